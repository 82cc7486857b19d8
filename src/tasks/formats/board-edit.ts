// Moves and inserts entries. Every other line stays as it is.
import { newlineOf } from '../../text/edits.ts';
import { splitLines } from '../../text/revert.ts';
import {
  BULLET,
  cellsOf,
  type Entry,
  entriesByTask,
  layoutOf,
  MERGED_MARK,
  rankOf,
  type Section,
  type Table,
} from './board-layout.ts';
import { idInName, isFiller, keyOf, type Standing, splitId, stemOf } from './board-names.ts';

export interface Placing {
  /** The first of these that the board has. With none, a section named `orCreate` is made, or else nothing moves. */
  to: readonly Standing[];
  orCreate?: string;
  /** By column, in place of what the row had. */
  cells?: Readonly<Record<string, string>>;
  /** By column, where the row has nothing. */
  defaults?: Readonly<Record<string, string>>;
  /** The day of the merge, for a place that has no other way to show it. */
  mergedOn?: string;
}

/** `Jan 26`, as boards write a day. */
export function dayOf(at: number): string {
  const date = new Date(at);
  return `${date.toDateString().slice(4, 7)} ${date.getDate()}`;
}

export function moveEntry(text: string, id: string, placing: Placing): string {
  const layout = layoutOf(text);
  const [entry, ...twins] = entriesByTask(layout).get(keyOf(id)) ?? [];
  if (!entry) return text;
  const found = placing.to
    .map((standing) => [entry.section, ...layout.sections].find((section) => section.standing === standing))
    .find(Boolean);
  if (!found) {
    const level = entry.section.level;
    return placing.orCreate
      ? moveEntry(withSection(text, placing.orCreate, level), id, { ...placing, orCreate: '' })
      : text;
  }
  const stays = found === entry.section;
  const table = stays ? entry.table : entry.table && bestTable(found, entry.table.columns);
  const own = splitLines(text)
    .slice(entry.start, entry.end)
    .map((line) => line.replace(/[\r\n]+$/, ''));
  const columns = (table ?? entry.table)?.columns;
  const needsMark = found.standing === 'ready-to-ship' && placing.mergedOn && !columns?.includes('merged');
  const mark = needsMark ? ` ✅ Merged ${placing.mergedOn}` : '';
  const isFinished = Boolean(placing.mergedOn) || found.standing === 'done' || found.standing === 'shipped';
  const [first = '', ...nested] = own;
  const block = columns
    ? [rowFor(entry, first, columns, placing, mark)]
    : [bulletFor(first, isFinished, mark), ...nested];

  const lastBullet = layout.entries.findLast((each) => each.section === found && each.table === null);
  const { start = 0, hasHeader = false } = entry.table ?? {};
  const header = hasHeader
    ? layout.lines.slice(start, start + 2).filter((line, at) => at === 0 || /^[\s|:-]+$/.test(line))
    : [];
  const end = entry.table ? table?.end : lastBullet?.end;
  const insertion: Splice = stays
    ? { start: entry.start, end: entry.end, lines: block }
    : end === undefined
      ? newBlock(layout.lines, found, [...header, ...block])
      : { start: end, end, lines: block };
  // One left at a later stage would overrule the entry that has moved.
  const leaving = [
    ...(stays ? [] : [entry]),
    ...twins.filter(({ section }) => section !== found && rankOf(section) >= rankOf(found)),
  ];
  return spliced(text, [insertion, ...leaving.map((each) => ({ start: each.start, end: each.end, lines: [] }))]);
}

export interface Splice {
  start: number;
  end: number;
  lines: readonly string[];
}

/** New lines end as the file's first does, and a file with no final newline gains none. */
export function spliced(text: string, splices: readonly Splice[]): string {
  const newline = newlineOf(text);
  const isOpen = !/[\r\n]$/.test(text);
  const lines = splitLines(isOpen ? text + newline : text);
  for (const { start, end, lines: added } of splices.toSorted((a, b) => b.start - a.start || b.end - a.end))
    lines.splice(start, end - start, ...added.map((line) => line + newline));
  if (!isOpen) return lines.join('');
  const last = lines.findLastIndex((line) => !/^[\r\n]/.test(line));
  return lines
    .slice(0, last + 1)
    .join('')
    .replace(/(\r\n|\r|\n)$/, '');
}

export function withSection(text: string, name: string, level: number): string {
  const lines = splitLines(text);
  const gap = lines.at(-1)?.trim() === '' ? [] : [''];
  return spliced(text, [{ start: lines.length, end: lines.length, lines: [...gap, `${'#'.repeat(level)} ${name}`] }]);
}

/** After the section's own text, and before a rule or a subsection. */
export function newBlock(lines: readonly string[], section: Section, block: readonly string[]): Splice {
  const body = lines.slice(section.start + 1, section.end);
  const subsection = body.findIndex((line) => /^#+ /.test(line));
  const own = subsection === -1 ? body : body.slice(0, subsection);
  const at = section.start + 2 + own.findLastIndex((line) => !/^[\s*_-]*$/.test(line));
  return { start: at, end: at, lines: ['', ...block, ...(lines[at]?.trim() ? [''] : [])] };
}

export function row(cells: readonly string[]): string {
  return `| ${cells.join(' | ')} |`;
}

function bestTable({ tables }: Section, columns: readonly string[]): Table | null {
  const likeness = (table: Table): number =>
    table.columns.filter((each) => each === 'merged' || columns.includes(each)).length;
  return tables.toSorted((a, b) => likeness(b) - likeness(a))[0] ?? null;
}

function rowFor(
  entry: Entry,
  line: string,
  columns: readonly string[],
  { cells = {}, defaults = {} }: Placing,
  mark: string,
): string {
  const { id, hasId, doc } = entry;
  const had = (column: string): string | undefined =>
    isFiller(entry.cells.get(column) ?? '') ? undefined : entry.cells.get(column);
  // A table with no column for them must still say which task this is.
  let title = (entry.cells.get('title') ?? '').replace(MERGED_MARK, '');
  const gainsIdColumn = columns.includes('id') && !entry.table?.columns.includes('id');
  if (gainsIdColumn && title.startsWith(`[${id}] `)) title = splitId(title).rest;
  const isFoundById = hasId && keyOf(idInName(stemOf(doc ?? '')) ?? '') === keyOf(id);
  if (doc && !columns.includes('doc') && !isFoundById && !title.includes(doc))
    title = `[${entry.title.replaceAll('|', '\\|')}](${doc})`;
  if (had('id') && !columns.includes('id')) title = `[${id}] ${title}`;
  const given = new Map(Object.entries({ ...cells, title: title + mark }));
  const fallback = new Map(
    Object.entries({ ...defaults, ...(doc && { doc: `[${stemOf(doc)}.md](${doc})` }), ...(hasId && { id }) }),
  );
  const isSameShape = String(columns) === String(entry.table?.columns);
  const old = cellsOf(line);
  const values = columns.map((column, at) => {
    const kept = isSameShape ? old[at] : had(column);
    return given.get(column) ?? kept ?? fallback.get(column) ?? '-';
  });
  if (!isSameShape) return row(values);
  return values.every((value, at) => value === old[at]) ? line : row([...values, ...old.slice(values.length)]);
}

function bulletFor(line: string, isFinished: boolean, mark: string): string {
  const [, lead = '', box, text = ''] = BULLET.exec(line) ?? [];
  return `${lead}${box === undefined ? '' : isFinished ? '[x] ' : '[ ] '}${text.replace(MERGED_MARK, '')}${mark}`;
}
