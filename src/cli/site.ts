import { refusal } from '../errors.ts';
import { findRepository, type Repository } from '../git/repository.ts';
import { stateFolder } from '../protocol/address.ts';
import type { Client } from '../protocol/client.ts';
import { connect } from '../protocol/connect.ts';
import { findTask, type Snapshot } from '../protocol/snapshot.ts';
import { connectOrStart, type Orders } from '../protocol/start.ts';
import { folderOf, namedTaskFile, type Options } from './options.ts';

/** The repository that a command is about. */
export interface Site extends Orders {
  repository: Repository;
  stateFolder: string;
}

export async function findSite(options: Options): Promise<Site> {
  const folder = folderOf(options);
  const repository = await findRepository(folder);
  return { folder, repository, taskFile: namedTaskFile(options), stateFolder: stateFolder(repository.commonDir) };
}

/** From the supervisor if one runs, and else from the files. It starts and creates nothing. */
export async function currentSnapshot(site: Site, { forecast = false } = {}): Promise<Snapshot> {
  const client = await connect(site.stateFolder, site.taskFile);
  client?.close();
  if (client) return client.snapshot;
  const { readFromDisk } = await import('./on-disk.ts');
  return (await readFromDisk(site, forecast)).snapshot;
}

/** Starts the supervisor if none runs. */
export async function withSupervisor<Result>(
  { stateFolder, folder, taskFile, bare }: Site,
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const client = await connectOrStart(stateFolder, { folder, taskFile, bare });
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
