import { spawnDetached } from './detached.ts';
import { type Environment, inheritedEnvironment } from './environment.ts';
import { findProgram } from './files.ts';
import { signalGroup } from './processes.ts';

export interface UnattendedJob {
  timeoutMs: number;
  env?: Environment;
  input?: string;
}

export interface Ending {
  /** Null if it ran out of time. */
  exitCode: number | null;
  stdout: string;
  stderr: string;
}

/** A shared ssh connection or a credential cache may hold the pipes open long after the program has gone. */
const LAST_OUTPUT_MS = 1000;
/** Time for git to remove its lock files. */
const GRACE_MS = 2000;

/** Runs a program that uses the network. In a session of its own it has no terminal on which to ask anything. */
export function runUnattended(
  [program = '', ...args]: readonly string[],
  { timeoutMs, env, input }: UnattendedJob,
): Promise<Ending> {
  // The descriptors that are covered can include the one on which Node would hear that the program is missing.
  if (!findProgram(program, '/'))
    return Promise.reject(Object.assign(new Error(`${program} is not on PATH`), { code: 'ENOENT' }));
  const child = spawnDetached([program, ...args], {
    env: { ...inheritedEnvironment(), ...env },
    streams: ['pipe', 'pipe', 'pipe'],
  });
  const [out, errors]: [Buffer[], Buffer[]] = [[], []];
  child.stdout?.on('data', (chunk: Buffer) => out.push(chunk));
  child.stderr?.on('data', (chunk: Buffer) => errors.push(chunk));
  child.stdin?.on('error', () => undefined).end(input);

  let timedOut = false;
  let timer = setTimeout(() => {
    timedOut = true;
    signalGroup(child.pid, 'SIGTERM');
    timer = setTimeout(() => signalGroup(child.pid, 'SIGKILL'), GRACE_MS);
  }, timeoutMs);
  child.on('exit', () => {
    clearTimeout(timer);
    if (timedOut) signalGroup(child.pid, 'SIGKILL');
    timer = setTimeout(() => {
      child.stdout?.destroy();
      child.stderr?.destroy();
    }, LAST_OUTPUT_MS);
  });
  return new Promise<Ending>((resolve, reject) => {
    child.on('error', reject).on('close', (exitCode) =>
      resolve({
        exitCode: timedOut ? null : (exitCode ?? -1),
        stdout: Buffer.concat(out).toString(),
        stderr: Buffer.concat(errors).toString(),
      }),
    );
  }).finally(() => clearTimeout(timer));
}
