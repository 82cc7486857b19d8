import { appendFileSync, existsSync } from 'node:fs';
import { problemOf } from '../../errors.ts';
import { checkoutOf } from '../../git/fast-forward.ts';
import { branchRef, findCommit, shortCommit } from '../../git/refs.ts';
import { addWorktree, removeWorktree } from '../../git/worktrees.ts';
import { type Bookkeeping, buildCandidate } from '../../merge/candidate.ts';
import { type Destination, moveBase, recordInCheckouts, standing } from '../../merge/land.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { finalSummary, type Run } from '../../pipeline/run.ts';
import { withTaskDone } from '../../tasks/task-file.ts';
import { keep, runFile } from '../history.ts';
import { describeFailure, runInPane } from './commands.ts';
import { type Perform, type StepContext, workspaceOf } from './context.ts';
import { furnish, hideFromGit } from './prepare.ts';

/** Beside the task's own worktree, since tools such as jest skip anything under .git. The mark makes it ours. */
export function scratchOf(run: Run): string {
  return `${workspaceOf(run).worktree}.merge-${run.mark.toString(36)}`;
}

/** Builds what the base would become, in a fresh worktree, and runs the checks on exactly that. */
export const testMerge: Perform<'merge'> = async (context, { commit }) => {
  const { desk, guard, run } = context;
  const { commonDir, stateFolder } = desk.place;
  const tip = await guard.inspect();
  const halted = await reasonToHalt(context, commit);
  if (halted !== undefined) return halted;
  if (run.reason !== null) desk.apply(run.task, { kind: 'released' });

  const scratch = scratchOf(run);
  const log = keep(runFile(stateFolder, run, 'merge.log'));
  const refuse = (reason: string): RunEvent => ({ kind: 'stopped', reason, reference: log });
  if (existsSync(scratch)) await removeWorktree(commonDir, scratch);
  hideFromGit(desk.place, scratch);
  await addWorktree(commonDir, scratch, commit, null);
  try {
    const candidate = await buildCandidate(scratch, { name: run.base, tip }, bookkeeping(context));
    if ('refused' in candidate) {
      appendFileSync(log, `${candidate.output ?? candidate.refused}\n`);
      return refuse(candidate.refused);
    }
    const { checks } = desk.project.settings;
    const { landing } = candidate;
    if (checks.length === 0) return { kind: 'verified', landing };
    const setupFailure = await furnish(context, scratch, log);
    if (setupFailure) return refuse(`${describeFailure('the set-up command', setupFailure)} on the merged result`);
    const failure = await runInPane(context, checks, scratch, log);
    return failure
      ? refuse(`${describeFailure('the check', failure)} on the result of merging into ${run.base}`)
      : { kind: 'verified', landing };
  } finally {
    await removeWorktree(commonDir, scratch);
  }
};

export const land: Perform<'land'> = async (context, { commit, landing }) => {
  const { desk, guard, run } = context;
  const { commonDir, taskFile, home } = desk.place;
  try {
    const [checkout] = await Promise.all([checkoutOf(commonDir, run.base), guard.inspect()]);
    const destination: Destination = { commonDir, taskFile, home, checkout, base: run.base };
    const now = await standing(destination, landing);
    if (now !== 'landed') {
      const halted = await reasonToHalt(context, commit);
      if (halted !== undefined) return halted;
      if (now === 'moved') return { kind: 'base-moved' };
      const obstacle = await moveBase(destination, landing, bookkeeping(context));
      if (obstacle !== null) return hold(run, obstacle);
    }
    await recordInCheckouts(destination, bookkeeping(context));
    return { kind: 'landed' };
  } catch (error) {
    // The base may have moved already, so stopping here could record a merged task as refused.
    return hold(run, problemOf(error).message);
  }
};

/** Undefined when the merge may go on. */
async function reasonToHalt({ desk, guard, run }: StepContext, approved: string): Promise<RunEvent | null | undefined> {
  const [complaint] = guard.complaints;
  if (complaint !== undefined) return hold(run, complaint);
  const { branch } = workspaceOf(run);
  const tip = await findCommit(desk.place.commonDir, branchRef(branch));
  if (tip === approved) return undefined;
  if (tip === null)
    return {
      kind: 'stopped',
      reason: `the branch ${branch} no longer exists; its last commit was ${shortCommit(approved)}`,
    };
  return {
    kind: 'approval-withdrawn',
    tip,
    reason: `${branch} changed after it was approved at ${shortCommit(approved)}, so that approval is void`,
  };
}

function hold(run: Run, reason: string): RunEvent | null {
  return reason === run.reason ? null : { kind: 'held', reason };
}

function bookkeeping({ desk: { place }, run }: StepContext): Bookkeeping {
  return {
    file: place.trackedAs,
    message: `state: ${run.task} done`,
    edit: (content) => withTaskDone(content, place.taskFileName, run.task, finalSummary(run)),
  };
}
