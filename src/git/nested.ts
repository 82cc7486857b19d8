import { gitList, tryGit } from './git.ts';

/** Repositories inside the worktree that hold work of their own, which no ref of ours can save. */
export async function nestedWork(worktree: string, fork: string, snapshot: string): Promise<string[]> {
  const changed = await gitList(worktree, [
    'diff-tree',
    '-r',
    '-z',
    '--no-renames',
    '--ignore-submodules=none',
    fork,
    snapshot,
  ]);
  const moved = changed.filter((_, index) => index % 2 === 1 && changed[index - 1]?.split(' ')[1] === '160000');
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
  range: { from: string; to: string },
  places: { home: string; worktree: string },
): Promise<string[]> {
  const entries = await gitList(scratch, ['diff-tree', '-r', '-z', '--ignore-submodules=none', range.from, range.to]);
  const stranded: string[] = [];
  for (const [index, entry] of entries.entries()) {
    const [, mode, , commit = ''] = entry.split(' ');
    const folder = entries[index + 1] ?? '';
    if (index % 2 === 1 || mode !== '160000') continue;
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
