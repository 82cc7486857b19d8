import path from 'node:path';
import { Draft, filesIn, writeEdits } from '../tasks/files.ts';
import type { NewTask } from '../tasks/new-task.ts';
import { addTasks, pathFrom } from '../tasks/task-file.ts';

/** Adds all of the tasks to the file, or none. Returns their ids. */
export function writeTasks(root: string, file: string, tasks: readonly NewTask[]): string[] {
  const draft = new Draft(filesIn(root));
  const ids = addTasks(draft, pathFrom(root, path.resolve(root, file)), tasks);
  writeEdits(root, [...draft.edits]);
  return ids;
}
