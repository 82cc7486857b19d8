import { appendFileSync } from 'node:fs';
import type { Settings } from '../../config/schema.ts';
import { treeOf } from '../../git/refs.ts';
import { moveScratch } from '../../git/replay.ts';
import { addWork, type Change } from '../../merge/candidate.ts';
import { afterTest } from '../../merge/queue.ts';
import { addBookkeeping } from '../../merge/records.ts';
import { finalSummary, type Run } from '../../pipeline/run.ts';
import type { ShellFailure } from '../../system/shell.ts';
import { someOf } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import { bookkeeping, withParts } from '../bookkeeping.ts';
import { endOf, keep, runFile } from '../history.ts';
import { inScratch, scratchPath } from '../scratch.ts';
import { verdictKey } from '../verdict-key.ts';
import { describeFailure, failsOnBaseToo, runChecks, shellJob } from './commands.ts';
import { commitSubject } from './commit.ts';
import { liveWorkspace, type Perform, type StepContext, workspaceOf } from './context.ts';
import { clearedToMerge } from './land.ts';
import { writeNote } from './notes.ts';
import { furnish } from './prepare.ts';
import { verify } from './verify.ts';

interface Member {
  run: Run;
  /** Its own changes. */
  from: string;
  work: string;
}

interface Trial {
  context: StepContext;
  scratch: string;
  log: string;
  baseTip: string;
}

/** Builds what the base would become with a batch of tasks, in a fresh worktree, and runs the checks on exactly that. */
export const testMerge: Perform<'merge'> = async (context) => {
  const { desk, guard, run: leader } = context;
  // The branch itself, also for work in place, which is otherwise measured against where it began.
  const baseTip = await guard.baseOf({ ...leader, fork: null });
  const batch = await clearedToMerge(context, context.batch);
  if (batch.length === 0) return null;
  for (const { task } of batch.filter(({ reason }) => reason !== null)) desk.apply(task, { kind: 'released' });

  const scratch = scratchPath(desk.place, desk.project.settings, leader.mark);
  const trial = { context, scratch, baseTip, log: keep(runFile(desk.place.stateFolder, leader, 'merge.log')) };
  await inScratch(desk.place, scratch, baseTip, async () => {
    const members = await assemble(trial, batch);
    if (members.length > 0) await test(trial, members);
  });
  return null;
};

/** A secret that was taken out again is still in the task's own commits, so those must not land or be pushed. */
export function hadSecret({ desk }: StepContext, run: Run): boolean {
  return withParts(desk, run).some(({ findings }) => findings.secrets === 'in-history');
}

function strategyOf(context: StepContext, run: Run): Settings['merge']['strategy'] {
  return hadSecret(context, run) ? 'squash' : context.desk.project.settings.merge.strategy;
}

/** Those of the batch that go in, each on top of the last. */
async function assemble(trial: Trial, batch: readonly Run[]): Promise<Member[]> {
  const { context, scratch, log, baseTip } = trial;
  const { desk } = context;
  const undoing = batch.some(({ undone }) => undone);
  // New commits go through the repository's hooks, which may need what set-up installs.
  if (batch.some((run) => strategyOf(context, run) !== 'rebase') || undoing)
    await furnish(context, scratch, log).then(() => moveScratch(scratch, baseTip));

  const members: Member[] = [];
  let tip = baseTip;
  for (const run of batch) {
    if (run.step.kind !== 'merge') continue;
    if (run.step.mergedByHand) {
      members.push({ run, from: run.fork ?? tip, work: run.step.commit });
      continue;
    }
    const added = await addWork(
      shellJob(context, scratch, log),
      tip,
      changeOf(context, run, run.step.commit),
      strategyOf(context, run),
      desk.place.trackedAs,
      { home: desk.place.home, worktree: workspaceOf(run).worktree },
    );
    if ('tip' in added) {
      members.push({ run, from: tip, work: added.tip });
      tip = added.tip;
      continue;
    }
    const files = 'conflict' in added ? added.conflict.files : [];
    const reason =
      'refused' in added
        ? added.refused
        : files.length > 0
          ? `conflicts with ${run.base} in ${someOf(files, 10)}`
          : `cannot be merged: ${oneLine(added.conflict.output)}`;
    appendFileSync(log, `${run.task}: ${'conflict' in added ? added.conflict.output : reason}\n`);
    if (undoing) return refuse(trial, batch, reason);
    if (files.length === 0) refuse(trial, [run], reason);
    // A conflict with a task that is itself only being tried is left until that one has landed or failed.
    else if (tip === baseTip) desk.apply(run.task, { kind: 'merge-failed', stage: 'resolve', reason, reference: log });
  }
  return members;
}

