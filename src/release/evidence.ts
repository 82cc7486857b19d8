import { problemOf } from '../errors.ts';
import { git } from '../git/git.ts';
import { filesAt, logOf } from '../git/past.ts';
import type { Tag } from '../git/tags.ts';
import { type Files, filesIn, over } from '../tasks/files.ts';
import { readSource, sourceOf, type TaskFile } from '../tasks/task-file.ts';
import { mergedTasks } from './merged.ts';
import type { MergedTask } from './notes.ts';
import type { Scene } from './scene.ts';
import { TASK_MARK } from './traces.ts';

export interface Merged {
  tasks: MergedTask[];
  warnings: string[];
  /** The task file and the documents that it names. */
  taskFiles: string[];
}

/** The tasks that `commit` has and the last release lacks. */
export async function findMerged({ place, ledger }: Scene, last: Tag | null, commit: string): Promise<Merged> {
  const { commonDir, home, taskFileName: name } = place;
  const read = (files: Files): TaskFile | null => {
    const source = sourceOf(files, name, name);
    return source && readSource(source);
  };
  const committed = await filesAt(commonDir, commit);
  // Documents that git does not track may still give a type or an impact.
  const file = read(over(committed, filesIn(home)));
  const warnings: string[] = [];
  let before: TaskFile | null = null;
  try {
    before = last && read(await filesAt(commonDir, last.commit));
  } catch (error) {
    warnings.push(
      `the task file of ${last?.name} cannot be read, so older tasks may be listed: ${problemOf(error).message}`,
    );
  }

  const runs = [...ledger.runs.values()];
  const hasLandings = [...runs, ...ledger.past].some(({ landed }) => landed);
  const merged = mergedTasks({
    tasks: [...(file?.graph.values() ?? [])],
    isTracked: sourceOf(committed, name, name) !== null,
    tasksBefore: [...(before?.graph.values() ?? [])],
    wholes: file?.wholes.map(({ id }) => id) ?? [],
    runs,
    past: ledger.past,
    side: ledger.everySide,
    since: await logOf(commonDir, last ? [commit, `^${last.commit}`] : [commit]),
    before: last ? await logOf(commonDir, [last.commit], TASK_MARK) : [],
    released: new Set(last && hasLandings ? (await git(commonDir, ['rev-list', last.commit])).split('\n') : []),
  });
  return {
    tasks: merged.tasks,
    warnings: [...warnings, ...merged.warnings],
    taskFiles: [name, ...(file?.alsoRead ?? [])],
  };
}
