import { formatClock } from '../text/duration.ts';
import { count, someOf } from '../text/phrases.ts';
import { decideInQueue } from './advance-queue.ts';
import type { Objection, Removal, RunEvent } from './events.ts';
import {
  type Advance,
  AGENT,
  APPROVAL,
  after,
  approve,
  CLEARED,
  type Rules,
  stepAfterStop,
  stop,
  withLastAttempt,
  withWarnings,
} from './moves.ts';
import { freshStart, type Run, shownStage } from './run.ts';
import { passes, type Signal } from './signal.ts';
import { FIX, REVIEW, STAGES, stageAfter } from './stages.ts';
import { UNKNOWN_USAGE } from './usage.ts';

export const CHANGED_NOTHING = 'changed nothing; approve it to mark it done';

/** Bounds the loop when something only looks like a usage limit. */
const MOST_LIMIT_PAUSES = 30;

/** Where a run goes after an event. Every decision about a run is made here, and nothing is done. */
export function advance(run: Run, event: RunEvent, rules: Rules): Advance {
  const { run: next, lines } = decide(run, event, rules);
  const what = next.state === 'running' || next.state === 'merging' ? shownStage(next) : next.state;
  const spans = what === run.spans.at(-1)?.what ? run.spans : [...run.spans, { what, at: rules.now }];
  return { run: { ...next, spans, since: next.state === run.state ? run.since : rules.now }, lines };
}

