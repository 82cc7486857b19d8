// A TASKS.md board: a section for each state of work, and a document for each task.
import path from 'node:path';
import { refusal } from '../../errors.ts';
import { type Draft, readText } from '../files.ts';
import type { Change, Progress, Source, TaskFormat } from '../format.ts';
import { addToBoard } from './board-add.ts';
import { documentFinder } from './board-documents.ts';
import { dayOf, moveEntry, type Placing } from './board-edit.ts';
import { type Entry, entriesByTask, type Layout, layoutOf } from './board-layout.ts';
import { keyOf, type Standing } from './board-names.ts';
import { readBoard } from './board-read.ts';
import { shipOnBoard } from './board-ship.ts';
import { readDocument, withStatus } from './task-document.ts';

export const board: TaskFormat = {
  name: 'board',
  recognises,
  read: readBoard,
  record,
  add: addToBoard,
  ship: shipOnBoard,
  showsProgress: true,
};

const WORDS: Record<Progress, string> = {
  planned: 'Planned',
  'in-progress': 'In Progress',
  testing: 'Testing',
  approved: 'Approved',
  'ready-to-ship': 'Ready to Ship',
  merged: 'Merged',
};
/** On a board that lacks a section, a task stays in the one before. */
const UNDER_WAY: Standing[] = ['ready-to-ship', 'approved', 'testing', 'in-progress'];

function recognises({ text, path: file }: Source): boolean {
  const { lines, sections, entries } = layoutOf(text);
  const states = sections.filter(({ standing }) => standing !== null);
  const kinds = new Set(states.map(({ standing }) => standing));
  const hasWork = states.some(({ tables }) => tables.length > 0) || entries.some(({ section }) => section.standing);
  const name = path.basename(file).toLowerCase();
  if (name === 'tasks.md' && kinds.size > 1) return true;
  if (sections.some(({ standing, start }) => !standing && /^#{2,4} \W*phase +\w{0,2}\d/i.test(lines[start] ?? '')))
    return false;
  if (name === 'tasks.md') return hasWork;
  const isPlainlyOne = entries.some(
    ({ section, hasId, doc, table }) => section.standing && (doc !== null || (hasId && table?.hasHeader)),
  );
  if (name === 'state.md') return kinds.has('planned') && isPlainlyOne;
  return kinds.size > 1 ? hasWork : isPlainlyOne && kinds.has('planned');
}

function record(source: Source<Draft>, change: Change): void {
  const { files } = source;
  const layout = layoutOf(source.text);
  const [entry] = entriesByTask(layout).get(keyOf(change.id)) ?? [];
  if (!entry) return;
  const doc = documentFinder(source, layout.entries)(entry);
  if (doc !== null) files.editText(doc, (text) => withStatus(text, WORDS[change.progress]));
  if (change.progress === 'merged' && isDone(entry)) return;
  if (change.progress === 'planned' && entry.section.standing === 'planned' && !isDone(entry)) return;

  // The tables on the way have no place for these, so a row that comes back gets them from its document.
  const { fields } = readDocument((doc && readText(files, doc)) ?? '');
  const remembered = ['priority', 'created', 'type'].flatMap((name) => {
    const value = fields.get(name)?.split(/ [—(|]/)[0];
    return value ? [[name, value.replaceAll('|', '\\|')]] : [];
  });
  const link = doc === null ? {} : { doc: `[${path.basename(doc)}](${path.relative(path.dirname(source.path), doc)})` };
  const placing = placingOf(change, entry, layout);
  const defaults = { ...Object.fromEntries(remembered), ...link, ...placing.defaults };
  const moved = moveEntry(source.text, change.id, { ...placing, defaults });
  const [after] = entriesByTask(layoutOf(moved)).get(keyOf(change.id)) ?? [];
  if (!after || (change.progress === 'merged' && !isDone(after)))
    throw refusal(
      `${source.name}:${entry.start + 1}: task ${change.id} could not be moved to "${WORDS[change.progress]}" as the board is laid out`,
      'close any code fence or comment that is left open, and give each table a header',
    );
  files.editText(source.path, () => moved);
}

function isDone({ merged, section }: Entry): boolean {
  return merged || section.standing === 'done' || section.standing === 'shipped';
}

function placingOf({ progress, at, branch, pull }: Change, entry: Entry, { sections }: Layout): Placing {
  const day = dayOf(at);
  const cells = {
    status: WORDS[progress],
    merged: progress === 'merged' ? `✅ ${day}` : 'No',
    ...(branch !== null && progress !== 'planned' && { branch: branch.replaceAll('|', '\\|') }),
    ...(pull !== null && { pr: `#${pull}` }),
  };
  if (progress === 'planned') return { to: ['planned', 'backlog'], orCreate: 'Planned', cells };
  if (progress !== 'merged') {
    // Under Testing, a bullet with no id would read as a line of a test log.
    const isAnonymous = entry.table === null && !entry.hasId && entry.doc === null;
    const to = UNDER_WAY.slice(UNDER_WAY.indexOf(progress)).filter((each) => each !== 'testing' || !isAnonymous);
    return { to, cells, defaults: { started: day, approved: day } };
  }
  const hasColumn = sections.some(
    ({ standing, tables }) => standing === 'ready-to-ship' && tables.some(({ columns }) => columns.includes('merged')),
  );
  return {
    to: hasColumn && entry.table ? ['ready-to-ship'] : ['done', 'ready-to-ship', 'shipped'],
    orCreate: 'Done',
    cells,
    defaults: { completed: day, done: day, date: day, shipped: day },
    mergedOn: day,
  };
}
