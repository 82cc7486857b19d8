// Builds, in a scratch worktree, the work that the base would gain.

import type { Settings } from '../config/schema.ts';
import { commitStaged, rebase, stagedFiles } from '../git/commits.ts';
import { changedFiles, type Range } from '../git/diff.ts';
import { git } from '../git/git.ts';
import { strandedRepositories } from '../git/nested.ts';
import { type Conflict, moveScratch, stageMerge, stageRevert } from '../git/replay.ts';
import type { ShellJob } from '../system/shell.ts';

export type Change = { message: string } & ({ commit: string } | { revert: Range });

export type Addition = { tip: string } | { conflict: Conflict } | { refused: string };

function headOf(scratch: string): Promise<string> {
  return git(scratch, ['rev-parse', 'HEAD']);
}

/** Adds one task's work on top of `tip`, where the scratch worktree of `job` is. Unless that works, it stays there. */
export async function addWork(
  job: ShellJob,
  tip: string,
  change: Change,
  strategy: Settings['merge']['strategy'],
  taskFile: string | null,
  places: { home: string; worktree: string },
): Promise<Addition> {
  const scratch = job.cwd;
  let rebased = false;
  if ('commit' in change && strategy === 'rebase') {
    await moveScratch(scratch, change.commit);
    rebased = await rebase(scratch, tip);
    // Its commits may conflict one by one though their sum does not, or include a merge. Then it goes in as one.
    if (!rebased) await moveScratch(scratch, tip);
  }
  let refused: string | null = null;
  if (!rebased) {
    const conflict = await ('revert' in change
      ? stageRevert(scratch, change.revert)
      : stageMerge(scratch, change.commit, strategy === 'merge' ? 'merge' : 'squash'));
    if (conflict) return { conflict };
    if ((await stagedFiles(scratch)).length === 0) await moveScratch(scratch, tip);
    else if (await commitStaged(change.message, job)) refused = 'git refused its commit';
  }
  const added = await headOf(scratch);
  if (
    taskFile !== null &&
    (await changedFiles(scratch, { from: tip, to: added })).some((file) => `${file}/`.startsWith(`${taskFile}/`))
  )
    refused = `the branch changes ${taskFile}, which only the supervisor writes`;
  const [stranded] = await strandedRepositories(scratch, { from: tip, to: added }, places);
  if (stranded !== undefined)
    refused = `${stranded} is a repository of its own, at a commit that only the worktree has; push that commit, or make its files part of this repository`;
  if (refused === null) return { tip: added };
  await moveScratch(scratch, tip);
  return { refused };
}
