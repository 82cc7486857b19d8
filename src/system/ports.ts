import { randomInt } from 'node:crypto';
import { readIfExists } from './files.ts';
import { linesFrom } from './processes.ts';

// Below the ranges that Linux and macOS give to outgoing connections, which could take the port before it is used.
const FIRST_PORT = 20_000;
const LAST_PORT = 32_000;

/** A port that nothing uses and no other worktree has been given. */
export function freePort(given: readonly number[]): number {
  const taken = new Set([...given, ...portsInUse()]);
  const [count, first] = [LAST_PORT - FIRST_PORT, randomInt(LAST_PORT - FIRST_PORT)];
  for (let tried = 0; tried < count; tried++) {
    const port = FIRST_PORT + ((first + tried) % count);
    if (!taken.has(port)) return port;
  }
  throw new Error(`no free port between ${FIRST_PORT} and ${LAST_PORT}`);
}

/** From the system's own tables, as trying a port would mean listening on it. */
export function portsInUse(): number[] {
  if (process.platform !== 'linux')
    return linesFrom('/usr/sbin/netstat', ['-an', '-p', 'tcp']).flatMap((line) =>
      (/^tcp\S* +\d+ +\d+ +\S+\.(\d+) /.exec(line)?.slice(1) ?? []).map(Number),
    );
  const tables = ['tcp', 'tcp6'].map((kind) => readIfExists(`/proc/net/${kind}`) ?? '').join('');
  return [...tables.matchAll(/^ *\d+: \w+:(\w{4}) /gm)].map(([, port = '']) => Number.parseInt(port, 16));
}
