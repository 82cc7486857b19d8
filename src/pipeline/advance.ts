import { formatClock } from '../text/duration.ts';
import { someOf } from '../text/phrases.ts';
import { decideOnPull } from './advance-pull.ts';
import { decideInQueue } from './advance-queue.ts';
import { afterCommit, afterSignal, CHANGED_NOTHING, failure } from './advance-stage.ts';
import { continued, redispatch, sentBack, skipped } from './advance-steer.ts';
import { stageAfter, stagesFor } from './course.ts';
import type { Removal, RunEvent } from './events.ts';
import {
  type Advance,
  AGENT,
  after,
  CLEARED,
  changing,
  type Rules,
  SYNC,
  stepAfterStop,
  stop,
  withLastAttempt,
  withWarnings,
} from './moves.ts';
import { freshStart } from './new-run.ts';
import { NO_AGENT, type Run, shownStage } from './run.ts';
import { NOT_RUN, passes } from './signal.ts';
import { FIX, SHIP, SPLIT } from './stages.ts';
import { UNKNOWN_USAGE } from './usage.ts';

/** Bounds the loop when something only looks like a usage limit. */
const MOST_LIMIT_PAUSES = 30;
const TROUBLE_WAIT_MS = { first: 2000, longest: 5 * 60_000 };

/** Where a run goes after an event. Every decision about a run is made here, and nothing is done. */
export function advance(run: Run, event: RunEvent, given: Omit<Rules, 'stageOf'> & Partial<Rules>): Advance {
  const rules = { stageOf: stagesFor({}), ...given };
  const { run: next, lines } = decide(run, event, rules);
  const what = next.state === 'running' || next.state === 'merging' ? shownStage(next) : next.state;
  const spans = what === run.spans.at(-1)?.what ? run.spans : [...run.spans, { what, at: rules.now }];
  const troubles = next.step.kind === run.step.kind ? next.troubles : 0;
  return { run: { ...next, spans, troubles, since: next.state === run.state ? run.since : rules.now }, lines };
}

