// A git that is killed outright leaves its lock files, and every later one then fails on them.
import { lstatSync, readdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isInside, isTaken } from '../system/files.ts';
import { foldersOfProgram } from '../system/processes.ts';
import { gitFoldersOf } from './folders.ts';
import { branchRef } from './refs.ts';
import { isWorktree, listWorktrees } from './worktrees.ts';

/** An editor may write through a library, with no git process to show for it. It is done by then. */
const SETTLE_MS = 1000;

/** The locks that only concern a worktree of ours and its branch. Returns those that it removed. */
export function unlockWorktree(commonDir: string, worktree: string, branch: string): Promise<string[]> {
  const own = isWorktree(worktree) ? locksIn(gitFoldersOf(worktree).gitDir) : [];
  const onBranch = path.join(commonDir, `${branchRef(branch)}.lock`);
  return removeAbandoned(isTaken(onBranch) ? [...own, onBranch] : own, [worktree]);
}

/** After a crash: any lock that was taken while our own git commands could have taken it. */
export async function unlockRepository(commonDir: string, since: number): Promise<string[]> {
  const checkouts = (await listWorktrees(commonDir)).map((worktree) => worktree.path);
  const locks = [
    ...locksIn(commonDir),
    ...['refs', 'worktrees'].flatMap((folder) => locksIn(path.join(commonDir, folder), true)),
  ].filter((lock) => (lstatSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= since);
  return removeAbandoned(locks, [commonDir, ...checkouts]);
}

/** A lock is abandoned if it stays as it is while no git is at work in any of the folders. */
async function removeAbandoned(locks: readonly string[], folders: readonly string[]): Promise<string[]> {
  if (locks.length === 0) return [];
  const stamp = (lock: string): string | undefined => {
    const found = lstatSync(lock, { throwIfNoEntry: false });
    return found && `${found.ino} ${found.mtimeMs} ${found.size}`;
  };
  const before = locks.map(stamp);
  await sleep(SETTLE_MS);
  if (foldersOfProgram('git').some((cwd) => folders.some((folder) => isInside(folder, cwd)))) return [];
  const abandoned = locks.filter((lock, index) => before[index] !== undefined && stamp(lock) === before[index]);
  for (const lock of abandoned) rmSync(lock, { force: true });
  return abandoned;
}

function locksIn(folder: string, recursive = false): string[] {
  return (isTaken(folder) ? readdirSync(folder, { encoding: 'utf8', recursive }) : [])
    .filter((name) => name.endsWith('.lock'))
    .map((name) => path.join(folder, name));
}
