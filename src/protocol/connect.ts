import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { refusal } from '../errors.ts';
import { findSupervisor } from './address.ts';
import { Client } from './client.ts';
import { PROTOCOL_VERSION } from './messages.ts';
import { OlderSupervisor, RESTART_IS_SAFE, refuseNewer } from './restart.ts';

const PATIENCE_MS = 30_000;
const RETRY_MS = 20;

/** The running supervisor, or null if there is none. One that is starting or ending is waited for. */
export async function connect(stateFolder: string, taskFile: string | null): Promise<Client | null> {
  for (const start = performance.now(); performance.now() - start < PATIENCE_MS; await sleep(RETRY_MS)) {
    const address = findSupervisor(stateFolder);
    if (address === null) return null;
    refuseNewer(address);
    if (address.socket === null) continue;
    if (address.protocol < PROTOCOL_VERSION) throw new OlderSupervisor(address);
    const client = new Client(net.connect(address.socket));
    const patience = setTimeout(() => client.close(), PATIENCE_MS);
    try {
      await client.ask('hello', { version: PROTOCOL_VERSION, taskFile, pid: process.pid });
      return client;
    } catch (error) {
      if (client.closed) continue;
      client.close();
      throw error;
    } finally {
      clearTimeout(patience);
    }
  }
  throw refusal(
    `the supervisor (pid ${findSupervisor(stateFolder)?.pid}) does not answer`,
    `"agentdeck restart" replaces it: ${RESTART_IS_SAFE}`,
  );
}

/** For a command that can do without a supervisor that it cannot speak to. */
export function connectUnlessOlder(
  stateFolder: string,
  taskFile: string | null,
): Promise<Client | OlderSupervisor | null> {
  return connect(stateFolder, taskFile).catch((error: unknown) => {
    if (error instanceof OlderSupervisor) return error;
    throw error;
  });
}
