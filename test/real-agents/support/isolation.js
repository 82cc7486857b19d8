import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { networkInterfaces, tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Runs a program with only loopback, an empty HOME and none of our variables. Returns its exit code. */
export function runIsolated(argv, { cwd = ROOT, env = {} } = {}) {
  const home = mkdtempSync(path.join(tmpdir(), 'deck-home-'));
  const PATH = [path.dirname(process.execPath), '/usr/bin', '/bin', '/usr/sbin', '/sbin'].join(path.delimiter);
  const namespaces = process.getuid() === 0 ? ['-n'] : ['-n', '-r'];
  const { status, error } = spawnSync(
    'unshare',
    [...namespaces, 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...argv],
    { cwd, env: { PATH, HOME: home, LANG: 'C.UTF-8', ...env }, stdio: 'inherit' },
  );
  rmSync(home, { recursive: true, force: true });
  if (error) console.error(`error: "unshare" could not be run (${error.message})\nhint: it needs Linux and util-linux`);
  return status ?? 1;
}

/** A real CLI calls home at any chance, so none is started where it could. */
export function assertIsolated() {
  const addresses = Object.values(networkInterfaces()).flat();
  if (addresses.some(({ internal }) => !internal))
    throw new Error('real agents run only with no network; use "npm run test:agents"');
}
