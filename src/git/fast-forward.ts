import { existsSync, lstatSync } from 'node:fs';
import path from 'node:path';
import { isTaken } from '../system/files.ts';
import { someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';
import { git, gitList, tryGit } from './git.ts';
import { branchRef } from './refs.ts';
import { isBeingRebased, listWorktrees, unfinishedOperation } from './worktrees.ts';

export interface Move {
  branch: string;
  checkout: string | null;
  from: string;
  to: string;
  /** The commit whose files a checkout of the branch gets. The caller brings it the rest of the way to `to`. */
  files: string;
  reflog: string;
  /** The caller's part, if it must come before the move: after that, nothing tells a repeat that it is still owed. */
  beforeMove?(): Promise<void>;
}

export async function checkoutOf(commonDir: string, branch: string): Promise<string | null> {
  return (
    (await listWorktrees(commonDir)).find((worktree) => worktree.branch === branch && existsSync(worktree.path))
      ?.path ?? null
  );
}

/**
 * Moves a branch and the checkout that has it, touching none of the person's uncommitted work.
 * Returns what is in the way, having changed nothing, or null once it has moved. It is safe to repeat after a crash.
 */
export async function fastForward(
  commonDir: string,
  { branch, checkout, from, to, files, reflog, beforeMove }: Move,
): Promise<string | null> {
  if (isBeingRebased(commonDir, branch)) return `${branch} is being rebased; finish or abort that`;
  if (checkout !== null) {
    const operation = unfinishedOperation(checkout);
    if (operation !== null) return `a ${operation} is under way in ${checkout}; finish or abort it`;
    const inTheWay = await filesInTheWay(checkout, from, files);
    if (inTheWay.length > 0)
      return `uncommitted work in ${checkout} is in the way: ${someOf(inTheWay, 20)}; commit, stash or move it`;
    await refreshIndex(checkout);
    const updated = await tryGit(checkout, ['read-tree', '-m', '-u', from, files]);
    if (!updated.ok) return `${checkout} cannot be updated: ${oneLine(updated.output)}`;
  }
  await beforeMove?.();
  const moved = await tryGit(commonDir, ['update-ref', '-m', reflog, branchRef(branch), to, from]);
  if (moved.ok) return null;
  if (checkout !== null) await git(checkout, ['read-tree', '-m', '-u', files, from]);
  return `${branch} cannot be moved: ${oneLine(moved.output)}`;
}

async function filesInTheWay(checkout: string, from: string, to: string): Promise<string[]> {
  const names = (...args: string[]): Promise<string[]> =>
    gitList(checkout, [...args, '--name-only', '--no-renames', '-z']);
  const [incoming, unstaged, staged, differing, tracked] = await Promise.all([
    names('diff-tree', '-r', from, to),
    names('diff', '--no-ext-diff', '--ignore-submodules'),
    names('diff-index', '--cached', from),
    names('diff-index', '--cached', to).then((list) => new Set(list)),
    gitList(checkout, ['ls-files', '-z']).then((list) => new Set(list)),
  ]);
  const edited = new Set([...unstaged, ...staged]);
  const blocked = new Set<string>();
  // A file whose index entry is already the incoming one is not written again.
  for (const file of incoming.filter((name) => differing.has(name))) {
    if (edited.has(file)) blocked.add(file);
    else if (!tracked.has(file)) for (const other of await untrackedAt(checkout, file, tracked)) blocked.add(other);
  }
  return [...blocked];
}

/** What a new file would overwrite. git itself would overwrite ignored files without a word. */
async function untrackedAt(checkout: string, file: string, tracked: ReadonlySet<string>): Promise<string[]> {
  const parts = file.split('/');
  for (let depth = 1; depth <= parts.length; depth++) {
    const name = parts.slice(0, depth).join('/');
    if (!isTaken(path.join(checkout, name))) return [];
    if (!lstatSync(path.join(checkout, name)).isDirectory()) return tracked.has(name) ? [] : [name];
  }
  return gitList(checkout, ['--literal-pathspecs', 'ls-files', '-z', '--others', '--', file]);
}

/** Edits the staged version of a file, and nothing else in the index. */
export async function editStaged(checkout: string, file: string, edit: (content: Buffer) => Buffer): Promise<void> {
  const [entry] = await gitList(checkout, ['--literal-pathspecs', 'ls-files', '-z', '--stage', '--', file]);
  const [mode, blob] = entry?.split(' ') ?? [];
  if (!mode?.startsWith('100') || !blob) return;
  const before = (await tryGit(checkout, ['cat-file', 'blob', blob])).stdout;
  const after = edit(before);
  if (after.equals(before)) return;
  const edited = await git(checkout, ['hash-object', '-w', '--no-filters', '--stdin'], { input: after });
  await git(checkout, ['update-index', '--cacheinfo', mode, edited, file]);
}

/** Until this is run, git's plumbing takes a file that was only touched for an edited one. */
export async function refreshIndex(checkout: string): Promise<void> {
  await tryGit(checkout, ['update-index', '-q', '--refresh']);
}
