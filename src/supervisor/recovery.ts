import path from 'node:path';
import { listWorktrees, removeWorktree } from '../git/worktrees.ts';
import { hasMovedBase } from '../merge/land.ts';
import { advance } from '../pipeline/advance.ts';
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import { endFamily } from '../system/family.ts';
import type { Journal } from './journal.ts';
import { takeOverCommands } from './own-commands.ts';
import { isMoving, type Ledger, runRecord } from './records.ts';
import { relocation, repairWorktrees } from './relocation.ts';
import { scratchName } from './scratch.ts';

/** Ends the processes, and removes the locks and scratch worktrees, of a supervisor that died at work. */
export async function recover(journal: Journal, commonDir: string, ownMark: number): Promise<void> {
  const { ledger } = journal;
  // First, as it refuses a copy of the repository, whose marks are those of the original's agents.
  const moves = relocation(ledger, commonDir);
  const marks = liveMarks(ledger);
  await Promise.all(marks.map(endFamily));
  await takeOverCommands(commonDir, ownMark);
  const scratches = marks.map(scratchName);
  await repairWorktrees(moves, ledger.session.commonDir, commonDir, scratches);
  for (const record of moves) journal.write(record);
  for (const worktree of marks.length === 0 ? [] : await listWorktrees(commonDir))
    if (scratches.includes(path.basename(worktree.path))) await removeWorktree(commonDir, worktree.path);
}

/** Whatever its state, a run may be lending its mark to a batch in the queue. */
export function liveMarks({ runs, session }: Ledger): number[] {
  return [
    ...[...runs.values()].filter(({ state }) => state !== 'done').map(({ mark }) => mark),
    ...(session.scratchMark === null ? [] : [session.scratchMark]),
  ];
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
