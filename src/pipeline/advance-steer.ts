import { type Advance, AGENT, APPROVAL, CLEARED, type Rules, withWarnings } from './moves.ts';
import { type Run, shownStage } from './run.ts';
import { FIX, REVIEW } from './stages.ts';

/** With an answer, the stage is done afresh so that its agent hears it. A stage with no agent leaves it to `fix`. */
export function continued(run: Run, answer: string | undefined, { stageOf }: Rules): Advance {
  const { step } = run;
  if (step.kind === 'approval' && run.pull?.state === 'closed')
    return { run: { ...run, ...CLEARED, state: 'running', step: { kind: 'publish' } }, lines: [] };
  if (step.kind === 'approval')
    return {
      run: { ...run, ...CLEARED, watched: true, state: 'awaiting-approval', step: APPROVAL },
      lines: ['awaiting approval'],
    };
  // Checks run in the worktree and speak for its commit, so whatever the person did there is committed first.
  const again = step.kind === 'check' ? ({ kind: 'commit', ending: { signal: step.signal } } as const) : step;
  const queued: Run = { ...run, ...CLEARED, state: 'queued', step: again };
  if (answer === undefined) return { run: queued, lines: run.troubles > 0 ? [] : [`continues at ${shownStage(run)}`] };
  const failed = { stage: run.stage, reference: run.reference };
  const repair =
    stageOf(run.stage).prompt === null ? { stage: FIX, gate: run.stage, failure: failed } : { stage: run.stage };
  const answered: Run = {
    ...queued,
    ...repair,
    step: ['agent', 'commit', 'check'].includes(step.kind) ? AGENT : step,
    answers: [...run.answers, { stage: repair.stage, text: answer }],
  };
  return { run: answered, lines: [`continues at ${shownStage(answered)}, with your answer: ${answer}`] };
}

export function skipped(run: Run): Advance {
  const warning = `you skipped ${run.stage}${run.reason === null ? '' : ` (${run.reason})`}`;
  const change: Partial<Run> = {
    state: 'queued',
    step: { kind: 'commit', ending: { skip: 'as you chose' } },
    skipped: run.pipeline.includes(run.stage) ? [...run.skipped, run.stage] : run.skipped,
  };
  return { run: { ...withWarnings(run, [warning]), ...CLEARED, ...change }, lines: [] };
}

export function redispatch(run: Run, clean: boolean): Advance {
  // A running task keeps its slot.
  const state = run.state === 'running' ? 'running' : 'queued';
  if (clean)
    return {
      run: { ...run, ...CLEARED, state, step: { kind: 'discard' } },
      lines: ['re-dispatched from a clean worktree'],
    };
  const step =
    shownStage(run) === 'setup' || ['sync', 'split', 'collect', 'close'].includes(run.step.kind) ? run.step : AGENT;
  return { run: { ...run, ...CLEARED, state, step }, lines: [`re-dispatched at ${shownStage({ ...run, step })}`] };
}

export function sentBack(run: Run, reference: string): Advance {
  // The person is reviewing, so the result comes back to them whatever was asked before.
  const change: Partial<Run> = {
    state: run.state === 'running' ? 'running' : 'queued',
    step: AGENT,
    stage: FIX,
    gate: null,
    failure: { stage: REVIEW, reference },
    request: { ...run.request, autoMerge: false },
  };
  return { run: { ...run, ...CLEARED, ...change }, lines: ['sent back with comments; no retry is spent'] };
}
