import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type net from 'node:net';
import path from 'node:path';
import { type Problem, refusal, UserError } from '../errors.ts';
import { builtFile } from '../system/built.ts';
import type { Client } from './client.ts';
import { connect } from './connect.ts';

/** What a new supervisor is told, as its one argument. */
export interface Orders {
  folder: string;
  taskFile: string | null;
  /** It may go without a task file. */
  bare?: boolean | undefined;
  /** Only end what a crashed supervisor left, and exit. */
  down?: boolean;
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
  const said = (await (child.stdio[3] as net.Socket).toArray()).join('');
  child.unref();
  if (said !== '') throw new UserError(JSON.parse(said) as Problem);
}
