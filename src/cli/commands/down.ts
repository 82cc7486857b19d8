import { setTimeout as sleep } from 'node:timers/promises';
import { EXIT } from '../../errors.ts';
import { findSupervisor } from '../../protocol/address.ts';
import { connect } from '../../protocol/connect.ts';
import { startSupervisor } from '../../protocol/start.ts';
import { readLedger } from '../../supervisor/journal.ts';
import { isMoving } from '../../supervisor/records.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite, type Site } from '../site.ts';

const EXIT_POLL_MS = 10;

export const run: Command = async (_, options) => {
  const stopped = await takeDown(await findSite(options));
  if (options.json) printJson({ stopped });
  else
    print(
      stopped
        ? 'Stopped. All work is kept, and "agentdeck run --yes" or the deck carries on.'
        : 'No supervisor is running.',
    );
  return EXIT.ok;
};

/** Returns once the supervisor's process has gone, and says whether there was anything to stop. */
export async function takeDown({ stateFolder, folder }: Site): Promise<boolean> {
  const client = await connect(stateFolder, null);
  if (client === null) {
    // A crash may have left agents behind, and a request stands even while no supervisor runs.
    const { runs, requests } = readLedger(stateFolder);
    if (requests.size === 0 && ![...runs.values()].some((each) => isMoving(each) || each.state === 'merging'))
      return false;
    await startSupervisor({ folder, taskFile: null, down: true });
  } else await client.ask('down', {}).finally(() => client.close());

  const pid = client?.snapshot.pid ?? findSupervisor(stateFolder)?.pid;
  while (pid !== undefined && findSupervisor(stateFolder)?.pid === pid) await sleep(EXIT_POLL_MS);
  return true;
}
