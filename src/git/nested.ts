import { type Range, type RawChange, rawChanges } from './diff.ts';
import { tryGit } from './git.ts';

/** Repositories inside the worktree that hold work of their own, which no ref of ours can save. */
export async function nestedWork(worktree: string, fork: string, snapshot: string): Promise<string[]> {
  const moved = (await movedRepositories(worktree, { from: fork, to: snapshot })).map(({ path }) => path);
  const status = (await tryGit(worktree, ['status', '--porcelain=v2', '-z', '--ignore-submodules=none'])).stdout
    .toString()
    .split('\0');
  const dirty = status
    .filter((entry) => /^1 .. S(?!\.\.\.)/.test(entry))
    .map((entry) => entry.split(' ').slice(8).join(' '));
  return [...new Set([...moved, ...dirty])];
}

/** Repositories inside the task's changes whose commit exists nowhere but in its worktree. Landing one would break the base. */
export async function strandedRepositories(
  scratch: string,
  range: Range,
  places: { home: string; worktree: string },
): Promise<string[]> {
  const stranded: string[] = [];
  for (const { path: folder, id: commit } of await movedRepositories(scratch, range)) {
    const declared = (
      await tryGit(scratch, ['config', '--file', '.gitmodules', '--fixed-value', '--get-regexp', '\\.path$', folder])
    ).ok;
    const inHome = (await tryGit(`${places.home}/${folder}`, ['cat-file', '-e', `${commit}^{commit}`])).ok;
    const pushed =
      (await tryGit(`${places.worktree}/${folder}`, ['for-each-ref', '--contains', commit, 'refs/remotes'])).stdout
        .length > 0;
    if (!declared || !(inHome || pushed)) stranded.push(folder);
  }
  return stranded;
}

async function movedRepositories(cwd: string, range: Range): Promise<RawChange[]> {
  return (await rawChanges(cwd, range)).filter(({ mode }) => mode === '160000');
}
