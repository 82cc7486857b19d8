// Where a run goes on news of its pull request, or of the task that it is stacked on.
import { shortCommit } from '../text/printable.ts';
import { awaitApproval } from './advance-stage.ts';
import type { News, RunEvent } from './events.ts';
import { type Advance, AGENT, APPROVAL, after, approve, CLEARED, changing, SYNC, stop } from './moves.ts';
import type { Run, Step } from './run.ts';

export type PullEvent = Extract<
  RunEvent,
  {
    kind:
      | 'pushing'
      | 'pull-seen'
      | 'published'
      | 'news'
      | 'merged-remotely'
      | 'recorded'
      | 'caught-up'
      | 'restack'
      | 'synced';
  }
>;

/** Enough to know any head that GitHub may still be showing. */
const MOST_KNOWN = 20;

export function decideOnPull(run: Run, event: PullEvent): Advance {
  const to = changing(run);
  switch (event.kind) {
    case 'pushing':
      return to(
        {
          tip: event.tip,
          known: [...new Set([...run.known, ...event.seen, event.tip])].slice(-MOST_KNOWN),
          shared: run.shared || event.tookIn,
          changedFiles: event.changedFiles,
          request: { ...run.request, autoMerge: run.request.autoMerge && !event.tookIn },
        },
        ...(event.tookIn ? ["took in someone else's commits from its remote branch"] : []),
      );
    case 'pull-seen': {
      const { pull } = event;
      const handled = pull.state === 'open' ? run.handled.filter((key) => key !== 'closed') : run.handled;
      const news = run.pull?.number !== pull.number ? [`pull request #${pull.number}: ${pull.url}`] : [];
      // A merge that was waiting looks again.
      return to({ pull, handled, until: run.state === 'merging' ? null : run.until }, ...news);
    }
    case 'published':
      return awaitApproval({ ...run, watched: true }, run.tip ?? '');
    case 'news':
      return onNews(run, event.news);
    case 'merged-remotely':
      return to(
        { ...CLEARED, landed: event.landing, step: { kind: 'clean-up', commit: event.landing.work } },
        run.pull
          ? `#${run.pull.number} merged into ${run.base} as ${shortCommit(event.landing.to)}`
          : 'there is nothing to merge',
      );
    case 'recorded':
      return to({ recorded: event.commit });
    case 'caught-up':
      return approve({ ...run, tip: event.tip, fork: event.fork }, event.tip, `brought up to date with ${run.base}`);
    case 'restack': {
      const then = run.state === 'merging' ? 'merge' : 'approval';
      const state = then === 'merge' ? 'merging' : 'running';
      const tip = run.step.kind === 'merge' ? run.step.commit : run.tip;
      return to({ ...CLEARED, tip, ...event.footing, state, step: { ...SYNC, insist: true, afterwards: then } });
    }
    case 'synced':
      return afterSync(run, event.moved);
  }
}

/** What the pull request, as last seen, calls for. */
export function newsOf(run: Run): News | null {
  const { pull, state, step, handled } = run;
  if (pull === null || run.landed !== null || ['settle', 'close', 'discard', 'none'].includes(step.kind)) return null;
  if (pull.state === 'merged' && pull.base === run.base)
    return handled.includes('merged') && state === 'stopped' ? null : { merged: true };
  if (pull.state !== 'open') {
    const closed =
      pull.state === 'merged'
        ? `#${pull.number} was merged into ${pull.base}, not ${run.base}; it is done once that merges with its work, and continuing offers it again`
        : `#${pull.number} was closed without merging, or its branch was deleted; continuing reopens it`;
    return handled.includes('closed') ? null : { closed };
  }
  const isAtRest = state === 'awaiting-approval' || (state === 'merging' && step.kind !== 'sync');
  if (!isAtRest || !run.watched) return null;
  if (!run.known.includes(pull.head)) return { foreign: true };
  const keys = [
    ...(pull.ci === 'failed' && pull.head === run.tip ? [`ci ${pull.head}`] : []),
    ...pull.objections.map((id) => `review ${id}`),
  ].filter((key) => !handled.includes(key));
  return keys.length > 0 ? { feedback: keys } : null;
}

/** Its pull request went into another branch, as a stacked one can, and so will never reach the base by itself. */
export function hasStrayed({ pull, base }: Run): boolean {
  return pull?.state === 'merged' && pull.base !== base;
}

function onNews(run: Run, news: News): Advance {
  const doing = (state: Run['state'], step: Step, ...lines: string[]): Advance => ({
    run: { ...run, ...CLEARED, state, step },
    lines,
  });
  if ('merged' in news) {
    const { run: settling } = doing('merging', { kind: 'settle' });
    return { run: { ...settling, handled: [...run.handled, 'merged'] }, lines: [] };
  }
  if ('feedback' in news) return doing('running', { kind: 'feedback', keys: news.feedback });
  if ('foreign' in news)
    return doing(
      'running',
      { kind: 'publish' },
      ...(run.state === 'merging' ? ['its branch has changed on GitHub, so the approval is void'] : []),
    );
  const shipped = run.state === 'awaiting-approval' || run.state === 'merging';
  const step: Step = shipped ? { ...APPROVAL, refused: true } : run.step;
  return stop({ ...run, step, handled: [...run.handled, 'closed'] }, news.closed, run.pull?.url ?? null);
}

function afterSync(run: Run, moved: Extract<RunEvent, { kind: 'synced' }>['moved']): Advance {
  const afterwards = run.step.kind === 'sync' ? run.step.afterwards : undefined;
  if (moved === null && afterwards === undefined) return { run: { ...run, step: AGENT }, lines: [] };
  const { conflicts = [], uncommitted = false, ...footing } = moved ?? {};
  const synced: Run = { ...run, ...footing, conflicts: [...new Set([...run.conflicts, ...conflicts])] };
  const told = moved && (run.parent !== null || afterwards) ? [`restacked on ${synced.parent ?? run.base}`] : [];
  if (afterwards === undefined || conflicts.length > 0 || uncommitted) {
    const resolving = conflicts.length > 0 || afterwards !== undefined;
    const gate = afterwards ? null : run.pipeline.includes(run.stage) ? run.stage : run.gate;
    const change = resolving ? { stage: 'resolve', gate } : {};
    // It had no slot while it was only being restacked.
    return { run: { ...synced, ...change, state: afterwards ? 'queued' : run.state, step: AGENT }, lines: told };
  }
  if (afterwards === 'merge') return after(told, approve(synced, synced.tip ?? '', 'its approval stands'));
  if (run.pull) return { run: { ...synced, step: { kind: 'publish' } }, lines: told };
  return after(told, awaitApproval(synced, synced.tip ?? ''));
}
