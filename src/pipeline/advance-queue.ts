import { count } from '../text/phrases.ts';
import { shortCommit } from '../text/printable.ts';
import { retriesAt } from './course.ts';
import type { RunEvent } from './events.ts';
import {
  type Advance,
  APPROVAL,
  after,
  approve,
  CLEARED,
  changing,
  type Rules,
  stepAfterStop,
  stop,
  withLastAttempt,
} from './moves.ts';
import type { Run } from './run.ts';
import { passes } from './signal.ts';

type QueueEvent = Extract<
  RunEvent,
  {
    kind:
      | 'approved'
      | 'found-merged'
      | 'undo-requested'
      | 'approval-withdrawn'
      | 'merge-failed'
      | 'judged'
      | 'verified'
      | 'retest'
      | 'held'
      | 'waiting'
      | 'released'
      | 'landed';
  }
>;

/** Where a run goes between its approval and its merge. */
export function decideInQueue(run: Run, event: QueueEvent, rules: Rules): Advance {
  const { maxRetries } = rules;
  const to = changing(run);
  const refused = (reason: string, reference: string | null): Advance =>
    stop({ ...run, step: stepAfterStop(run) }, reason, reference);
  const { step } = run;
  switch (event.kind) {
    case 'approved':
      return approve(
        { ...run, changedFiles: event.changedFiles },
        event.commit,
        'approved',
        step.kind === 'approval' ? step.mergedByHand : undefined,
      );
    case 'found-merged':
      return approve(run, event.commit, `you have merged it into ${run.base} yourself; recording it`, true);
    case 'undo-requested':
      return approve({ ...run, undone: true }, run.landed?.to ?? '', 'undoing its merge');
    case 'approval-withdrawn':
      if (run.undone) return refused(event.reason, null);
      return to(
        {
          state: 'awaiting-approval',
          step: APPROVAL,
          until: null,
          reason: event.reason,
          tip: event.tip ?? run.tip,
          changedFiles: event.changedFiles ?? run.changedFiles,
        },
        `awaiting approval: ${event.reason}`,
      );
    case 'merge-failed': {
      const { stage, reason, reference, handled = [] } = event;
      if (handled.length > 0)
        return decideInQueue({ ...run, handled: [...run.handled, ...handled] }, { ...event, handled: [] }, rules);
      const { used } = retriesAt(run, null, maxRetries);
      if (used >= maxRetries) return refused(`${reason}, after ${count(used, 'retry', 'retries')}`, reference);
      const sentBack = {
        state: 'queued',
        stage,
        gate: null,
        step: { kind: 'sync', insist: step.kind !== 'feedback', overlay: null },
        failure: { stage: step.kind === 'feedback' ? 'pull request' : 'merge', reference },
      } as const;
      const warnings = [
        ...run.warnings,
        `it was sent back to ${stage}${step.kind === 'feedback' ? '' : ' once approved'}: ${reason}`,
      ];
      return to(
        { ...CLEARED, ...sentBack, warnings, retries: run.retries + 1 },
        `sent back to ${stage}: ${reason}`,
        `retry ${used + 1} of ${maxRetries}`,
      );
    }
    case 'judged': {
      const { signal } = event;
      const judged = withLastAttempt(run, { signal });
      const told = [`verify ${signal.status}: ${signal.summary}`];
      return passes(signal)
        ? { run: judged, lines: told }
        : after(
            told,
            stop(
              { ...judged, step: stepAfterStop(run) },
              `verify holds the merge: ${signal.summary}`,
              signal.reference,
            ),
          );
    }
    case 'verified':
      return to(step.kind === 'merge' ? { reason: null, step: { ...step, ...event, kind: 'land' } } : {});
    case 'retest':
      return to(
        step.kind === 'land'
          ? { reason: null, step: { kind: 'merge', commit: step.commit, mergedByHand: step.mergedByHand } }
          : {},
        `${event.because}; testing the merge again`,
      );
    case 'held':
      return to({ reason: event.reason }, `the merge waits: ${event.reason}`);
    case 'released':
      return to({ reason: null, until: null });
    case 'waiting': {
      const { reason, until } = event;
      const line = reason ?? (run.pull?.queued ? "it is in GitHub's merge queue" : 'CI is running');
      return to(
        { reason, until, troubles: 0 },
        ...(reason !== null && reason === run.reason ? [] : [`the merge waits: ${line}`]),
      );
    }
    case 'landed':
      if (step.kind !== 'land') return to({});
      return to(
        { reason: null, landed: step.landing, step: { kind: 'clean-up', commit: step.commit } },
        `${run.undone ? 'reverted in' : 'merged into'} ${run.base} as ${shortCommit(step.landing.to)}`,
      );
  }
}
