// Ways to put a task's changes on top of a worktree's HEAD.
import { identity } from './commits.ts';
import type { Range } from './diff.ts';
import { git, gitList, tryGit } from './git.ts';
import { branchRef, treeOf } from './refs.ts';
import { looseCommit } from './snapshots.ts';

export interface Conflict {
  files: string[];
  output: string;
}

/** Leaves the changes staged, or after a conflict leaves all as it was. */
export async function stageMerge(worktree: string, commit: string, how: 'squash' | 'merge'): Promise<Conflict | null> {
  return attempt(worktree, [
    'merge',
    '--no-commit',
    ...(how === 'squash' ? ['--squash', '--ff'] : ['--no-ff']),
    commit,
  ]);
}

/** The same, for undoing a range however many commits and merges it has. */
export async function stageRevert(worktree: string, { from, to }: Range): Promise<Conflict | null> {
  const whole = await looseCommit(worktree, await treeOf(worktree, to), [from], 'The whole task');
  return attempt(worktree, ['revert', '--no-commit', whole]);
}

/** For a scratch worktree only: whatever is in it is thrown away. */
export async function moveScratch(scratch: string, commit: string): Promise<void> {
  await git(scratch, ['reset', '--quiet', '--hard', commit]);
}

/** Points a worktree's branch at `onto`, with `tree` as its uncommitted files. `current` is a commit of what it holds now. */
export async function layOver(
  worktree: string,
  branch: string,
  { current, onto, tree }: { current: string; onto: string; tree: string },
): Promise<void> {
  await git(worktree, ['read-tree', '--reset', current]);
  await git(worktree, ['read-tree', '--reset', '-u', tree]);
  await git(worktree, ['update-ref', branchRef(branch), onto]);
}

export async function filesWithMarkers(worktree: string, commit: string, files: readonly string[]): Promise<string[]> {
  const { stdout } = await tryGit(worktree, [
    '--literal-pathspecs',
    'grep',
    '-lzE',
    '^(<{7}|>{7}) [0-9a-f]{40}',
    commit,
    '--',
    ...files,
  ]);
  return stdout
    .toString()
    .split('\0')
    .filter(Boolean)
    .map((entry) => entry.slice(commit.length + 1));
}

async function attempt(worktree: string, args: string[]): Promise<Conflict | null> {
  const { ok, output } = await tryGit(worktree, ['-c', 'rerere.enabled=false', ...args], {
    env: await identity(worktree),
  });
  if (ok) return null;
  const files = await gitList(worktree, ['diff', '--name-only', '-z', '--diff-filter=U']);
  await moveScratch(worktree, 'HEAD');
  return { files, output };
}
