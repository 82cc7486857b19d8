import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Problem, refusal, UserError } from '../errors.ts';
import { builtFile } from '../system/built.ts';
import { findSupervisor } from './address.ts';
import { Client } from './client.ts';
import { PROTOCOL_VERSION } from './messages.ts';

/** What a new supervisor is told, as its one argument. */
export interface Orders {
  folder: string;
  taskFile: string | null;
  /** Only end what a crashed supervisor left, and exit. */
  down?: boolean;
}

const PATIENCE_MS = 30_000;
const RETRY_MS = 20;

/** The running supervisor, or null if there is none. One that is starting or ending is waited for. */
export async function connect(stateFolder: string, taskFile: string | null): Promise<Client | null> {
  for (const start = performance.now(); performance.now() - start < PATIENCE_MS; await sleep(RETRY_MS)) {
    const address = findSupervisor(stateFolder);
    if (address === null) return null;
    if (address.socket === null) continue;
    const client = new Client(net.connect(address.socket));
    const patience = setTimeout(() => client.close(), PATIENCE_MS);
    try {
      await client.ask('hello', { version: PROTOCOL_VERSION, taskFile });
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
    'end that process; its work is kept, and the next command carries on',
  );
}

export async function connectOrStart(stateFolder: string, orders: Orders): Promise<Client> {
  // Another client's supervisor may win the lock, and then exit before we reach it.
  for (let tries = 0; tries < 3; tries++) {
    const client =
      (await connect(stateFolder, orders.taskFile)) ??
      (await startSupervisor(orders).then(() => connect(stateFolder, orders.taskFile)));
    if (client) return client;
  }
  throw refusal('the supervisor did not start', `see ${path.join(stateFolder, 'supervisor.log')}`);
}

/** Returns once it listens or has exited. It prints nothing unless it cannot start. */
export async function startSupervisor(orders: Orders): Promise<void> {
  const child = spawn(process.execPath, [builtFile('supervisor.js'), JSON.stringify(orders)], {
    cwd: '/',
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  });
  await once(child, 'spawn');
  const said = await text(child.stdio[3] as net.Socket);
  child.unref();
  if (said !== '') throw new UserError(JSON.parse(said) as Problem);
}
