// What set-up and checks leave in a worktree is not the task's work, and is kept out of its commits.
import { type Leftover, stageAll } from './commits.ts';
import { git, gitList } from './git.ts';
import { withCopyOfIndex } from './snapshots.ts';

/** Past this, whole folders are named, which keeps a run's record small. */
const MOST_NAMED = 200;

/** Every change in the worktree that `known` does not account for. */
export async function findLeftovers(worktree: string, known: readonly Leftover[]): Promise<Leftover[]> {
  if ((await git(worktree, ['status', '--porcelain', '--untracked-files=normal', '--ignore-submodules=dirty'])) === '')
    return [];
  const untracked = (...flags: string[]): Promise<string[]> =>
    gitList(worktree, ['ls-files', '-z', '--others', '--exclude-standard', ...flags]);
  const folders =
    (await untracked()).length > MOST_NAMED
      ? (await untracked('--directory', '--no-empty-directory')).filter((path) => path.endsWith('/'))
      : [];
  const wholeFolders = folders
    .filter((path) => !known.some((each) => each.path === path))
    .map((path) => ({ path, blob: null }));
  return [
    ...wholeFolders,
    ...(await withCopyOfIndex(worktree, (options) => stageAll(worktree, [...known, ...wholeFolders], options))),
  ];
}
