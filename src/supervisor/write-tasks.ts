import path from 'node:path';
import type { NewTask } from '../tasks/new-task.ts';
import { addTasks, pathFrom } from '../tasks/task-file.ts';
import { editFiles } from '../tasks/write-edits.ts';

/** Adds all of the tasks to the file, or none. Returns their ids. */
export function writeTasks(root: string, file: string, tasks: readonly NewTask[]): string[] {
  let ids: string[] = [];
  editFiles(root, (draft) => {
    ids = addTasks(draft, pathFrom(root, path.resolve(root, file)), tasks);
  });
  return ids;
}