function decide(run: Run, event: RunEvent, rules: Rules): Advance {
  const to = (change: Partial<Run>, ...lines: string[]): Advance => ({ run: { ...run, ...change }, lines });
  const { step } = run;
  switch (event.kind) {
    case 'named':
      return to({
        workspace: event.workspace,
        tip: event.commit,
        fork: event.commit,
        step: { kind: 'create', commit: event.commit },
      });
    case 'created':
      return to({ step: { kind: 'setup' } }, `worktree ${run.workspace?.worktree} on ${run.workspace?.branch}`);
    case 'not-created':
      return stop({ ...run, workspace: null, step: { kind: 'name' } }, event.reason, null);
    case 'set-up':
      return to({ workspace: run.workspace && { ...run.workspace, local: event.local }, step: AGENT });
    case 'checks-left': {
      const local = [...(run.workspace?.local ?? []), ...event.files];
      const warning = `these changed while the checks ran, and were not committed: ${someOf(event.files.map(({ path }) => path))}`;
      return {
        run: withWarnings({ ...run, workspace: run.workspace && { ...run.workspace, local } }, [warning]),
        lines: [],
      };
    }
    case 'launched': {
      const { head, agent, model, conversation, remarks } = event;
      const stage = run.state === 'merging' ? 'verify' : run.stage;
      const attempt = {
        index: run.attempts.length,
        stage,
        agent,
        model,
        conversation,
        startedAt: rules.now,
        endedAt: null,
        signal: null,
        usage: UNKNOWN_USAGE,
        checks: null,
      };
      const line = `${stage} started (${[agent, model].filter(Boolean).join(', ')})`;
      if (run.state === 'merging') return to({ attempts: [...run.attempts, attempt] }, line, ...remarks);
      // From here on, whatever cuts the stage off can pick the conversation up again.
      return to(
        { head, step: { kind: 'agent', resume: true }, attempts: [...run.attempts, attempt] },
        line,
        ...remarks,
      );
    }
    case 'progressed':
      return { run: withLastAttempt(run, event.attempt), lines: [] };
    case 'agent-ended':
      return to({ step: { kind: 'commit', ending: event.ending } });
    case 'limit-hit': {
      const { agent, until, fallback } = event;
      const reason = `${agent} hit its usage limit`;
      const inVain = run.attempts.length - 1 - run.attempts.findLastIndex(({ signal }) => signal !== null);
      if (inVain >= MOST_LIMIT_PAUSES) return stop(run, `${reason} ${inVain} times in a row`, null);
      if (fallback !== null)
        return to({ limited: { agent, until } }, `${reason}; ${fallback} takes over until ${formatClock(until)}`);
      return to(
        { state: 'paused', reason: `${reason}; goes on at ${formatClock(until)}`, until },
        `paused: ${reason}; goes on at ${formatClock(until)}`,
      );
    }
    case 'committed': {
      const committed = {
        ...withWarnings(run, event.warnings),
        head: null,
        tip: event.commit,
        fork: event.fork,
        flags: event.flags,
        changedFiles: event.changedFiles,
      };
      const news = [...event.warnings, ...event.flags.filter((flag) => !run.flags.includes(flag))];
      return after(
        news.map((warning) => `warning: ${warning}`),
        afterCommit(committed, event.commit, rules, event.objection),
      );
    }
    case 'commit-refused': {
      const warned = withWarnings(run, event.warnings);
      if (step.kind !== 'commit' || 'stop' in step.ending || !passes(step.ending.signal))
        return afterCommit(warned, '', rules);
      return afterSignal(
        warned,
        { stage: run.stage, status: 'FAIL', summary: 'git refused the commit', reference: event.log },
        '',
        rules,
      );
    }
    case 'checks-passed':
      if (step.kind !== 'check') return to({});
      if (event.tree === null) return afterSignal(run, step.signal, step.commit, rules);
      return after(
        ['checks passed'],
        afterSignal(
          withLastAttempt({ ...run, passedTree: event.tree }, { checks: 'passed' }),
          step.signal,
          step.commit,
          rules,
        ),
      );
    case 'checks-failed':
      return afterSignal(
        withLastAttempt(run, { checks: 'failed' }),
        { stage: run.stage, status: 'FAIL', summary: event.summary, reference: event.log },
        '',
        rules,
      );
    case 'base-fails-too':
      return stop(
        { ...run, excused: [...run.excused, 'base'] },
        `${event.summary}, as it already does on ${run.base}, so no retry was spent; continuing sends it to fix`,
        event.log,
      );
    case 'overlay-planned':
      return to({
        step: { kind: 'sync', insist: true, overlay: event.overlay },
        savedRefs: [...run.savedRefs, event.savedRef],
      });
    case 'synced': {
      if (event.moved === null) return to({ step: AGENT });
      const { conflicts } = event.moved;
      return to({
        ...event.moved,
        conflicts: [...new Set([...run.conflicts, ...conflicts])],
        step: AGENT,
        stage: conflicts.length > 0 ? 'resolve' : run.stage,
      });
    }
    case 'move-accepted':
      return to({ tip: event.tip });
    case 'warned':
      return { run: withWarnings(run, [event.warning]), lines: [`warning: ${event.warning}`] };
    case 'stopped':
      return stop({ ...run, step: stepAfterStop(run) }, event.reason, event.reference ?? null);
    case 'paused':
      return to({ ...CLEARED, state: 'paused', reason: event.reason }, `paused: ${event.reason}`);
    case 'continued':
      if (step.kind === 'approval')
        return to({ ...CLEARED, state: 'awaiting-approval', step: APPROVAL }, 'awaiting approval');
      // Checks run in the worktree and speak for its commit, so whatever the person did there is committed first.
      return to(
        {
          ...CLEARED,
          state: 'queued',
          step: step.kind === 'check' ? { kind: 'commit', ending: { signal: step.signal } } : step,
        },
        `continues at ${shownStage(run)}`,
      );
    case 'redispatched':
      return redispatch(run, event.clean);
    case 'sent-back': {
      // The person is reviewing, so the result comes back to them whatever was asked before.
      const request = { ...run.request, autoMerge: false };
      const failure = { stage: REVIEW, reference: event.reference };
      return to(
        {
          ...CLEARED,
          state: run.state === 'running' ? 'running' : 'queued',
          step: AGENT,
          stage: FIX,
          failure,
          request,
        },
        'sent back with comments; no retry is spent',
      );
    }
    case 'looked-at':
      return to({ looks: [...run.looks, event.range].slice(-2) });
    case 'edited':
      return to(
        {
          tip: event.tip,
          changedFiles: event.changedFiles,
          reason: run.reason === CHANGED_NOTHING ? null : run.reason,
        },
        'your edits were committed',
      );
    case 'given-slot':
      return to({ state: 'running' });
    case 'requested':
      return to({ request: event.request });
    case 'discarded':
      return afterRemoval({ ...run, ...freshStart(run.pipeline) }, event.removal);
    case 'cleaned-up':
      return afterRemoval({ ...run, state: 'done', step: { kind: 'none' } }, event.removal);
    default:
      return decideInQueue(run, event, rules);
  }
}

