import { once } from 'node:events';
import { closeSync, fstatSync, openSync, writeSync } from 'node:fs';
import { LIMITS, megabytes } from '../limits.ts';
import { spawnDetached } from './detached.ts';
import { fullDisk } from './disk.ts';
import type { Environment } from './environment.ts';
import { endFamily, markingScript } from './family.ts';

const LOG_WATCH_MS = 100;

export interface ShellJob {
  cwd: string;
  env: Environment;
  mark: number;
  /** Output is appended here. */
  log: string;
  timeoutMs: number;
  abort: AbortSignal;
  /** Further tries for a command that fails, and what to call if one of them passes. */
  retries?: number;
  onFlaky?(command: string): void;
}

export interface ShellFailure {
  command: string;
  how: string;
}

/** Runs the person's commands in order, up to the first that fails. What they leave running is ended. */
export async function runCommands(commands: readonly string[], job: ShellJob): Promise<ShellFailure | null> {
  // A file, not a pipe: a background child that held a pipe open would keep us waiting.
  const log = openSync(job.log, 'a', 0o600);
  try {
    for (const command of commands) {
      for (let tried = 0; ; tried++) {
        writeSync(log, `$ ${command}\n`);
        const how = await runCommand(command, log, job);
        if (how === null && tried > 0) job.onFlaky?.(command);
        if (how === null) break;
        // Then its failure says nothing about the work, and must cost no retry and leave no verdict.
        const full = fullDisk(job.cwd, job.log);
        if (full) throw full;
        writeSync(log, `\n[${how}]\n`);
        if (tried >= (job.retries ?? 0)) return { command, how };
        await endFamily(job.mark);
      }
    }
    return null;
  } finally {
    if (commands.length > 0) await endFamily(job.mark);
    closeSync(log);
  }
}

async function runCommand(
  command: string,
  log: number,
  { cwd, env, mark, timeoutMs, abort }: ShellJob,
): Promise<string | null> {
  abort.throwIfAborted();
  const argv = ['/bin/sh', '-c', `${markingScript(mark)} exec /bin/sh -c "$1"`, 'sh', command];
  const child = spawnDetached(argv, { cwd, env, streams: [null, log, log] });

  let cutOff: string | null = null;
  const end = (): void => {
    // It may be too young to carry the mark.
    child.kill();
  };
  const cut = (why: string): void => {
    if (cutOff !== null) return;
    cutOff = why;
    end();
    void endFamily(mark);
  };
  const timer = setTimeout(cut, timeoutMs, 'timed out');
  // A command that prints without end must not fill the disk.
  const mostBytes = fstatSync(log).size + LIMITS.outputBytes;
  const watch = setInterval(() => {
    if (fstatSync(log).size > mostBytes) cut(`printed more than ${megabytes(LIMITS.outputBytes)}`);
  }, LOG_WATCH_MS);
  try {
    await once(child, 'exit', { signal: abort });
  } finally {
    clearTimeout(timer);
    clearInterval(watch);
    end();
  }
  if (cutOff !== null) return cutOff;
  if (child.exitCode === 0) return null;
  return child.signalCode ? `ended by ${child.signalCode}` : `exit ${child.exitCode}`;
}
