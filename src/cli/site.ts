import { refusal } from '../errors.ts';
import { findRepository, type Repository } from '../git/repository.ts';
import { stateFolder } from '../protocol/address.ts';
import { Client } from '../protocol/client.ts';
import { connect, connectUnlessOlder } from '../protocol/connect.ts';
import { endSupervisor, OlderSupervisor, RESTART_IS_SAFE } from '../protocol/restart.ts';
import { findTask, type Snapshot } from '../protocol/snapshot.ts';
import { connectOrStart, type Orders } from '../protocol/start.ts';
import { folderOf, namedTaskFile, type Options } from './options.ts';
import { warn } from './output.ts';

/** The repository that a command is about. */
export interface Site extends Orders {
  repository: Repository;
  stateFolder: string;
  /** The person has agreed beforehand to whatever needs asking. */
  yes?: boolean | undefined;
}

export async function findSite(options: Options): Promise<Site> {
  const folder = folderOf(options);
  const repository = await findRepository(folder);
  return {
    folder,
    repository,
    taskFile: namedTaskFile(options),
    stateFolder: stateFolder(repository.commonDir),
    yes: options.yes,
  };
}

/** From the supervisor if one runs, and else from the files. It starts and creates nothing. */
export async function currentSnapshot(site: Site, { forecast = false } = {}): Promise<Snapshot> {
  const found = await connectUnlessOlder(site.stateFolder, site.taskFile);
  if (found instanceof Client) {
    found.close();
    return found.snapshot;
  }
  const { readFromDisk } = await import('./on-disk.ts');
  if (found === null) return (await readFromDisk(site, forecast)).snapshot;
  const { snapshot } = await readFromDisk(site, forecast, {
    problem: null,
    warnings: [`${found.message}; ${found.hint}`],
    sessionOf: () => null,
    leaderOf: () => null,
    touched: new Map(),
    checkingBase: false,
  });
  return { ...snapshot, pid: found.pid };
}

/** Starts the supervisor if none runs, and offers to replace one of an older version. */
export async function reachSupervisor(site: Site): Promise<Client> {
  const { stateFolder, folder, taskFile, bare, yes } = site;
  const reach = (): Promise<Client> => connectOrStart(stateFolder, { folder, taskFile, bare });
  return reach().catch(async (error: unknown) => {
    if (!(error instanceof OlderSupervisor) || !(yes || process.stdin.isTTY)) throw error;
    const { confirm } = await import('./ask.ts');
    if (yes) warn(`${error.message}, and is being replaced: ${RESTART_IS_SAFE}`);
    else await confirm('a restart', [`${error.message}. After a restart ${RESTART_IS_SAFE}.`], 'Restart it?');
    await endForRestart(site);
    return reach();
  });
}

/** What would keep a new supervisor from starting is found while the old one still runs. */
export async function endForRestart(site: Site): Promise<void> {
  const [{ readFromDisk }, { refuseFromTask, taskBehind }] = await Promise.all([
    import('./on-disk.ts'),
    import('../supervisor/callers.ts'),
  ]);
  refuseFromTask(taskBehind(process.pid, (await readFromDisk(site)).ledger));
  await endSupervisor(site.stateFolder);
}

export async function withSupervisor<Result>(site: Site, work: (client: Client) => Promise<Result>): Promise<Result> {
  const client = await reachSupervisor(site);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

/** For what only a running agent can answer. With no supervisor there is none, so none is started. */
export async function withRunningAgent<Result>(
  site: Site,
  id: string,
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const client = await connect(site.stateFolder, site.taskFile);
  if (client) return work(client).finally(() => client.close());
  throw refusal(
    `${findTask(await currentSnapshot(site), id).id} has no agent running`,
    '"agentdeck status" shows where it stands',
  );
}
