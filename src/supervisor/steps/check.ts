// A stage's PASS counts only if the supervisor's own proofs agree.
import { refusal } from '../../errors.ts';
import { findLeftovers } from '../../git/leftovers.ts';
import { treeOf } from '../../git/refs.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { SHELL } from '../../pipeline/stages.ts';
import { endOf } from '../history.ts';
import { PROOFS } from '../proofs/all.ts';
import type { Subject } from '../proofs/proof.ts';
import {
  copyForAgent,
  describeFailure,
  failsOnBaseToo,
  logFor,
  runAgreed,
  runChecks,
  startedFromBase,
} from './commands.ts';
import { liveWorkspace, type Perform, type StepContext, stageOf } from './context.ts';
import { readNote } from './notes.ts';

export const checkStage: Perform<'check'> = async (context, { commit, signal }) => {
  const { desk, run } = context;
  const { worktree } = liveWorkspace(run);
  const stage = stageOf(context);
  const task = desk.project.graph.get(run.task);
  let log: string | undefined;
  const openLog = (): string => {
    log ??= logFor(context, 'checks.log');
    return log;
  };
  const summaries: string[] = [];
  let tree: string | null = null;
  let anyRan = false;
  for (const name of stage.proofs) {
    if (name === 'checks') {
      const event = await proveChecks(context, commit, openLog);
      if (event.kind !== 'checks-passed') return event;
      ({ tree } = event);
      const hasChecks = desk.project.settings.checks.length > 0;
      anyRan ||= hasChecks;
      if (stage.prompt === null) summaries.push(hasChecks ? 'the checks pass' : 'the project has no checks');
      continue;
    }
    if (!task) throw refusal(`the task is no longer in ${desk.place.taskFileName}`);
    const subject: Subject = {
      ...{ task, stage, signal, worktree, commit },
      fork: run.fork ?? commit,
      log: openLog(),
      note: (file) => readNote(worktree, file),
      run: (commands) => runAgreed(context, commands, openLog()).finally(() => noteLeftovers(context)),
    };
    const verdict = await PROOFS[name]({ ...context, run: desk.run(run.task) }, subject);
    const { failure, notRun, summary, findings, unverified } = verdict;
    const remarks = [...(verdict.warnings ?? []), ...(notRun ? [`${stage.name} was not run: ${notRun}`] : [])];
    desk.apply(run.task, { kind: 'proved', proof: name, remarks, findings, unverified });
    if (failure) {
      const details = [`${failure.summary}.`, failure.details, endOf(openLog())].filter(Boolean).join('\n\n');
      return { kind: 'checks-failed', summary: failure.summary, log: copyForAgent(run, worktree, details, stage.name) };
    }
    anyRan ||= notRun === undefined;
    summaries.push(notRun ?? summary ?? '');
  }
  return {
    kind: 'checks-passed',
    tree,
    summary: summaries.filter(Boolean).join('; '),
    notRun: stage.prompt === null && stage.name !== SHELL && !anyRan,
  };
};

async function proveChecks(context: StepContext, commit: string, openLog: () => string): Promise<RunEvent> {
  const { desk, run } = context;
  const { checks } = desk.project.settings;
  const { worktree } = liveWorkspace(run);
  // With the commands, as other checks say nothing about this tree.
  const tree = checks.length === 0 ? null : JSON.stringify([await treeOf(worktree, commit), checks]);
  if (tree === null || tree === run.passedTree) return { kind: 'checks-passed', tree: null };
  const failure = await runChecks(context, worktree, openLog(), [run.task]);
  await noteLeftovers(context);
  if (failure === null) return { kind: 'checks-passed', tree };
  const inherited =
    startedFromBase(run) && !run.excused.includes('base') && (await failsOnBaseToo(context, run.fork, failure));
  return {
    kind: inherited ? 'base-fails-too' : 'checks-failed',
    summary: describeFailure('the check', failure),
    log: copyForAgent(run, worktree, endOf(openLog()), 'checks'),
  };
}

async function noteLeftovers({ desk, run }: StepContext): Promise<void> {
  const { worktree, local } = liveWorkspace(desk.run(run.task));
  const left = await findLeftovers(worktree, local);
  if (left.length > 0)
    desk.apply(run.task, { kind: 'checks-left', files: left.map((file) => ({ ...file, fromChecks: true })) });
}
