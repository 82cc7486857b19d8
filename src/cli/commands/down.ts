import { EXIT } from '../../errors.ts';
import { findSupervisor } from '../../protocol/address.ts';
import { connectUnlessOlder } from '../../protocol/connect.ts';
import { endSupervisor, OlderSupervisor, untilGone } from '../../protocol/restart.ts';
import { startSupervisor } from '../../protocol/start.ts';
import { readLedger } from '../../supervisor/journal.ts';
import { hasDiedAtWork } from '../../supervisor/own-commands.ts';
import { isMoving } from '../../supervisor/records.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite, type Site } from '../site.ts';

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
  const found = await connectUnlessOlder(stateFolder, null);
  const wasOlder = found instanceof OlderSupervisor && (await endSupervisor(stateFolder));
  const client = found instanceof OlderSupervisor ? null : found;
  if (client === null) {
    // A crash may have left agents behind, and a request stands even while no supervisor runs.
    const { runs, requests } = readLedger(stateFolder);
    const hasWork = requests.size > 0 || [...runs.values()].some((each) => isMoving(each) || each.state === 'merging');
    if (!hasWork && !wasOlder && !hasDiedAtWork(stateFolder)) return false;
    await startSupervisor({ folder, taskFile: null, down: true });
  } else await client.ask('down', {}).finally(() => client.close());

  await untilGone(stateFolder, client?.snapshot.pid ?? findSupervisor(stateFolder)?.pid);
  return true;
}