function decide(run: Run, event: RunEvent, rules: Rules): Advance {
  const to = changing(run);
  const { step } = run;
  switch (event.kind) {
    case 'named':
      return to({
        workspace: event.workspace,
        tip: event.commit,
        fork: event.fork ?? event.commit,
        step: run.inPlace ? AGENT : { kind: 'create', commit: event.commit },
      });
    case 'created':
      return to(
        run.gathers ? { state: 'queued', step: { kind: 'collect' } } : { step: { kind: 'setup' } },
        `worktree ${run.workspace?.worktree} on ${run.workspace?.branch}`,
      );
    case 'worktree-lost':
      return to(
        { step: { kind: 'create', commit: event.commit }, head: null, savedRefs: [...run.savedRefs, event.savedRef] },
        `its worktree was deleted, and is made again from ${run.workspace?.branch}; ${run.stage} starts over`,
      );
    case 'not-created':
      return stop({ ...run, workspace: null, step: { kind: 'name' } }, event.reason, null);
    case 'set-up':
      return to({
        workspace: run.workspace && { ...run.workspace, local: event.local },
        step: run.collected.length > 0 ? SYNC : AGENT,
      });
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
      const line = `${stage} started${agent === NO_AGENT ? '' : ` (${[agent, model].filter(Boolean).join(', ')})`}`;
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
        lessons: event.lessons ?? run.lessons,
      };
      const news = [...event.warnings, ...event.flags.filter((flag) => !run.flags.includes(flag))];
      return after(
        news.map((warning) => `warning: ${warning}`),
        afterCommit(committed, event.commit, rules, event.objection),
      );
    }
    case 'commit-refused': {
      const warned = withWarnings(run, event.warnings);
      if (step.kind === 'commit' && 'skip' in step.ending) return stop(warned, 'git refused the commit', event.log);
      if (step.kind !== 'commit' || !('signal' in step.ending) || !passes(step.ending.signal))
        return afterCommit(warned, '', rules);
      return afterSignal(warned, failure(run, 'git refused the commit', event.log), '', rules);
    }
    case 'set-aside':
      return to(
        { ...withWarnings(run, [event.warning]), savedRefs: [...run.savedRefs, event.savedRef] },
        `warning: ${event.warning}`,
      );
    case 'proved': {
      const { proof, remarks, findings, unverified = run.unverified } = event;
      const key = `${run.stage} ${proof}`;
      const others = Object.entries(run.remarks).filter(([each]) => each !== key);
      return to({
        remarks: Object.fromEntries(remarks.length > 0 ? [...others, [key, remarks]] : others),
        findings: findings === undefined ? run.findings : { ...run.findings, [proof]: findings },
        unverified,
      });
    }
    case 'checks-passed': {
      if (step.kind !== 'check') return to({});
      const signal = {
        ...step.signal,
        summary: step.signal.summary || (event.summary ?? ''),
        ...(event.notRun ? { said: NOT_RUN } : {}),
      };
      if (event.tree === null) return afterSignal(run, signal, step.commit, rules);
      const passed = withLastAttempt({ ...run, passedTree: event.tree }, { checks: 'passed' });
      return after(['checks passed'], afterSignal(passed, signal, step.commit, rules));
    }
    case 'checks-failed':
      return afterSignal(
        withLastAttempt(run, { checks: 'failed' }),
        failure(run, event.summary, event.log),
        step.kind === 'check' ? step.commit : '',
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
        step: { ...(step.kind === 'sync' ? step : SYNC), insist: true, overlay: event.overlay },
        savedRefs: [...run.savedRefs, event.savedRef],
      });
    case 'synced':
    case 'pushing':
    case 'pull-seen':
    case 'published':
    case 'news':
    case 'merged-remotely':
    case 'recorded':
    case 'caught-up':
    case 'restack':
      return decideOnPull(run, event);
    case 'troubled':
      return troubled(run, event, rules);
    case 'move-accepted':
      return to({ tip: event.tip });
    case 'warned':
      return { run: withWarnings(run, [event.warning]), lines: [`warning: ${event.warning}`] };
    case 'stopped':
      return stop({ ...run, step: stepAfterStop(run) }, event.reason, event.reference ?? null);
    case 'paused':
      return to({ ...CLEARED, state: 'paused', reason: event.reason }, `paused: ${event.reason}`);
    case 'continued':
      return continued(run, event.answer, rules);
    case 'skipped':
      return skipped(run);
    case 'aborted':
      return to({ ...CLEARED, state: 'running', step: { kind: 'close', why: 'aborted' } });
    case 'closed': {
      const closed = step.kind === 'close' ? step.why : 'aborted';
      const ended: Run = { ...run, state: 'done', step: { kind: 'none' }, workspace: null, closed };
      return after(closed === 'aborted' ? ['aborted'] : [], afterRemoval(ended, event.removal));
    }
    case 'parts-named':
      return to({ parts: event.parts });
    case 'split':
      return to(
        { state: 'queued', step: { kind: 'collect' }, findings: { ...run.findings, plan: undefined } },
        `split into ${run.parts.join(', ')}`,
      );
    case 'collected': {
      const { part, tip, changedFiles, warnings } = event;
      return to({ ...withWarnings(run, warnings), tip, changedFiles, collected: [...run.collected, part] });
    }
    case 'all-collected': {
      // The parts stand in for all that builds. What is left is to judge them together.
      const judging = stageAfter({ ...run, stage: FIX, gate: null }, rules.stageOf);
      return to({ stage: run.stage === SPLIT ? (judging ?? SHIP) : run.stage, failure: null, step: { kind: 'setup' } });
    }
    case 'redispatched':
      return redispatch(run, event.clean);
    case 'sent-back':
      return sentBack(run, event.reference);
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
      return to({ request: event.request, watched: true });
    case 'discarded': {
      const warnings = run.shared
        ? [
            "someone else's commits stay in the history of its pull request, but it has started over without their changes",
          ]
        : [];
      return after(warnings, afterRemoval({ ...run, ...freshStart(run.pipeline), warnings }, event.removal));
    }
    case 'cleaned-up':
      return afterRemoval({ ...run, state: 'done', step: { kind: 'none' } }, event.removal);
    default:
      return decideInQueue(run, event, rules);
  }
}

/** The step is tried again, less and less often. */
function troubled(run: Run, { reason, until }: Extract<RunEvent, { kind: 'troubled' }>, { now }: Rules): Advance {
  const wait = Math.min(TROUBLE_WAIT_MS.first * 2 ** run.troubles, TROUBLE_WAIT_MS.longest);
  const state = run.state === 'merging' ? 'merging' : 'paused';
  return {
    run: { ...run, state, reason, troubles: run.troubles + 1, until: Math.max(until ?? 0, now + wait) },
    lines: run.troubles === 0 ? [`waits, and will try again: ${reason}`] : [],
  };
}

function afterRemoval(run: Run, { savedRef, remark }: Removal): Advance {
  const remarks = remark === null ? [] : [remark];
  return {
    run: { ...withWarnings(run, remarks), savedRefs: savedRef === null ? run.savedRefs : [...run.savedRefs, savedRef] },
    lines: remarks,
  };
}
