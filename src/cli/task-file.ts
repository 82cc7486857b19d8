import path from 'node:path';
import { UserError } from '../errors.ts';
import { connect } from '../protocol/connect.ts';
import { writeTasks } from '../supervisor/write-tasks.ts';
import { isTaken } from '../system/files.ts';
import type { NewTask } from '../tasks/new-task.ts';
import { USUAL_TASK_FILES } from '../tasks/task-file.ts';
import { readJournal } from './on-disk.ts';
import { folderOf, namedTaskFile, type Options } from './options.ts';
import { findSite } from './site.ts';

export interface Located {
  file: string;
  name: string;
  /** Where its documents are looked for, and where the settings are. */
  home: string;
  root: string;
  /** Null outside a repository. */
  stateFolder: string | null;
}

/** Unlike the commands that do work, those that only read or write tasks take any file, and need no repository. */
export async function locateTaskFile(options: Options): Promise<Located> {
  const [folder, named] = [folderOf(options), namedTaskFile(options)];
  try {
    const { place } = await readJournal({ ...(await findSite(options)), taskFile: null });
    const { home, root, stateFolder } = place;
    return { file: named ?? place.taskFile, name: options.tasks ?? place.taskFileName, home, root, stateFolder };
  } catch (error) {
    if (!(error instanceof UserError) || !isTaken(`${folder}/.`)) throw error;
    const usual = USUAL_TASK_FILES.map((name) => path.join(folder, name));
    const file = named ?? usual.find(isTaken) ?? usual[0] ?? '';
    return { file, name: options.tasks ?? path.basename(file), home: folder, root: folder, stateFolder: null };
  }
}

/** Through the supervisor if one runs, as it alone writes the file then. Returns the ids. */
export async function addToFile({ file, home, stateFolder }: Located, tasks: NewTask[]): Promise<string[]> {
  const client = stateFolder === null ? null : await connect(stateFolder, null);
  if (client === null) return writeTasks(home, file, tasks);
  return (await client.ask('add', { tasks, file }).finally(() => client.close())).ids;
}
