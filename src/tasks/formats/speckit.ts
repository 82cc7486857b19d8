// Spec Kit's tasks.md: boxes such as "- [ ] T012 [P] [US1] Create the model", in order, under the headings of phases.
import { type Line, outline } from '../../text/markdown.ts';
import { oneLine } from '../../text/printable.ts';
import { type Entry, type ForeignFormat, type ForeignReading, readingOf } from './foreign-reading.ts';

const BOX = /^\s*(?:[-*+]|\d+[.)]) +\[(.?)\] +/;
const HEADING = /^(#{1,6}) +/;
const TASK = /^[*`[~]{0,3}(T-?\d+(?:\.\d+|-?[a-z]\d?)?)(?![\w-])[*`\]~]{0,3}[:.]?\**/i;
const TAGS = /^(?:[\s*:–—-]{0,6}\[(?:P|x|US ?\d+[a-z]?)\])*[\s:–—-]*(?:\*\*:? )?/i;
const OWN_MARKS = /\[(P|US\d+)\]/;
/** Boards and phase plans may number their items in the same way. */
const OTHER_HEADING =
  /^#+ +\W{0,6}(planned|in progress|ready to ship|shipped|backlog|to ?do|done|completed|success criteria|automated verification)\W{0,6}$/i;
const NAMED_DEPENDENCIES =
  /\b(?:depends(?: on)?|blocked by|requires)[:* ]{1,6}((?:T\d+[a-z]?(?:[,&/ –-]|and){0,6})+)/gi;
const STATUS_BY_MARK: Readonly<Record<string, string>> = {
  x: 'done',
  X: 'done',
  '✓': 'done',
  '~': 'in-flight',
  '/': 'in-flight',
  '-': 'cancelled',
};

interface Item {
  id: string;
  line: number;
  mark: string;
  parallel: boolean;
  text: string[];
  /** Counts the headings before it. */
  section: number;
}

export const speckit: ForeignFormat = {
  name: 'speckit',
  recognises({ text }): boolean {
    if (!/\bT-?\d/i.test(text)) return false;
    const lines = outline(text)
      .lines.filter(({ fenced }) => !fenced)
      .map((line) => line.text);
    const tasks = lines.filter((line) => TASK.test(afterLead(line) ?? ''));
    if (tasks.some((line) => OWN_MARKS.test(line))) return true;
    if (tasks.some((line) => HEADING.test(line)) && /^# +tasks:/im.test(text)) return true;
    const boxes = lines.filter((line) => BOX.test(line));
    return (
      tasks.filter((line) => BOX.test(line)).length * 2 > boxes.length &&
      !lines.some((line) => OTHER_HEADING.test(line))
    );
  },
  read({ text, name }): ForeignReading {
    const warnings: string[] = [];
    const items = itemsOf(outline(text).lines, (line, warning) => warnings.push(`${name}:${line}: ${warning}`));
    // Neighbours that are marked [P] make one step, and any other task is a step of its own. Each waits for the last.
    let [before, step]: [string[], string[]] = [[], []];
    const entries = items.map(({ id, line, mark, parallel, text: rows, section }, index): Entry => {
      const previous = items[index - 1];
      if (!(parallel && previous?.parallel && previous.section === section)) [before, step] = [step, []];
      step.push(id);
      const description = rows.join('\n').trim();
      const title = oneLine(description.split(/\n\s*(?:\n|[-*+] |\*\*)/)[0] ?? '');
      return {
        id,
        title,
        description: oneLine(description) === title ? title : description,
        status: mark === '' ? statusUnderHeading(rows) : STATUS_BY_MARK[mark],
        parallel,
        dependsOn: before,
        implied: [...description.matchAll(NAMED_DEPENDENCIES)].flatMap(
          ([, ids = '']) => ids.match(/T\d+[a-z]?/gi) ?? [],
        ),
        file: name,
        line,
      };
    });
    return readingOf(entries, warnings);
  },
};

function itemsOf(lines: readonly Line[], warn: (line: number, warning: string) => void): Item[] {
  const items: Item[] = [];
  const seen = new Map<string, number>();
  let open: { item: Item; isHeading: boolean } | null = null;
  let [section, phaseLevel] = [0, 0];
  for (const [index, { text, fenced }] of lines.entries()) {
    const rest = fenced ? undefined : afterLead(text);
    const [label = '', written] = TASK.exec(rest ?? '') ?? [];
    const level = fenced ? 0 : (HEADING.exec(text)?.[1]?.length ?? 0);
    if (rest !== undefined && written !== undefined) {
      const [tags = ''] = TAGS.exec(rest.slice(label.length)) ?? [];
      const isDone = level > 0 && /\[x\]|[✓✅]/iu.test(text);
      const twins = (seen.get(written) ?? 0) + 1;
      seen.set(written, twins);
      const id = twins === 1 ? written : `${written}-${twins}`;
      if (twins > 1) warn(index + 1, `task "${written}" has the id of an earlier one, and is read as "${id}"`);
      const mark = isDone ? 'x' : (BOX.exec(text)?.[1] ?? '');
      const words = rest.slice(label.length + tags.length);
      const item = { id, line: index + 1, mark, parallel: /\[P\]/i.test(rest), text: [words], section };
      items.push(item);
      open = { item, isHeading: level > 0 };
    } else if (level > 0) {
      open = null;
      section++;
      if (/^\W*phase\b/i.test(rest ?? '')) phaseLevel = level;
      else if (level <= phaseLevel) phaseLevel = 0;
    } else if (open && (open.isHeading || /^(\s|$)/.test(text))) open.item.text.push(text.replace(/^ {1,2}/, ''));
    else {
      open = null;
      if (phaseLevel > 0 && rest !== undefined)
        warn(index + 1, 'this box has no id such as T001, and is not read as a task');
    }
  }
  return items;
}

/** A task that is a heading has no box of its own. */
function statusUnderHeading(rows: readonly string[]): string | undefined {
  const said = rows.map((row) => /^\W{0,6}status\W{1,12}(\w[\w -]*)/i.exec(row)?.[1]).find(Boolean);
  const marks = rows.flatMap((row) => BOX.exec(row)?.[1] ?? []);
  return said ?? (marks.length > 0 && marks.every((mark) => STATUS_BY_MARK[mark] === 'done') ? 'done' : undefined);
}

/** What follows a box or the hashes of a heading. */
function afterLead(line: string): string | undefined {
  const lead = (BOX.exec(line) ?? HEADING.exec(line))?.[0];
  return lead === undefined ? undefined : line.slice(lead.length).replace(/^(\[[ x]\]|[✓✅]) +/iu, '');
}
