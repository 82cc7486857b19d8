import path from 'node:path';
import { badInput } from '../errors.ts';
import { LIMITS, thousands } from '../limits.ts';
import { isInside } from '../system/files.ts';
import { decode } from '../text/encoding.ts';
import { type Draft, type Files, filesIn } from './files.ts';
import type { Change, Source, TaskFormat } from './format.ts';
import { board } from './formats/board.ts';
import { contract } from './formats/contract.ts';
import { FOREIGN } from './formats/foreign.ts';
import { plan } from './formats/plan.ts';
import { EMPTY_STATE, state } from './formats/state-edit.ts';
import { buildGraph, type Graph } from './graph.ts';
import type { NewTask } from './new-task.ts';
import type { Task } from './task.ts';

export const DEFAULT_TASK_FILE = 'STATE.md';
/** With no --tasks, the first of these that exists. */
export const USUAL_TASK_FILES = [DEFAULT_TASK_FILE, 'TASKS.md'];

/** The surest signs first: a Spec Kit list has phase headings too, and a plan may hold tables. */
const FORMATS: TaskFormat[] = [state, contract, ...FOREIGN, board, plan];

export interface TaskFile {
  name: string;
  format: string;
  /** False for another tool's file. */
  runnable: boolean;
  showsProgress: boolean;
  graph: Graph;
  wholes: Task[];
  alsoRead: string[];
  phase: string | null;
  warnings: string[];
}

/** Documents that the file names are looked for from `root`. */
export function loadTaskFile(file: string, name: string, root = path.dirname(file)): TaskFile {
  const source = sourceOf(filesIn(root), pathFrom(root, file), name);
  if (source) return readSource(source);
  throw badInput(
    `no task file: ${file} does not exist`,
    'run "agentdeck init" to write a starter, or name another file with --tasks FILE',
  );
}

export function pathFrom(root: string, file: string): string {
  return isInside(root, file) ? path.relative(root, file) || '.' : file;
}

export function noTaskFile(name: string): TaskFile {
  return { ...parseTaskFile(Buffer.from(EMPTY_STATE), name), format: 'none' };
}

/** Makes the file if there is none. Throws unless the result is a sound graph. Returns the ids. */
export function addTasks(draft: Draft, file: string, tasks: readonly NewTask[]): string[] {
  if (sourceOf(draft, file, file) === null) draft.write(file, Buffer.from(EMPTY_STATE));
  const source = (): Source<Draft> => sourceOf(draft, file, file) as Source<Draft>;
  const before = readSource(source());
  const { add } = formatOf(source());
  if (!add)
    throw badInput(
      `agentdeck does not add tasks to ${file}, which is in the ${before.format} format`,
      'write them there yourself, or name a STATE.md with --tasks FILE',
    );
  const ids = add(source(), tasks);
  const after = readSource(source());
  if (after.graph.size !== before.graph.size + tasks.length || ids.some((id) => !after.graph.has(id)))
    throw badInput(`the tasks could not be added to ${file} as it is laid out`, 'add them by hand; it was not changed');
  return ids;
}

/** A file on its own, with no documents beside it. */
export function parseTaskFile(bytes: Buffer, name: string): TaskFile {
  const files: Files = { read: (file) => (file === name ? bytes : null), list: () => null };
  return readSource({ name, path: name, text: decode(bytes, name).text, isFolder: false, files });
}

/** Does nothing if the file or the task is absent, or the change is already there. */
export function recordChange(draft: Draft, file: string, change: Change): void {
  const source = sourceOf(draft, file, file);
  if (source) formatOf(source).record?.(source, change);
}

export function sourceOf<Access extends Files>(files: Access, file: string, name: string): Source<Access> | null {
  if (files.list(file) !== null) return { name, path: file, text: '', isFolder: true, files };
  const bytes = files.read(file);
  return bytes && { name, path: file, text: decode(bytes, name).text, isFolder: false, files };
}

export function readSource(source: Source): TaskFile {
  const { name } = source;
  const format = formatOf(source);
  const { tasks, wholes = [], alsoRead = [], phase, warnings } = format.read(source);
  if (tasks.length > LIMITS.tasks)
    throw badInput(
      `${name} has ${thousands(tasks.length)} tasks, and the most that agentdeck reads is ${thousands(LIMITS.tasks)}`,
      'move finished tasks to another file',
    );
  return {
    name,
    format: format.name,
    runnable: format.record !== undefined,
    showsProgress: format.showsProgress ?? false,
    graph: buildGraph(tasks, name),
    wholes,
    alsoRead,
    phase,
    warnings,
  };
}

/** What nothing recognises is read as STATE.md, whose error says what is missing. */
export function formatOf(source: Source): TaskFormat {
  const format = FORMATS.find((each) => each.recognises(source));
  if (!format && source.isFolder)
    throw badInput(`${source.name} is a folder, not a task file`, 'name a file with --tasks FILE');
  return format ?? state;
}
