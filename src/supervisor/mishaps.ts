// What can happen to a run's worktree, branch and disk from outside, and how the run gets over it.

import { existsSync } from 'node:fs';
import { explained, isDiskFull, Trouble } from '../errors.ts';
import { git } from '../git/git.ts';
import { slugOf } from '../git/names.ts';
import { branchRef, findCommit } from '../git/refs.ts';
import { saveCommit } from '../git/snapshots.ts';
import { unlockWorktree } from '../git/stale-locks.ts';
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import { fullDisk } from '../system/disk.ts';
import type { Desk } from './desk.ts';
import { NotAgreed } from './steps/commands.ts';

/** Waits for room on the disk, and removes the locks of a git that was killed with its agent. */
export async function clearTheWay(desk: Desk, run: Run): Promise<void> {
  const full = fullDiskOf(desk, run);
  if (full) throw full;
  if (run.workspace === null || run.inPlace || run.undone) return;
  const locks = await unlockWorktree(desk.place.commonDir, run.workspace.worktree, run.workspace.branch);
  if (locks.length > 0)
    desk.record(
      desk.run(run.task),
      locks.map((lock) => `removed ${lock}, which a killed git had left`),
    );
}

/** What becomes of a run whose step has thrown. */
export async function eventOfFailure(desk: Desk, run: Run, thrown: unknown): Promise<RunEvent> {
  if (thrown instanceof NotAgreed) return { kind: 'paused', reason: thrown.message };
  const error = thrown instanceof Trouble ? thrown : (fullDiskOf(desk, run) ?? thrown);
  const reason = explained(error);
  if (error instanceof Trouble) return { kind: 'troubled', reason, until: error.until };
  if (isDiskFull(error)) return { kind: 'troubled', reason, until: null };
  const branch = await deletedBranch(desk, run);
  return {
    kind: 'stopped',
    reason: branch === null ? reason : `the branch ${branch} no longer exists; continuing brings it back`,
  };
}

/** For a run that is to go on: brings back a deleted branch, and has a deleted worktree made again. */
export async function restoreWorkspace(desk: Desk, task: string): Promise<void> {
  const run = desk.run(task);
  const { commonDir } = desk.place;
  if (!hasOwnWorktree(run)) return;
  const { branch, worktree } = run.workspace;
  if ((await deletedBranch(desk, run)) !== null) {
    await git(commonDir, ['update-ref', branchRef(branch), run.tip, '']);
    desk.record(desk.run(task), [`${branch} was deleted, and has been brought back`]);
  }
  // A task that has shipped merges from its branch.
  if (existsSync(worktree) || !['setup', 'sync', 'agent', 'commit', 'check'].includes(run.step.kind)) return;
  const commit = (await findCommit(commonDir, branchRef(branch))) ?? run.tip;
  // Making a worktree that fails takes its branch with it.
  const savedRef = await saveCommit(commonDir, slugOf(task), commit);
  desk.apply(task, { kind: 'worktree-lost', commit, savedRef });
}

async function deletedBranch({ place }: Desk, run: Run): Promise<string | null> {
  if (!hasOwnWorktree(run)) return null;
  const { branch } = run.workspace;
  return (await findCommit(place.commonDir, branchRef(branch))) === null ? branch : null;
}

function hasOwnWorktree(run: Run): run is Run & { workspace: object; tip: string } {
  const isBetween = !['create', 'discard', 'close'].includes(run.step.kind) && run.landed === null;
  return run.workspace !== null && run.tip !== null && !run.inPlace && isBetween;
}

function fullDiskOf({ place }: Desk, { workspace }: Run): Trouble | null {
  return fullDisk(place.commonDir, ...(workspace ? [workspace.worktree] : []));
}
