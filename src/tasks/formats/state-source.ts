// Finds the task graph in STATE.md, and what was meant to be in it and is not.
import { isMap, isScalar, isSeq } from 'yaml';
import { badInput } from '../../errors.ts';
import { type Fence, type Line, outline } from '../../text/markdown.ts';
import { folded } from '../../text/spelling.ts';
import { parseYaml, type YamlPath, type YamlSource } from '../../text/yaml-source.ts';

export interface StateSource {
  lines: Line[];
  fences: Fence[];
  fence: Fence;
  yaml: YamlSource;
}

export const FIELDS = [
  'id',
  'title',
  'description',
  'status',
  'depends_on',
  'parallel',
  'files',
  'acceptance',
  'agent',
  'model',
  'pipeline',
  'type',
  'priority',
  'group',
  'doc',
  'manual',
  'automation',
  'impact',
  'version_impact',
] as const;

const SPELLINGS = new Map<string, string>(FIELDS.map((field) => [folded(field), field]));
const TASKS_KEY = /^[ \t]*(?:\{ *)?["']?tasks["']? *:/im;
const ENTRY = /^[ \t]*- +(?:\{ *)?["']?id["']? *: *["']?([^\s,"'}]+)/im;
const ID_KEY = /(?:^|[\s{,])["']?id["']? *:/i;
/** The marks of a phase plan, a board and a file with front matter, any of which may quote some YAML. */
const OTHER_FORMAT =
  /^#{2,4} +(?:\W{1,8})?(?:phase +[a-z]?\.?\d|planned\s*$|in progress\s*$)|^\| *(?:id *\| *)?task *\|/i;

export function holdsTaskGraph(source: string): boolean {
  if (!TASKS_KEY.test(source)) return false;
  const { lines, fences } = outline(source);
  const bodies = graphFences(source, fences).map(({ start, end }) => source.slice(start, end));
  if (bodies.length === 0) return false;
  const prose = lines.filter(({ fenced }) => !fenced);
  if (lines[0]?.text !== '---' && !prose.some(({ text }) => OTHER_FORMAT.test(text))) return true;
  if (prose.some(({ text }) => /^#+ +(task graph|current phase)\s*$/i.test(text))) return true;
  const hasBoxes = prose.some(({ text }) => /^\s*[-*] \[[ x]\]|^\| *id *\| *task *\||^<task-contract/i.test(text));
  return !hasBoxes && bodies.some((body) => ID_KEY.test(body) && /\b(description|status|depends.?on) *:/i.test(body));
}

// An edit reads the text, changes it, and reads the result, which is where the next edit of a batch starts.
let latest: { source: string; fileName: string; parsed: StateSource } | null = null;

export function parseState(source: string, fileName: string): StateSource {
  if (latest?.source !== source || latest.fileName !== fileName)
    latest = { source, fileName, parsed: parse(source, fileName) };
  return latest.parsed;
}

function parse(source: string, fileName: string): StateSource {
  const { lines, fences } = outline(source);
  const [fence, second] = graphFences(source, fences);
  if (!fence) throw noGraph(fileName, lines, fences);
  if (second)
    throw badInput(
      `${fileName}:${second.line}: a second yaml fence with "tasks:"; the first is on line ${fence.line}`,
      'keep all tasks in one fence',
    );
  // A file that an editor is still writing ends like this, and may otherwise read as a shorter graph.
  if (!fence.closed)
    throw badInput(`${fileName}:${fence.line}: the yaml fence is never closed`, 'end it with a line of ```');
  const yaml = parseYaml(source.slice(fence.start, fence.end), {
    name: fileName,
    linesBefore: fence.line,
    schema: 'failsafe',
    prose: { values: /^(description|title|notes?|summary|details|comment)$/i, lists: /^acceptance$/i, hashes: true },
    rename: knownKey,
  });
  return { lines, fences, fence, yaml };
}

/** A file that no format recognises ends here too, and may well have been meant as another. */
function noGraph(fileName: string, lines: readonly Line[], fences: readonly Fence[]): Error {
  const loose = lines.findIndex(({ text }) => TASKS_KEY.test(text) && text.trim().length <= 'tasks: []'.length);
  const lacks = `${fileName}:${loose + 1 || (fences.find(isYaml)?.line ?? 1)}: no task graph:`;
  const noFence = 'there is no ```yaml fence with a "tasks:" list';
  const starter = '"agentdeck init --tasks FILE" writes a starter';
  if (lines.every(({ text }) => text.trim() === '')) return badInput(`${lacks} the file is empty`, starter);
  if (loose !== -1)
    return badInput(
      `${lacks} ${noFence}`,
      'put a line of ```yaml before this list and one of ``` after it, and close any fence above',
    );
  if (/\.jsonl?$/i.test(fileName))
    return badInput(
      `${lacks} it is not a file of Task Master or beads`,
      'it must start with its JSON, with no comment or fence before that',
    );
  if (/state\.md$/i.test(fileName))
    return badInput(
      `${lacks} ${noFence}`,
      `if the file belongs to another tool, keep your tasks in a file of their own and pass --tasks FILE; ${starter}`,
    );
  return badInput(
    `${lacks} it is not a board, a plan or a contract, and ${noFence}`,
    `a board needs its tasks under headings such as "## Planned" and "## Done", and a plan headings such as "## Phase 1: Title"; ${starter}`,
  );
}

/** What is written like a task where it is not read as one. */
export function strayTasks({ lines, fences, fence, yaml }: StateSource): [line: number, warning: string][] {
  const found: [number, string][] = [];
  const add = (line: number, id: unknown, place: string): void =>
    void found.push([line, `"${String(id)}" looks like a task, but is not read as one: it is ${place}`]);

  const first = (other: Fence): number =>
    other.line + lines.slice(other.line, other.line + 5).findIndex(({ text }) => /^\s*[^\s#]/.test(text));
  const starts = new Set(
    fences.filter((other) => other !== fence && (isYaml(other) || other.language === '')).map(first),
  );
  for (const [index, { text, fenced }] of lines.entries()) {
    const id = fenced && !starts.has(index) ? undefined : ENTRY.exec(text)?.[1];
    if (id !== undefined) add(index + 1, id, `outside the list that starts on line ${fence.line + 1}`);
  }

  const search = (group: unknown, path: YamlPath): void => {
    for (const { key, value } of isMap(group) ? group.items : []) {
      const name = isScalar(key) ? String(key.value) : '';
      if (path.length === 0 && name === 'tasks') continue;
      const inList = isSeq(value) ? value.items.find((item) => isMap(item) && item.has('id')) : undefined;
      const inText = isScalar(value) ? ENTRY.exec(String(value.value))?.[1] : undefined;
      const id = isMap(inList)
        ? inList.get('id')
        : isScalar(value) && value.type?.startsWith('BLOCK')
          ? inText
          : undefined;
      if (id !== undefined) add(yaml.lineOf([...path, name]), id, `under "${name}", and not an item of "tasks"`);
    }
  };
  const list = yaml.document.get('tasks');
  search(yaml.document.contents, []);
  for (const [index, entry] of isSeq(list) ? list.items.entries() : []) search(entry, ['tasks', index]);
  return found;
}

/** Of several fences with a "tasks" key, those that only quote some other tool's settings are left out. */
function graphFences(source: string, fences: readonly Fence[]): Fence[] {
  const bodyOf = ({ start, end }: Fence): string => source.slice(start, end);
  const listing = fences.filter((fence) => TASKS_KEY.test(bodyOf(fence)));
  const hasIds = (fence: Fence): boolean => ID_KEY.test(bodyOf(fence));
  const marked = listing.filter(isYaml);
  if (marked.length === 0) return listing.filter((fence) => fence.language === '' && hasIds(fence));
  const isEmpty = (fence: Fence): boolean => /^\s*tasks *:[\s[\]]*$/i.test(bodyOf(fence));
  const ours = marked.filter(
    (fence) =>
      hasIds(fence) || isEmpty(fence) || /^\s*(- +)?description *:/i.test(bodyOf(fence).replace(TASKS_KEY, '')),
  );
  return ours.length > 0 ? ours : marked;
}

function isYaml({ language }: Fence): boolean {
  return /^\{?\.?ya?ml\b/.test(language);
}

function knownKey(key: string, parent: YamlPath): string {
  if (parent.length === 0) return folded(key) === 'tasks' ? 'tasks' : key;
  const isTask = parent.length === (parent[0] === 'tasks' || typeof parent[1] === 'number' ? 2 : 1);
  return isTask ? (SPELLINGS.get(folded(key)) ?? key) : key;
}
