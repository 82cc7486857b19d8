import { randomInt } from 'node:crypto';
import net from 'node:net';

// Below the ranges that Linux and macOS give to outgoing connections, which could take the port before it is used.
const FIRST_PORT = 20_000;
const LAST_PORT = 32_000;
const TRIES = 200;

/** A port that nothing listens on and no other worktree has been given. */
export async function freePort(taken: ReadonlySet<number>): Promise<number> {
  for (let tried = 0; tried < TRIES; tried++) {
    const port = randomInt(FIRST_PORT, LAST_PORT);
    if (!taken.has(port) && !(await isInUse(port))) return port;
  }
  throw new Error(`no free port between ${FIRST_PORT} and ${LAST_PORT}`);
}

function isInUse(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = net.createServer();
    probe.once('error', (error: NodeJS.ErrnoException) => resolve(error.code === 'EADDRINUSE'));
    probe.listen(port, '127.0.0.1', () => probe.close(() => resolve(false)));
  });
}
