import type { Run } from '../pipeline/run.ts';
import { findTask } from '../protocol/snapshot.ts';
import { startedRun } from '../supervisor/inquiries.ts';
import type { Place } from '../supervisor/place.ts';
import type { Ledger } from '../supervisor/records.ts';
import { readJournal } from './on-disk.ts';
import { currentSnapshot, type Site } from './site.ts';

/** A task's run as the journal has it. */
export async function readRun(site: Site, id: string): Promise<{ place: Place; ledger: Ledger; run: Run }> {
  const { place, ledger } = await readJournal(site);
  // An id that the task file does not have is a different mistake from one that has not started.
  return {
    place,
    ledger,
    run: startedRun(ledger, ledger.runs.has(id) ? id : findTask(await currentSnapshot(site), id).id),
  };
}
