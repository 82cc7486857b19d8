import { isMap, isScalar, isSeq, type Node, type YAMLSeq } from 'yaml';
import { type Edit, lineAround, newlineOf, withEdits } from '../../text/edits.ts';
import { oneLine } from '../../text/printable.ts';
import type { YamlSource } from '../../text/yaml-source.ts';
import { freeId, type NewTask } from '../new-task.ts';
import { DEFAULT_PRIORITY } from '../task.ts';
import { readState } from './state.ts';
import { parseState } from './state-source.ts';
import { styleOf } from './state-style.ts';

type Field = [key: string, value: string | string[] | number | boolean];

const LONGEST_ID = 32;
const WORDS_IN_ID = 4;
const FILLER = /^(a|an|the|to|of|in|on|for|and|with)$/;
/** What no reader of YAML takes for another type, or for syntax. */
const PLAIN = /^(?!(null|true|false|yes|no|on|off)$)[A-Za-z][^\p{C}\p{Zl}\p{Zp}:#]*(?<!\s)$/iu;
const UNFIT_FOR_BLOCK = /```|~~~|^ *- +id *:|(?![\n\t])[\p{C}\p{Zl}\p{Zp}]/imu;

/** The text with the tasks at the end of its list, laid out like those before them. */
export function withTasksAdded(
  source: string,
  name: string,
  tasks: readonly NewTask[],
): { text: string; ids: string[] } {
  if (tasks.length === 0) return { text: source, ids: [] };
  const taken = new Set(
    [...readState(source, name).tasks, ...tasks].flatMap(({ id }) => id?.trim().toLowerCase() ?? []),
  );
  const ids = tasks.map(({ id, title, description }) => {
    const chosen = id?.trim() ?? freeId(idFrom(title ?? description), (each) => taken.has(each));
    taken.add(chosen);
    return chosen;
  });

  const { fence, yaml } = parseState(source, name);
  const { keyFor, wordFor } = styleOf(yaml);
  const entries = tasks.map((task, index) =>
    fieldsOf(task, ids[index] ?? '', wordFor(task.status ?? 'pending')).map(
      ([key, value]): Field => [keyFor(key), value],
    ),
  );
  const body = source.slice(fence.start, fence.end);
  const edited = withEdits(body, insertions(body, yaml, entries, newlineOf(source)));
  return { text: source.slice(0, fence.start) + edited + source.slice(fence.end), ids };
}

function idFrom(text: string): string {
  const words = oneLine(text.trim().split('\n')[0] ?? '')
    .normalize('NFKD')
    .replace(/[\p{M}'’]/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  const telling = (words ?? []).filter((word) => !FILLER.test(word));
  return telling.slice(0, WORDS_IN_ID).join('-').slice(0, LONGEST_ID).replace(/-$/, '') || 'task';
}

function fieldsOf(task: NewTask, id: string, status: string): Field[] {
  const some = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
  return Object.entries({
    id,
    title: task.title === task.description ? undefined : task.title,
    description: task.description || task.title,
    status,
    depends_on: task.dependsOn,
    parallel: task.parallel,
    files: some(task.files),
    acceptance: some(task.acceptance),
    type: task.type,
    priority: task.priority === DEFAULT_PRIORITY ? undefined : task.priority,
    doc: task.doc,
    agent: task.agent,
    model: task.model,
    pipeline: task.pipeline,
    manual: task.manual,
    impact: task.impact,
  }).flatMap(([key, value]): Field[] => (value === undefined ? [] : [[key, value]]));
}

function insertions(body: string, { document, errorAt }: YamlSource, entries: Field[][], newline: string): Edit[] {
  const root = document.contents;
  const pair = isMap(root) ? root.items.find(({ key }) => isScalar(key) && key.value === 'tasks') : undefined;
  const list = pair?.value;
  const at = (offset: number, text: string): Edit => ({ start: offset, end: offset, text });
  const below = (offset: number, lines: string[]): Edit =>
    at(lineAround(body, offset).end, lines.map((line) => newline + line).join(''));
  const column = (offset: number): number => offset - lineAround(body, offset).start;

  if (isSeq(list) && list.items.length > 0) {
    const last = list.items.at(-1) as Node;
    const end = body.slice(0, rangeOf(last)[1]).trimEnd().length;
    const [start] = rangeOf(last);
    if (list.flow) {
      const gap = /[\r\n]/.test(body.slice(rangeOf(list)[0], start)) ? newline + ' '.repeat(column(start)) : ' ';
      return [at(end, entries.map((entry) => `,${gap}${flowEntry(entry)}`).join(''))];
    }
    const dash = column(rangeOf(list)[0]);
    const lead = `${' '.repeat(dash)}-`.padEnd(Math.max(dash + 2, column(start)));
    const spaced = /^[ \t]*(\r\n|\r|\n)$/.test(lineBefore(body, start));
    const lines = entries.flatMap((entry) => [
      ...(spaced ? [''] : []),
      ...(isMap(last) && last.flow ? [lead + flowEntry(entry)] : blockEntry(entry, lead, blockListsOf(list))),
    ]);
    return [below(end, lines)];
  }

  if (!pair || !isMap(root) || !(isSeq(list) || isScalar(list)))
    throw errorAt(['tasks'], 'the list of tasks is not written out here', 'write it without a YAML alias');
  const [start, end] = rangeOf(list);
  if (root.flow) return [{ start, end, text: ` [${entries.map(flowEntry).join(', ')}]` }];
  const [key] = rangeOf(pair.key);
  const lead = `${' '.repeat(column(key) + 2)}- `;
  const colon = body.indexOf(':', key) + 1;
  // The `[]` or `null` goes, but no comment does.
  const kept = body.slice(colon, end).replace(/(#[^\r\n]*)|[ \t]*[^\s#]+/g, '$1');
  return [
    { start: colon, end, text: kept },
    below(
      end,
      entries.flatMap((entry) => blockEntry(entry, lead, new Set())),
    ),
  ];
}

function rangeOf(node: unknown): readonly [number, number, number] {
  return (node as Node).range ?? [0, 0, 0];
}

function lineBefore(text: string, offset: number): string {
  const { start } = lineAround(text, offset);
  const ending = text.startsWith('\r\n', start - 2) ? 2 : 1;
  return text.slice(lineAround(text, start - ending).start, start);
}

/** The keys, as the file spells them, whose lists it writes one item to a line. */
function blockListsOf({ items }: YAMLSeq): Set<string | undefined> {
  const pairs = items.slice(-20).flatMap((item) => (isMap(item) ? item.items : []));
  return new Set(
    pairs.map(({ key, value }) => (isScalar(key) && isSeq(value) && !value.flow ? key.source : undefined)),
  );
}

function blockEntry(fields: Field[], lead: string, blockLists: Set<string | undefined>): string[] {
  const lines = fields.flatMap(([key, value]) => {
    if (Array.isArray(value) && value.length > 0 && (blockLists.has(key) || /^acceptance$/i.test(key)))
      return [`${key}:`, ...value.map((item) => `  - ${scalar(item)}`)];
    if (typeof value === 'string' && value.includes('\n') && value === value.trim() && !UNFIT_FOR_BLOCK.test(value))
      return [`${key}: |-`, ...value.split('\n').map((line) => line && `  ${line}`)];
    return [`${key}: ${typeof value === 'string' ? scalar(value) : flowValue(value)}`];
  });
  return lines.map((line, index) => (index === 0 ? lead + line : line && ' '.repeat(lead.length) + line));
}

function flowEntry(fields: Field[]): string {
  return `{ ${fields.map(([key, value]) => `${key}: ${flowValue(value)}`).join(', ')} }`;
}

function flowValue(value: Field[1]): string {
  if (Array.isArray(value)) return `[${value.map(flowValue).join(', ')}]`;
  if (typeof value !== 'string') return String(value);
  return /[,[\]{}]/.test(value) ? quoted(value) : scalar(value);
}

function scalar(text: string): string {
  return PLAIN.test(text) ? text : quoted(text);
}

function quoted(text: string): string {
  return JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029\ufdd0-\ufdef\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