function afterCommit(run: Run, commit: string, rules: Rules, objection: Objection | null = null): Advance {
  if (run.step.kind !== 'commit') return { run, lines: [] };
  const { ending } = run.step;
  if ('stop' in ending) return stop({ ...run, step: AGENT }, ending.stop, null);
  if (passes(ending.signal) && objection !== null) {
    if ('tooLarge' in objection)
      return stop(
        { ...run, excused: [...run.excused, 'size'] },
        `${objection.tooLarge}; continuing accepts that`,
        null,
      );
    return afterSignal(
      run,
      { stage: run.stage, status: 'FAIL', summary: objection.fail, reference: objection.reference },
      commit,
      rules,
    );
  }
  if (passes(ending.signal) && STAGES[run.stage].checked)
    return { run: { ...run, step: { kind: 'check', signal: ending.signal, commit } }, lines: [] };
  return afterSignal(run, ending.signal, commit, rules);
}

function afterSignal(before: Run, signal: Signal, commit: string, { maxRetries }: Rules): Advance {
  const run: Run = { ...withLastAttempt(before, { signal }), step: AGENT };
  const told = [`${run.stage} ${signal.status}${signal.summary && `: ${signal.summary}`}`];
  const summary = signal.summary || 'no summary given';
  if (passes(signal)) {
    const stage = stageAfter(run.pipeline, run.stage);
    return after(
      told,
      stage === null
        ? finish(run, commit)
        : { run: { ...run, stage, step: { kind: 'sync', insist: false, overlay: null } }, lines: [] },
    );
  }
  if (signal.status === 'BLOCKED') return after(told, stop(run, `blocked: ${summary}`, signal.reference));
  const { onFailure } = STAGES[run.stage];
  if (onFailure === 'stop') return after(told, stop(run, summary, signal.reference));
  if (run.retries >= maxRetries)
    return after(
      told,
      stop(run, `still failing after ${count(run.retries, 'retry', 'retries')}: ${summary}`, signal.reference),
    );

  const failure =
    run.stage === FIX && signal.reference === null ? run.failure : { stage: run.stage, reference: signal.reference };
  return {
    run: { ...run, stage: onFailure, retries: run.retries + 1, failure },
    lines: [...told, `retry ${run.retries + 1} of ${maxRetries}`],
  };
}

function finish(run: Run, commit: string): Advance {
  const reason = run.changedFiles.length === 0 ? CHANGED_NOTHING : null;
  if (run.request.autoMerge && reason === null) return approve(run, commit, 'approved by --auto-merge');
  return {
    run: { ...run, state: 'awaiting-approval', step: APPROVAL, reason },
    lines: [reason === null ? 'awaiting approval' : `awaiting approval: ${reason}`],
  };
}

function redispatch(run: Run, clean: boolean): Advance {
  // A running task keeps its slot.
  const state = run.state === 'running' ? 'running' : 'queued';
  if (clean)
    return {
      run: { ...run, ...CLEARED, state, step: { kind: 'discard' } },
      lines: ['re-dispatched from a clean worktree'],
    };
  const step = shownStage(run) === 'setup' || run.step.kind === 'sync' ? run.step : AGENT;
  return { run: { ...run, ...CLEARED, state, step }, lines: [`re-dispatched at ${shownStage({ ...run, step })}`] };
}

function afterRemoval(run: Run, { savedRef, remark }: Removal): Advance {
  const remarks = remark === null ? [] : [remark];
  return {
    run: { ...withWarnings(run, remarks), savedRefs: savedRef === null ? run.savedRefs : [...run.savedRefs, savedRef] },
    lines: remarks,
  };
}
