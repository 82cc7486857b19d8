// Finds the sections, tables and entries of a board. Places are indexes into its lines.

import { outline } from '../../text/markdown.ts';
import { withoutColours } from '../../text/printable.ts';
import {
  columnOf,
  documentsIn,
  idInName,
  isFiller,
  isId,
  keyOf,
  nameFrom,
  plainText,
  STANDINGS,
  type Standing,
  splitId,
  standingOf,
  stemOf,
} from './board-names.ts';

export interface Span {
  start: number;
  end: number;
}

export interface Section extends Span {
  name: string;
  level: number;
  /** Null for a section that is no state of work. */
  standing: Standing | null;
  tables: Table[];
}

export interface Table extends Span {
  columns: string[];
  hasHeader: boolean;
}

/** A row, or a bullet with all that is nested under it. */
export interface Entry extends Span {
  id: string;
  /** If not, the id comes from its document's name or its title. */
  hasId: boolean;
  title: string;
  doc: string | null;
  section: Section;
  table: Table | null;
  /** As written, by column. */
  cells: ReadonlyMap<string, string>;
  /** It is marked as merged, or ticked, whichever section it is in. */
  merged: boolean;
}

export interface Layout {
  lines: string[];
  sections: Section[];
  entries: Entry[];
  /** Lines that may be meant as tasks, and are not read as such. */
  unread: number[];
}

