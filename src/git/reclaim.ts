// Deny rules leak, so whatever an agent did with git is undone here, and what it wrote is kept.

import { oneLine } from '../text/printable.ts';
import type { Leftover } from './commits.ts';
import { git, gitOrNull, tryGit } from './git.ts';
import { branchRef, currentBranch, findCommit, forkPoint, isAncestor } from './refs.ts';
import { gitReports } from './reports.ts';
import { howToRecover } from './saved-ref.ts';
import { looseCommit, saveCommit, snapshotTree } from './snapshots.ts';
import { unfinishedOperation } from './worktrees.ts';

export interface Reclaim {
  worktree: string;
  branch: string;
  baseTip: string;
  slug: string;
  local: readonly Leftover[];
  /** The branch's tip when the agent started. */
  start: string;
}

/**
 * Leaves the worktree on its own branch with all of the agent's work as uncommitted changes.
 * Returns what had to be put right, in words for the approver.
 */
export async function reclaimBranch(target: Reclaim): Promise<string[]> {
  const { worktree, branch, baseTip, start } = target;
  const repairs: string[] = [];
  const operation = unfinishedOperation(worktree);
  const position = await gitOrNull(worktree, ['rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD']);
  if (operation === null && position === `${start}\n${branchRef(branch)}`) return repairs;

  if (operation !== null) {
    const saved = await saveCommit(worktree, target.slug, await snapshot(target));
    if (!(await tryGit(worktree, [operation, '--abort'])).ok) await git(worktree, [operation, '--quit']);
    repairs.push(
      `the agent left a ${operation} half done, which was undone; the files as it left them are ${howToRecover(saved)}`,
    );
  }

  const switchedTo = await currentBranch(worktree);
  if (switchedTo !== branch) repairs.push(await returnToBranch(target, switchedTo));

  const tip = await git(worktree, ['rev-parse', 'HEAD']);
  if (tip === start) return repairs;
  // If it took in a newer base, folding back to where it started would count the base's changes as the task's.
  const fork = await forkPoint(worktree, baseTip, tip);
  const parent = (await isAncestor(worktree, fork, start)) ? start : fork;
  if (!(await isAncestor(worktree, start, tip))) {
    repairs.push(
      `the agent rewrote the branch; its earlier commits are ${howToRecover(await saveCommit(worktree, target.slug, start))}`,
    );
  }
  const { all } = await gitReports(worktree).log([`${parent}..${tip}`]);
  if (all.length > 0)
    repairs.push(
      `the agent's own commits were folded into the task: ${all.map(({ message }) => oneLine(message)).join('; ')}`,
    );
  await git(worktree, ['reset', '--quiet', '--soft', parent]);
  return repairs;
}

/** Joins what is on disk with what the task's branch has, since either may hold work that the other lacks. */
async function returnToBranch(target: Reclaim, switchedTo: string | null): Promise<string> {
  const { worktree, branch, start } = target;
  const left = await snapshot(target);
  const tip = (await findCommit(worktree, branchRef(branch))) ?? start;
  const merged = await tryGit(worktree, ['merge-tree', '--write-tree', '--no-messages', tip, left]);
  const saved = await saveCommit(worktree, target.slug, left);
  const joined = merged.ok
    ? await looseCommit(worktree, merged.stdout.toString().trim(), [tip, left], 'Joined with the task branch')
    : tip;

  await git(worktree, ['update-ref', branchRef(branch), joined]);
  await git(worktree, ['symbolic-ref', 'HEAD', branchRef(branch)]);
  await git(worktree, ['read-tree', '--reset', left]);
  await git(worktree, ['reset', '--quiet', '--hard', joined]);
  const outcome = merged.ok
    ? 'its work was brought back to the task, and is also'
    : 'its work there conflicts with the task and was left out; it is';
  return `the agent switched to ${switchedTo ?? 'a detached HEAD'}; ${outcome} ${howToRecover(saved)}`;
}

async function snapshot({ worktree, local, start }: Reclaim): Promise<string> {
  const head = (await findCommit(worktree, 'HEAD')) ?? start;
  return looseCommit(worktree, await snapshotTree(worktree, local), [head], 'Work as the agent left it');
}
