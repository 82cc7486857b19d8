// Where a run goes once a stage has ended.
import { count } from '../text/phrases.ts';
import { gateOf, retriesAt, stageAfter } from './course.ts';
import type { Objection } from './events.ts';
import {
  type Advance,
  AGENT,
  APPROVAL,
  after,
  approve,
  type Rules,
  SYNC,
  stop,
  withLastAttempt,
  withWarnings,
} from './moves.ts';
import type { Run } from './run.ts';
import { hasNotes, passes, type Signal } from './signal.ts';
import { FIX, SPLIT, STOP } from './stages.ts';

export const CHANGED_NOTHING = 'changed nothing; approve it to mark it done';
export const MANUAL_PAUSE = 'manual mode';

/** A part may be split once more, and its own parts not. */
const DEEPEST_SPLIT = 2;

export function afterCommit(run: Run, commit: string, rules: Rules, objection: Objection | null = null): Advance {
  if (run.step.kind !== 'commit') return { run, lines: [] };
  const { ending } = run.step;
  if ('stop' in ending) return stop({ ...run, step: AGENT }, ending.stop, null);
  if ('skip' in ending) return after([`${run.stage} skipped: ${ending.skip}`], goOn(run, commit, rules, false));
  const stage = rules.stageOf(run.stage);
  const signal: Signal = stage.strict && hasNotes(ending.signal) ? { ...ending.signal, status: 'FAIL' } : ending.signal;
  if (passes(signal) && objection !== null) {
    if ('tooLarge' in objection)
      return stop(
        { ...run, excused: [...run.excused, 'size'] },
        `${objection.tooLarge}; continuing accepts that`,
        null,
      );
    return afterSignal(run, failure(run, objection.fail, objection.reference), commit, rules);
  }
  if (passes(signal) && stage.proofs.length > 0)
    return { run: { ...run, step: { kind: 'check', signal, commit } }, lines: [] };
  return afterSignal(run, signal, commit, rules);
}

/** The supervisor's own verdict on a stage, whatever its agent said. */
export function failure({ stage }: Run, summary: string, reference: string): Signal {
  return { stage, status: 'FAIL', summary, reference };
}

export function afterSignal(before: Run, signal: Signal, commit: string, rules: Rules): Advance {
  const run: Run = { ...withLastAttempt(before, { signal }), step: AGENT };
  const told = [`${run.stage} ${signal.said ?? signal.status}${signal.summary && `: ${signal.summary}`}`];
  const summary = signal.summary || 'no summary given';
  const where = signal.reference ? ` (see ${signal.reference})` : '';
  if (passes(signal)) {
    const noted = hasNotes(signal) ? withWarnings(run, [`${run.stage} passed with notes: ${summary}${where}`]) : run;
    return after(told, goOn(noted, commit, rules));
  }
  if (signal.said === 'NEEDS_DECOMPOSITION') return after(told, askForSplit(run, summary, signal.reference));
  if (signal.status === 'BLOCKED') {
    const { kind, needs } = signal.blocker ?? {};
    const reason = `blocked${kind ? ` (${kind})` : ''}: ${summary}${needs ? `; it needs: ${needs}` : ''}`;
    return after(told, stop(run, reason, signal.reference));
  }
  if (!rules.stageOf(run.stage).required && run.pipeline.includes(run.stage) && commit !== '')
    return after(
      told,
      goOn(withWarnings(run, [`${run.stage} is optional, and failed: ${summary}${where}`]), commit, rules),
    );
  return after(told, retry(run, summary, signal.reference, rules));
}

function retry(run: Run, summary: string, reference: string | null, { stageOf, maxRetries }: Rules): Advance {
  const { onFailure } = stageOf(run.stage);
  if (onFailure === STOP) return stop(run, summary, reference);
  const gate = gateOf(run, stageOf);
  const { used, limit, own } = retriesAt(run, gate === null ? null : stageOf(gate), maxRetries);
  if (used >= limit) return stop(run, `still failing after ${count(used, 'retry', 'retries')}: ${summary}`, reference);
  return {
    run: {
      ...run,
      stage: onFailure,
      // The stage that asked for a split is where the task may have to go on.
      gate: run.stage === SPLIT ? run.gate : gate,
      retries: run.retries + 1,
      spent: own === null ? run.spent : { ...run.spent, [own]: used + 1 },
      failure: run.stage === FIX && reference === null ? run.failure : { stage: run.stage, reference },
    },
    lines: [`retry ${used + 1} of ${limit}${own === null ? '' : ` for ${own}`}`],
  };
}

function askForSplit(run: Run, summary: string, reference: string | null): Advance {
  const splittable = run.merges && !run.inPlace && !run.gathers && run.parts.length === 0 && run.depth < DEEPEST_SPLIT;
  if (!splittable || run.stage === SPLIT || run.stage === 'resolve')
    return stop(run, `it asks to be split, and cannot be split further: ${summary}`, reference);
  const gate = run.pipeline.includes(run.stage) ? run.stage : run.gate;
  return { run: { ...run, stage: SPLIT, gate, failure: { stage: run.stage, reference } }, lines: [] };
}

function goOn(before: Run, commit: string, rules: Rules, worked = true): Advance {
  const run = { ...before, answers: before.answers.filter(({ stage }) => stage !== before.stage || !worked) };
  if (run.stage === SPLIT) return { run: { ...run, step: { kind: 'split' } }, lines: [] };
  const stage = stageAfter(run, rules.stageOf);
  if (stage === null) return finish(run, commit);
  const next: Run = { ...run, stage, step: SYNC };
  if (!run.request.manual || !worked) return { run: next, lines: [] };
  const reason = `${MANUAL_PAUSE}: ${run.stage} is done, and ${stage} is next`;
  return { run: { ...next, state: 'paused', reason }, lines: [`paused: ${reason}`] };
}

function finish(run: Run, commit: string): Advance {
  if (!run.merges) return { run: { ...run, step: { kind: 'close', why: 'reported' } }, lines: [] };
  if (run.inPlace) return approve(run, commit, `it is on ${run.base} already; recording it`, true);
  const publishes = run.remote !== null && !run.request.manual && (run.changedFiles.length > 0 || run.pull !== null);
  return publishes ? { run: { ...run, step: { kind: 'publish' } }, lines: [] } : awaitApproval(run, commit);
}

export function awaitApproval(run: Run, commit: string): Advance {
  const { autoMerge, manual } = run.request;
  if (run.whole?.joinsUnasked && !manual) return approve(run, commit, `joins ${run.base}`);
  const reason = run.changedFiles.length === 0 ? CHANGED_NOTHING : null;
  const isObjectedTo =
    run.pull?.review === 'changes-requested' || (run.pull?.ci === 'failed' && run.pull.head === commit);
  if (autoMerge && !manual && reason === null && !isObjectedTo) return approve(run, commit, 'approved by --auto-merge');
  return {
    run: { ...run, state: 'awaiting-approval', step: APPROVAL, reason },
    lines: [reason === null ? 'awaiting approval' : `awaiting approval: ${reason}`],
  };
}