export const BULLET = /^( {0,3}(?:[-*+]|\d{1,4}[.)])[ \t]+)(?:\[([ xX~-])\][ \t]+)?(.*)$/s;
/** For a row or bullet that has no Merged column. */
export const MERGED_MARK = / ✅ Merged \w+ \d+/i;
const HEADING = /^ {0,3}(#{1,6})[ \t](.*)$/;
const TASK_DOCUMENT = /(^|\/)tasks?\//i;

// Recognising a board, reading it and editing it each ask for the same text.
let latest: { text: string; layout: Layout } | null = null;

export function layoutOf(text: string): Layout {
  if (latest?.text !== text) latest = { text, layout: parse(text) };
  return latest.layout;
}

function parse(text: string): Layout {
  const lines = visibleLines(text);
  const layout: Layout = { lines, sections: sectionsOf(lines), entries: [], unread: [] };
  for (const section of layout.sections) {
    let isLegend = false;
    for (let at = section.start + 1; at < section.end; ) {
      const line = lines[at] ?? '';
      const heading = HEADING.exec(line)?.[2]?.trim();
      if (heading !== undefined) isLegend = /\b(legend|key)\W*$/i.test(heading);
      if (heading && section.standing && splitId(heading).id) layout.unread.push(at);
      if (isLegend || heading !== undefined) at++;
      else if (BULLET.test(line)) at = readBullet(layout, section, at);
      else if (isRow(line) || (line.includes('|') && isRule(lines[at + 1]))) at = readTable(layout, section, at);
      else at++;
    }
  }
  return layout;
}

/** The entries of each task, by key. The one at the latest stage is first. */
export function entriesByTask({ entries }: Layout): Map<string, [Entry, ...Entry[]]> {
  const tasks = new Map<string, [Entry, ...Entry[]]>();
  for (const entry of entries) if (!tasks.get(keyOf(entry.id))?.push(entry)) tasks.set(keyOf(entry.id), [entry]);
  for (const twins of tasks.values())
    twins.sort((a, b) => rankOf(b.section) - rankOf(a.section) || Number(b.merged) - Number(a.merged));
  return tasks;
}

export function rankOf({ standing }: Section): number {
  return standing === null ? -1 : STANDINGS.indexOf(standing);
}

export function cellsOf(row: string): string[] {
  const cells = withoutColours(row)
    .trim()
    .split(/(?<!\\)\|/);
  return cells.slice(cells[0] === '' ? 1 : 0, cells.at(-1) === '' ? -1 : undefined).map((cell) => cell.trim());
}

/** What is fenced or commented out reads as an empty comment. */
function visibleLines(text: string): string[] {
  let inComment = false;
  return outline(text).lines.map(({ text: line, fenced }) => {
    const hidden = fenced || inComment || line.trimStart().startsWith('<!--');
    if (hidden && !fenced) inComment = !line.includes('-->');
    return hidden ? `${/^\s*/.exec(line)?.[0]}<!---->` : line;
  });
}

function sectionsOf(lines: readonly string[]): Section[] {
  const sections: Section[] = [];
  const hasTitle = lines.filter((line) => line.startsWith('# ')).length === 1;
  for (const [start, line] of lines.entries()) {
    const [, marks, name = ''] = HEADING.exec(line) ?? [];
    const open = sections.at(-1);
    if (!marks || (open?.standing && marks.length > open.level)) continue;
    if (open) open.end = start;
    const standing = hasTitle && marks.length === 1 ? null : standingOf(name);
    sections.push({ name: name.trim(), level: marks.length, standing, start, end: lines.length, tables: [] });
  }
  return sections;
}

function isRow(line = ''): boolean {
  return withoutColours(line).trimStart().startsWith('|');
}

/** `|---|---|`. With spaced single dashes it is a placeholder row. */
function isRule(line = ''): boolean {
  return line.includes('|') && /^[\s|:-]+$/.test(line) && /--|:-|-:|\|-\|/.test(line);
}

/** Returns the line after it. */
function readTable(layout: Layout, section: Section, start: number): number {
  const { lines } = layout;
  const first = cellsOf(lines[start] ?? '');
  const named = first.map(columnOf);
  const isHeader = (at: number): boolean =>
    isRule(lines[at + 1]) && !isId(plainText(cellsOf(lines[at] ?? '')[0] ?? '')) && !isRule(lines[at]);
  const hasHeader = isHeader(start) || (named[0] === 'id' && named[1] === 'title');
  let end = start + 1;
  const continues = (line = ''): boolean => (isRow(lines[start]) ? isRow(line) : line.includes('|'));
  while (
    end < section.end &&
    continues(lines[end]) &&
    !(
      isHeader(end) &&
      cellsOf(lines[end] ?? '')
        .map(columnOf)
        .includes('title')
    )
  )
    end++;

  const above = section.tables.at(-1)?.columns;
  const columns = hasHeader ? withTitle(named) : above?.length === first.length ? above : guessColumns(first);
  const listsTasks =
    section.standing === null
      ? named.includes('id') && named.includes('title') && named.includes('doc')
      : columns.includes('title');
  if (!listsTasks) {
    if (section.standing === null && named[0] === 'id' && named[1] === 'title') layout.unread.push(start);
    return end;
  }
  const table = { start, end, columns, hasHeader };
  section.tables.push(table);
  for (let at = start + Number(hasHeader); at < end; at++) {
    const row = cellsOf(lines[at] ?? '');
    const cells = new Map(columns.map((column, index) => [column, row[index] ?? ''] as const).reverse());
    const written = plainText(cells.get('id') ?? '')
      .replace(/^\[(.*)\]$/, '$1')
      .replace(/^(#|task )/i, '');
    const text = cells.get('title') ?? '';
    const { id, rest } = isFiller(written) ? splitId(text) : { id: written, rest: text };
    const elsewhere = row
      .filter((_, index) => !/report|feature|notes|status/.test(columns[index] ?? ''))
      .flatMap(documentsIn);
    const doc = documentsIn(cells.get('doc') ?? '')[0] ?? elsewhere.find((file) => TASK_DOCUMENT.test(file)) ?? null;
    if (id === null && doc === null && (isFiller(text) || section.standing === 'held')) continue;
    const merged =
      /^\W*(✅|✓|✔|yes|merged|true|\d|[a-z]{3,9}\.? \d)/i.test(cells.get('merged') ?? '') || MERGED_MARK.test(text);
    layout.entries.push({ ...identify(id, rest, doc), start: at, end: at + 1, section, table, cells, merged });
  }
  return end;
}

function withTitle(columns: string[]): string[] {
  if (columns.includes('title') || !(columns.includes('id') || columns.includes('doc'))) return columns;
  if (columns.some((column) => /^(command|test|check|step|scenario|result)s?$/.test(column))) return columns;
  const at = columns.findIndex((column) => column !== 'id' && column !== 'doc');
  return at === -1 ? columns : columns.with(at, 'title');
}

function guessColumns(cells: readonly string[]): string[] {
  const lead = isId(plainText(cells[0] ?? '').replace(/^#/, '')) ? ['id', 'title'] : ['title'];
  const doc = cells.findIndex((cell) => documentsIn(cell).some((file) => TASK_DOCUMENT.test(file)));
  if (lead.length === 1 && doc === -1) return [];
  return cells.map(
    (cell, at) => lead[at] ?? (at === doc ? 'doc' : /^(high|medium|low)$/i.test(cell) ? 'priority' : `column ${at}`),
  );
}

/** Returns the line after it. */
function readBullet(layout: Layout, section: Section, start: number): number {
  const { lines } = layout;
  const depthOf = (line = ''): number => line.replace('\t', '    ').search(/\S/);
  let end = start + 1;
  for (let at = end; at < section.end; at++) {
    if (depthOf(lines[at]) > depthOf(lines[start])) end = at + 1;
    else if (depthOf(lines[at]) !== -1) break;
  }
  const [, , box, text = ''] = BULLET.exec(lines[start] ?? '') ?? [];
  const { id, rest } = splitId(text);
  const labelled = lines.slice(start + 1, end).filter((line) => /^\W*(task )?(doc|document|spec)\W{0,3}:/i.test(line));
  const own = documentsIn(text).filter(
    (file) => TASK_DOCUMENT.test(file) || (id && keyOf(idInName(stemOf(file)) ?? '') === keyOf(id)),
  );
  const doc = labelled.flatMap(documentsIn)[0] ?? own[0] ?? null;
  const { standing } = section;
  const isTask =
    standing === null
      ? id !== null && doc !== null
      : id !== null ||
        (doc !== null && (!text.startsWith('`') || box !== undefined)) ||
        (box !== undefined && !isFiller(text) && standing !== 'testing' && standing !== 'held');
  if (isTask) {
    const merged =
      MERGED_MARK.test(text) || (box?.toLowerCase() === 'x' && rankOf(section) <= STANDINGS.indexOf('planned'));
    const [title = ''] = rest.split(/ (?:→|->) (?=\S*\.md|\[)/);
    layout.entries.push({ ...identify(id, title, doc), start, end, section, table: null, cells: new Map(), merged });
  } else if ((standing === 'planned' || standing === 'in-progress') && !isFiller(text)) layout.unread.push(start);
  return end;
}

function identify(id: string | null, text: string, doc: string | null): Pick<Entry, 'id' | 'hasId' | 'title' | 'doc'> {
  const title = plainText(text.replace(MERGED_MARK, ''));
  const implied = doc === null ? nameFrom(title) : (idInName(stemOf(doc)) ?? stemOf(doc));
  return { id: id ?? implied, hasId: id !== null, title, doc };
}
