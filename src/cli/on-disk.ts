import { branchRef, findCommit } from '../git/refs.ts';
import { Forecaster } from '../merge/forecast.ts';
import type { Snapshot } from '../protocol/snapshot.ts';
import { viewCommands } from '../supervisor/commands-view.ts';
import { readLedger } from '../supervisor/journal.ts';
import { liveBranches } from '../supervisor/lookout.ts';
import { findPlace, type Place } from '../supervisor/place.ts';
import { loadProject, type Project } from '../supervisor/project.ts';
import { enter, type Ledger } from '../supervisor/records.ts';
import { relocation } from '../supervisor/relocation.ts';
import { buildSnapshot, type Live } from '../supervisor/view.ts';
import type { Site } from './site.ts';

export interface OnDisk {
  place: Place;
  project: Project;
  ledger: Ledger;
  snapshot: Snapshot;
}

/** What a supervisor would find if it started now. */
export async function readFromDisk(site: Site, withForecast = false, live: Live | null = null): Promise<OnDisk> {
  const { place, ledger } = await readJournal(site);
  const project = await loadProject(place, ledger, site.bare || ledger.side.size > 0);
  const branches = withForecast ? await liveBranches(place.commonDir, ledger) : [];
  const tip = branches.length > 0 ? await findCommit(place.commonDir, branchRef(project.base ?? '')) : null;
  const forecasts = tip === null ? undefined : await new Forecaster(place.home).forecast(tip, branches);
  return {
    place,
    project,
    ledger,
    snapshot: buildSnapshot(place, project, ledger, viewCommands(place, project, ledger), live, forecasts),
  };
}

/** The part that can be read while the task file is broken. */
export async function readJournal({
  repository,
  folder,
  taskFile,
  stateFolder,
}: Site): Promise<Pick<OnDisk, 'place' | 'ledger'>> {
  const ledger = readLedger(stateFolder);
  for (const record of relocation(ledger, repository.commonDir)) enter(ledger, record);
  const place = await findPlace(repository, folder, taskFile, ledger);
  enter(ledger, { type: 'session', at: 0, session: { ...ledger.session, taskFile: place.taskFile } });
  return { place, ledger };
}
