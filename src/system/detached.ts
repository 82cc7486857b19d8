import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync, readdirSync } from 'node:fs';
import type { Environment } from './environment.ts';

interface Surroundings {
  cwd?: string;
  env: Environment;
  /** For its input and its two outputs. Null is /dev/null. */
  streams: readonly (number | 'pipe' | null)[];
}

/** Starts a program in a session of its own, with no terminal and none of our descriptors. */
export function spawnDetached(
  [program = '', ...args]: readonly string[],
  { cwd, env, streams }: Surroundings,
): ChildProcess {
  const nowhere = openSync('/dev/null', 'r');
  try {
    // node-pty leaves its descriptors inheritable. Covering every one keeps the program out of the panes.
    const highest = Math.max(...readdirSync('/dev/fd').map(Number));
    const stdio = Array.from({ length: highest + 1 }, (_, descriptor) => streams[descriptor] ?? nowhere);
    return spawn(program, args, { cwd, env, stdio, detached: true });
  } finally {
    closeSync(nowhere);
  }
}
