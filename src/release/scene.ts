import { type LoadedSettings, loadSettings } from '../config/load.ts';
import { badInput } from '../errors.ts';
import { branchRef, currentBranch, findCommit } from '../git/refs.ts';
import { hasRemote } from '../git/remote.ts';
import type { Place } from '../supervisor/place.ts';
import { hasOpenWork, type Ledger } from '../supervisor/records.ts';

/** What a release is made from. */
export interface Scene extends LoadedSettings {
  place: Place;
  ledger: Ledger;
  /** The base, or the branch that an integration branch is promoted to. */
  branch: string;
  tip: string;
  /** Null if the repository has none of that name. */
  remote: string | null;
}

export async function findScene(place: Place, ledger: Ledger): Promise<Scene> {
  const loaded = loadSettings(place.root);
  const { base, merge } = loaded.settings;
  const inUse = hasOpenWork(ledger) ? (ledger.session.trunk ?? ledger.session.base) : null;
  const branch = inUse ?? base ?? (await currentBranch(place.home));
  if (branch === null)
    throw badInput(
      'HEAD is detached, so there is no branch to release',
      'check out a branch, or set "base" in agentdeck.yaml',
    );
  const tip = await findCommit(place.commonDir, branchRef(branch));
  if (tip === null)
    throw badInput(
      `the branch ${branch} has no commit`,
      'make one, or name another branch as "base" in agentdeck.yaml',
    );
  const remote = (await hasRemote(place.home, merge.remote)) ? merge.remote : null;
  return { ...loaded, place, ledger, branch, tip, remote };
}
