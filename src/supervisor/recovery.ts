import path from 'node:path';
import { listWorktrees, removeWorktree } from '../git/worktrees.ts';
import { hasMovedBase } from '../merge/land.ts';
import { advance } from '../pipeline/advance.ts';
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import { endFamily } from '../system/family.ts';
import type { Journal } from './journal.ts';
import { isMoving, runRecord } from './records.ts';
import { scratchName } from './scratch.ts';

/** Ends the processes, and removes the scratch worktrees, of a supervisor that died at work. */
export async function clearLeftovers({ ledger }: Journal, commonDir: string): Promise<void> {
  // Whatever its state, a run may have been lending its mark to a batch in the queue.
  const marks = [
    ...[...ledger.runs.values()].filter(({ state }) => state !== 'done').map(({ mark }) => mark),
    ...(ledger.session.scratchMark === null ? [] : [ledger.session.scratchMark]),
  ];
  if (marks.length === 0) return;
  await Promise.all(marks.map(endFamily));
  const scratches = marks.map(scratchName);
  for (const worktree of await listWorktrees(commonDir))
    if (scratches.includes(path.basename(worktree.path))) await removeWorktree(commonDir, worktree.path);
}

/** Ends every standing request, so that nothing starts or merges until it is asked for again. */
export async function standDown(journal: Journal, commonDir: string): Promise<void> {
  const { requests, runs } = journal.ledger;
  const at = Date.now();
  if (requests.size > 0) journal.write({ type: 'withdraw', at, tasks: [...requests.keys()] });
  for (const run of [...runs.values()].filter(
    ({ state, remote, recorded }) => state !== 'done' || (remote && !recorded),
  )) {
    const event = run.state === 'done' ? null : await eventAtDown(run, commonDir);
    if (event === null && !run.request.autoMerge && !(run.remote && run.watched)) continue;
    const unrequested = { ...run, watched: false, request: { ...run.request, autoMerge: false } };
    const next =
      event === null ? { run: unrequested, lines: [] } : advance(unrequested, event, { maxRetries: 0, now: at });
    journal.write(runRecord(next.run, next.lines, at));
  }
  await journal.sync();
}

async function eventAtDown(run: Run, commonDir: string): Promise<RunEvent | null> {
  if (run.state !== 'merging')
    return isMoving(run) || run.until !== null
      ? { kind: 'paused', reason: 'cut off by "agentdeck down"; goes on at the next request' }
      : null;
  // What has merged is recorded when the supervisor next starts.
  if (run.step.kind === 'clean-up' || run.step.kind === 'settle' || (await hasMovedBase(commonDir, run))) return null;
  return { kind: 'approval-withdrawn', reason: 'its merge was cut off by "agentdeck down"' };
}
