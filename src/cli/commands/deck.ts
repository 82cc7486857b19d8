import { badInput, EXIT } from '../../errors.ts';
import { findSupervisor } from '../../protocol/address.ts';
import { connectOrStart } from '../../protocol/start.ts';
import { type Command, type Options, startFlags } from '../options.ts';
import { print } from '../output.ts';
import { findSite, reachSupervisor, type Site } from '../site.ts';

export const run: Command = async (_, options) => {
  print(await openDeck(await findSite(options), options));
  return EXIT.ok;
};

/** Returns what to tell the person once the deck has closed. */
export async function openDeck(site: Site, options: Options, selected?: string): Promise<string> {
  if (findSupervisor(site.stateFolder) === null) await checkBeforeCreating(site, options);
  if (!process.stdin.isTTY || !process.stdout.isTTY)
    throw badInput('the deck needs a terminal', '"agentdeck run --yes" does the same work without one');
  const { folder, taskFile, stateFolder } = site;
  const reach = (): ReturnType<typeof connectOrStart> => connectOrStart(stateFolder, { folder, taskFile });
  const [client, { runDeck }] = await Promise.all([reachSupervisor(site), import('../../ui/deck.ts')]);
  return runDeck({ client, reconnect: reach, yes: options.yes ?? false, request: startFlags(options), selected });
}

async function checkBeforeCreating(site: Site, options: Options): Promise<void> {
  const [{ readFromDisk }, { admit, checkReadiness }] = await Promise.all([
    import('../on-disk.ts'),
    import('../../supervisor/admission.ts'),
  ]);
  const { place, project, snapshot } = await readFromDisk(site);
  // Work that waits for review can be looked at with no agent.
  const hasWork = snapshot.tasks.some(({ run: view, state }) => view !== null && state !== 'done');
  await checkReadiness(place, project, hasWork ? [] : admit(snapshot, undefined).accepted, options);
}
