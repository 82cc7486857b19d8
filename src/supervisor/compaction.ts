import type { Run } from '../pipeline/run.ts';
import type { JournalRecord, Ledger } from './records.ts';

/** The fewest records that add up to the same ledger. */
export function summarise(ledger: Ledger): JournalRecord[] {
  const at = Date.now();
  const session: JournalRecord = { type: 'session', at, session: ledger.session };
  const whole = ({ attempts, ...run }: Run, past: boolean): JournalRecord => ({
    type: 'whole-run',
    at,
    past,
    run,
    attempts,
  });
  // The type sees to it that a new part of the ledger is not forgotten. Their order matters to `enter`.
  const parts: Record<Exclude<keyof Ledger, 'damage' | 'side'>, JournalRecord[]> = {
    // What unfinished work hangs on is written twice, so that no one damaged line can lose it.
    session: [session, session],
    everySide: ledger.everySide.map((task) => ({ type: 'task', at, task, past: ledger.side.get(task.id) !== task })),
    past: ledger.past.map((run) => whole(run, true)),
    runs: [...ledger.runs.values()].flatMap((run) => Array(run.state === 'done' ? 1 : 2).fill(whole(run, false))),
    requests: [...ledger.requests].map(([task, request]) => ({ type: 'request', at, tasks: [task], ...request })),
    allowedRisks: [...ledger.allowedRisks].map(([task, lines]) => ({ type: 'risk-allowed', at, task, lines })),
    verdicts: [...ledger.verdicts].map(([key, failed]) => ({ type: 'verdict', at, key, failed })),
    events: [...ledger.events].map(([task, events]) => ({ type: 'events', at, task, events })),
  };
  return Object.values(parts).flat();
}