async function test(trial: Trial, members: readonly Member[]): Promise<void> {
  const { context, scratch, log, baseTip } = trial;
  const { desk, queue } = context;
  const { settings } = desk.project;
  const runs = members.map(({ run }) => run);
  const tasks = runs.map(({ task }) => task);
  const work = members.findLast(({ run }) => run.step.kind === 'merge' && !run.step.mergedByHand)?.work ?? baseTip;
  if (tasks.length > 1) desk.record(desk.run(context.run.task), [`testing ${someOf(tasks, 10)} together`]);

  const setupFailure = await furnish(context, scratch, log);
  const recorded = setupFailure
    ? null
    : await addBookkeeping(
        shellJob(context, scratch, log),
        work,
        runs.filter(({ remote }) => remote === null).map((run) => bookkeeping(desk, run)),
        desk.place.home,
      );
  if (recorded && 'refused' in recorded) return void refuse(trial, runs, recorded.refused);
  const failure = setupFailure ?? (await runChecks(context, scratch, log, tasks));
  if (failure || !recorded) {
    const isOneThing = tasks.length === 1 || runs.some(({ undone }) => undone);
    queue.search = afterTest(queue.search, isOneThing ? [] : tasks, false);
    if (isOneThing && failure) await blame(trial, runs, failure, setupFailure !== null);
    else desk.record(desk.run(context.run.task), ['they fail together; splitting them to find the cause']);
    return;
  }
  queue.search = afterTest(queue.search, tasks, true);
  desk.write({
    type: 'verdict',
    at: Date.now(),
    key: verdictKey(await treeOf(scratch, recorded.tip), settings),
    failed: null,
  });

  for (const { run } of members.filter(
    (member) => settings.merge.verify && member.from !== member.work && !member.run.undone,
  )) {
    // The rest stay in the queue, and are tested again without it.
    if (run.step.kind === 'merge' && !run.step.mergedByHand && !(await verify(context, run, scratch, recorded.tip)))
      return;
  }
  const move = { from: baseTip, work, to: recorded.tip };
  for (const { run, ...own } of members)
    desk.apply(run.task, { kind: 'verified', landing: { ...own, to: move.to }, move, batch: tasks });
}

async function blame(trial: Trial, runs: readonly Run[], failure: ShellFailure, inSetup: boolean): Promise<void> {
  const { context, log, baseTip } = trial;
  const [run] = runs;
  if (!run) return;
  const reason = `${describeFailure(inSetup ? 'the set-up command' : 'the check', failure)} on the result of merging into ${run.base}`;
  const isOwnWork = !run.undone && run.step.kind === 'merge' && !run.step.mergedByHand;
  if (!isOwnWork) return void refuse(trial, runs, reason);
  if (run.depth === 0 && (await failsOnBaseToo(context, baseTip, failure)))
    return void refuse(trial, runs, `${reason}, as it does on ${run.base} alone`);
  const reference = writeNote(
    liveWorkspace(run).worktree,
    `merge-${run.attempts.length}.log`,
    `This passed on the task's branch, and fails once that is merged with ${run.base}.\n\n${endOf(log)}`,
  );
  context.desk.apply(run.task, { kind: 'merge-failed', stage: 'fix', reason, reference });
}

function refuse({ context: { desk }, log }: Trial, runs: readonly Run[], reason: string): never[] {
  for (const run of runs)
    desk.apply(run.task, {
      kind: 'stopped',
      reason,
      reference: keep(runFile(desk.place.stateFolder, run, 'merge.log'), endOf(log)),
    });
  return [];
}

function changeOf(context: StepContext, run: Run, commit: string): Change {
  if (run.undone && run.landed)
    return {
      revert: { from: run.landed.from, to: run.landed.work },
      message: `[task-${run.task}] revert: ${run.title}\n`,
    };
  return { commit, message: `${commitSubject(context, run, 'implement')}\n\n${finalSummary(run)}\n` };
}
