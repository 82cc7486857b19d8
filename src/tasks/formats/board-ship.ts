// What a board says of pull requests and releases, and the move to Shipped.
import type { Draft } from '../files.ts';
import type { Shipment, Source } from '../format.ts';
import type { Task } from '../task.ts';
import { documentFinder } from './board-documents.ts';
import { dayOf, moveEntry, newBlock, row, spliced, withSection } from './board-edit.ts';
import { type Entry, entriesByTask, type Layout, layoutOf, type Section } from './board-layout.ts';
import { isFiller, keyOf } from './board-names.ts';
import { withStatus } from './task-document.ts';

const COLUMNS = ['ID', 'Task', 'PR', 'Release', 'Shipped'];
const VERSION_COLUMNS = ['release', 'version'];
const DATE_COLUMNS = ['shipped', 'released', 'date'];
/** For a bullet, or a table with no column for the version. */
const RELEASE_MARK = / \(v\d[\w.+-]*, \w+ \d+\)/;

/** A board with nowhere else for merged work has it under Shipped before any release. */
export function shippingOf(entry: Entry, { lines, sections }: Layout): Pick<Task, 'pull' | 'released'> {
  const pull = /(?:#|\/pull\/|^)(\d{1,9})\b/.exec(entry.cells.get('pr') ?? '')?.[1];
  const hasOtherPlace = sections.some(({ standing }) => standing === 'done' || standing === 'ready-to-ship');
  return {
    pull: pull === undefined ? null : Number(pull),
    released: entry.section.standing === 'shipped' && (hasOtherPlace || namesRelease(entry, lines)),
  };
}

export function shipOnBoard(source: Source<Draft>, { tasks, version, at }: Shipment): void {
  const { files, path } = source;
  const layout = layoutOf(source.text);
  const entries = entriesByTask(layout);
  const findDocument = documentFinder(source, layout.entries);
  const day = dayOf(at);
  for (const { id, pull } of tasks) {
    const [entry] = entries.get(keyOf(id)) ?? [];
    if (!entry) continue;
    const doc = findDocument(entry);
    if (doc !== null) files.editText(doc, (text) => withStatus(text, 'Shipped'));
    if (shippingOf(entry, layout).released) continue;
    const cells = Object.fromEntries([
      ...VERSION_COLUMNS.map((column) => [column, version]),
      ...DATE_COLUMNS.map((column) => [column, day]),
      ['status', 'Shipped'],
    ]);
    const defaults: Record<string, string> = pull === null ? {} : { pr: `#${pull}` };
    files.editText(path, (text) => {
      const moved = moveEntry(withPlaceFor(text, entry), id, { to: ['shipped'], cells, defaults });
      return withMark(moved, id, ` (${version}, ${day})`);
    });
  }
}

function namesRelease({ cells, start }: Entry, lines: readonly string[]): boolean {
  return VERSION_COLUMNS.some((column) => !isFiller(cells.get(column) ?? '')) || RELEASE_MARK.test(lines[start] ?? '');
}

/** A Shipped section, and for a row a table in it. */
function withPlaceFor(text: string, entry: Entry): string {
  const isShipped = ({ standing }: Section): boolean => standing === 'shipped';
  const grown = layoutOf(text).sections.some(isShipped) ? text : withSection(text, 'Shipped', entry.section.level);
  const { lines, sections } = layoutOf(grown);
  const shipped = sections.find(isShipped);
  if (!shipped || entry.table === null || shipped.tables.length > 0) return grown;
  return spliced(grown, [newBlock(lines, shipped, [row(COLUMNS), row(COLUMNS.map(() => '---'))])]);
}

function withMark(text: string, id: string, mark: string): string {
  const layout = layoutOf(text);
  const [entry] = entriesByTask(layout).get(keyOf(id)) ?? [];
  if (entry?.section.standing !== 'shipped' || namesRelease(entry, layout.lines)) return text;
  const line = layout.lines[entry.start] ?? '';
  const title = entry.cells.get('title');
  const end = title ? line.indexOf(title) + title.length : line.trimEnd().length;
  return spliced(text, [
    { start: entry.start, end: entry.start + 1, lines: [line.slice(0, end) + mark + line.slice(end)] },
  ]);
}
