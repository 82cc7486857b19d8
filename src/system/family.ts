// A family is everything that was started for one run, however it has detached itself since.
// Its members inherit a random mark, so they can be found after a crash and a reused pid is never mistaken for one.

import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { MARK_VARIABLE } from './environment.ts';
import { listProcesses, type ProcessEntry, processesWith, sendSignal, valueIn } from './processes.ts';

/** Time for an agent to save its conversation before it is killed outright. */
const GRACE_MS = 2000;
/** A process in uninterruptible sleep outlives even SIGKILL; waiting longer would hang the task. */
const GIVE_UP_MS = 10_000;

export function newMark(): number {
  return randomInt(2 ** 40, 2 ** 47);
}

/**
 * Shell code that marks the shell and all that it starts.
 * `env -i` and programs that rewrite their title lose a variable, so on Linux the mark also goes in the
 * file lock limit, which is inherited and which the kernel does not enforce. bash calls it -x and dash -w.
 */
export function markingScript(mark: number): string {
  const limit = process.platform === 'linux' ? `{ ulimit -S -x ${mark} || ulimit -S -w ${mark}; } 2>/dev/null;` : '';
  return `export ${MARK_VARIABLE}=${mark}; ${limit}`;
}

/** Ends the family, politely at first, and returns once it is gone. */
export async function endFamily(mark: number): Promise<void> {
  const asked = new Map<number, string>();
  const start = performance.now();
  for (let pause = 2; performance.now() - start < GIVE_UP_MS; pause = Math.min(pause * 2, 100)) {
    const members = findFamily(mark, asked);
    if (members.length === 0) return;
    const overdue = performance.now() - start > GRACE_MS;
    for (const { pid, started } of members) {
      if (overdue || asked.get(pid) !== started) sendSignal(pid, overdue ? 'SIGKILL' : 'SIGTERM');
      asked.set(pid, started);
    }
    await sleep(pause);
  }
}

/** Gives the family time to end by itself, and then ends it. */
export async function awaitFamily(mark: number, patienceMs: number): Promise<void> {
  const start = performance.now();
  for (let pause = 2; findFamily(mark, new Map()).length > 0; pause = Math.min(pause * 2, 100)) {
    if (performance.now() - start > patienceMs) return endFamily(mark);
    await sleep(pause);
  }
}

/** For when there is no time to be polite. */
export function killFamily(mark: number): void {
  for (const { pid } of findFamily(mark, new Map())) sendSignal(pid, 'SIGKILL');
}

/** The family that a process is one of, or 0. */
export function markOf(pid: number): number {
  return Number(valueIn(pid, MARK_VARIABLE));
}

function findFamily(mark: number, known: ReadonlyMap<number, string>): ProcessEntry[] {
  const entries = listProcesses().filter(({ pid }) => pid !== process.pid);
  const pids = new Set(processesWith(entries, MARK_VARIABLE, mark));
  for (const { pid, started } of entries) if (known.get(pid) === started) pids.add(pid);
  // A Set visits what is added while it is walked, so this reaches every generation.
  for (const member of pids) {
    for (const { pid, parent, group } of entries) if (parent === member || group === member) pids.add(pid);
  }
  return entries.filter(({ pid }) => pids.has(pid));
}
