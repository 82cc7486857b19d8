import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import path from 'node:path';
import { temporaryFolder } from '../system/temporary.ts';

/** macOS allows a socket's path 103 bytes, and Linux 107. Node cuts a longer one short without a word. */
const LONGEST_SOCKET_PATH = 100;

/** Listens in the state folder where it can, and else in a private temporary one. Returns where, and how to tidy up. */
export async function listen(server: Server, stateFolder: string): Promise<{ socket: string; remove(): void }> {
  const listenAt = async (socket: string): Promise<string> => {
    await once(server.listen(socket), 'listening');
    chmodSync(socket, 0o600);
    return socket;
  };
  const usual = path.join(stateFolder, 'socket');
  if (Buffer.byteLength(usual) <= LONGEST_SOCKET_PATH) {
    rmSync(usual, { force: true });
    // Some shared and network file systems cannot hold a socket.
    if (await listenAt(usual).catch(() => null)) return { socket: usual, remove: () => rmSync(usual, { force: true }) };
  }
  const folder = temporaryFolder('/tmp');
  return {
    socket: await listenAt(path.join(folder, 'socket')),
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}
