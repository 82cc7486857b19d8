import { spawn } from 'node:child_process';
import type { Environment } from './environment.ts';
import type { Output } from './standing-shells.ts';

/** Runs a program to its end. Loading execa would double the time of a command as short as `status`. */
export function spawnOnce(
  [program = '', ...args]: readonly string[],
  env: Environment,
  input?: string | Buffer,
  mostBytes = Infinity,
): Promise<Output> {
  const child = spawn(program, args, { env, stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'] });
  const [out, errors]: [Buffer[], Buffer[]] = [[], []];
  let length = 0;
  child.stdout?.on('data', (chunk: Buffer) => {
    out.push(chunk);
    length += chunk.length;
    // The program ends at its next write, and the caller sees the excess.
    if (length > mostBytes) child.stdout?.destroy();
  });
  child.stderr?.on('data', (chunk: Buffer) => errors.push(chunk));
  // It may exit before it has read all; its exit code says whether that matters.
  child.stdin?.on('error', () => undefined).end(input);
  return new Promise((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (exitCode) =>
        resolve({ exitCode: exitCode ?? -1, stdout: Buffer.concat(out), stderr: Buffer.concat(errors) }),
      );
  });
}
