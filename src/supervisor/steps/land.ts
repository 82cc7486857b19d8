import { problemOf } from '../../errors.ts';
import { changedFiles } from '../../git/diff.ts';
import { checkoutOf } from '../../git/fast-forward.ts';
import { forkPoint, tipsOf } from '../../git/refs.ts';
import { type Destination, standing } from '../../merge/land.ts';
import { allOf } from '../../merge/records.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import type { Run } from '../../pipeline/run.ts';
import { someOf } from '../../text/phrases.ts';
import { shortCommit } from '../../text/printable.ts';
import { bookkeeping } from '../bookkeeping.ts';
import { baseRevision } from '../branch-guard.ts';
import { landBeneathProgress } from '../progress.ts';
import { unmerged } from '../stack.ts';
import { type Perform, type StepContext, workspaceOf } from './context.ts';

/** Moves the base to the commit that passed, and records every task in it. */
export const land: Perform<'land'> = async (context, { move, batch: tested }) => {
  const { desk, guard, queue, run, batch } = context;
  const { commonDir, taskFile, home } = desk.place;
  const tellAll = (event: RunEvent): null => {
    for (const { task } of batch) if (desk.run(task).step.kind === 'land') tell(context, task, event);
    return null;
  };
  try {
    const [checkout] = await Promise.all([checkoutOf(commonDir, run.base), guard.inspect()]);
    const destination: Destination = { commonDir, taskFile, home, checkout, base: run.base };
    const runs = tested.flatMap((task) => batch.find((member) => member.task === task) ?? []);
    const entries = allOf(runs.map((member) => bookkeeping(desk, member)));
    const now = await standing(destination, move);
    if (now !== 'landed') {
      const cleared = await clearedToMerge(context, batch);
      if (guard.complaints.length > 0) return null;
      // The commit holds every task that was tested, so it is void if one of them has dropped out.
      if (now === 'moved' || cleared.length < tested.length)
        return tellAll({
          kind: 'retest',
          because: now === 'moved' ? `${run.base} has moved` : 'a task has left the batch',
        });
    }
    const obstacle = await landBeneathProgress(desk, { destination, move, entries, runs, hasMoved: now === 'landed' });
    if (obstacle !== null && (tested.length === 1 || run.undone)) return tellAll({ kind: 'held', reason: obstacle });
    if (obstacle !== null) {
      queue.search = { ...queue.search, singles: tested };
      return tellAll({ kind: 'retest', because: 'something is in the way of the batch' });
    }
    return tellAll({ kind: 'landed' });
  } catch (error) {
    // The base may have moved already, so stopping here could record a merged task as refused.
    return tellAll({ kind: 'held', reason: problemOf(error).message });
  }
};

/** Those that may go on. Each of the others is told why not. */
export async function clearedToMerge(context: StepContext, batch: readonly Run[]): Promise<Run[]> {
  const { desk, guard } = context;
  const { home } = desk.place;
  const tips = await tipsOf(
    desk.place.commonDir,
    batch.map((run) => workspaceOf(run).branch),
  );
  const objection = (run: Run): RunEvent | null => {
    const [complaint] = guard.complaints;
    if (complaint !== undefined) return { kind: 'held', reason: complaint };
    const { step } = run;
    if (run.undone || (step.kind !== 'merge' && step.kind !== 'land') || step.mergedByHand) return null;
    const awaited = unmerged(run.task, desk.ledger, desk.project);
    if (awaited.length > 0)
      return { kind: 'approval-withdrawn', reason: `it depends on ${someOf(awaited)}, which is no longer done` };
    const { branch } = workspaceOf(run);
    const tip = tips.get(branch);
    if (tip === undefined)
      return {
        kind: 'stopped',
        reason: `the branch ${branch} no longer exists; its last commit was ${shortCommit(step.commit)}`,
      };
    return tip === step.commit
      ? null
      : {
          kind: 'approval-withdrawn',
          tip,
          reason: `${branch} changed after it was approved at ${shortCommit(step.commit)}, so that approval is void`,
        };
  };
  const cleared: Run[] = [];
  for (const run of batch) {
    const event = objection(run);
    if (event?.kind === 'approval-withdrawn' && event.tip)
      event.changedFiles = await changedFiles(home, {
        from: await forkPoint(home, baseRevision(run), event.tip),
        to: event.tip,
      });
    if (event === null) cleared.push(run);
    else tell(context, run.task, event);
  }
  return cleared;
}

/** A merge that is held looks again every second, and says so only once. */
function tell({ desk }: StepContext, task: string, event: RunEvent): void {
  if (event.kind !== 'held' || event.reason !== desk.run(task).reason) desk.apply(task, event);
}
