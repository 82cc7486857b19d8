// Node starts a program by forking itself, which takes ten times as long as a git command does and stalls every pane
// meanwhile. So the supervisor keeps a few small shells standing, and has them start its short commands.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Environment } from './environment.ts';

export interface Output {
  exitCode: number;
  stdout: Buffer;
  stderr: Buffer;
}

const MOST_IDLE = 12;

export class StandingShells {
  readonly #env: Environment;
  readonly #idle: ChildProcessWithoutNullStreams[] = [];
  /** Ends each command's output. Nothing that a command prints can know it. */
  readonly #end = randomUUID();

  constructor(env: Environment) {
    this.#env = env;
  }

  async run(argv: readonly string[], env: Environment = {}, silent = false): Promise<Output> {
    if (argv.some((word) => word.includes('\0'))) throw new Error('an argument holds a NUL character');
    const shell = this.#take();
    const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
    const command = [...Object.entries(env).map(([name, value]) => `${name}=${quote(value)}`), ...argv.map(quote)].join(
      ' ',
    );
    const output = silent ? ' >/dev/null 2>&1' : '';
    shell.stdin.write(`${command}${output} </dev/null; printf '%03d${this.#end}' $?; printf ${this.#end} >&2\n`);
    const [out, stderr] = await Promise.all([this.#read(shell.stdout), this.#read(shell.stderr)]);
    if (this.#idle.length < MOST_IDLE) this.#idle.push(holdingProcess(shell, false));
    else shell.stdin.end();
    return { exitCode: Number(out.subarray(-3).toString()), stdout: out.subarray(0, -3), stderr };
  }

  /** A shell exits when its input closes, so none outlives us. */
  #take(): ChildProcessWithoutNullStreams {
    const idle = this.#idle.pop();
    if (idle) return idle.exitCode === null && idle.signalCode === null ? holdingProcess(idle, true) : this.#take();
    const shell = spawn('/bin/sh', [], { env: this.#env, cwd: '/' });
    // Either shows as its output closing early.
    for (const emitter of [shell, shell.stdin]) emitter.on('error', () => undefined);
    return shell;
  }

  #read(stream: Readable): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let tail = '';
      const onClose = (): void => reject(new Error('the shell that ran the command has gone'));
      const onData = (chunk: Buffer): void => {
        chunks.push(chunk);
        const latest = tail + chunk.toString('latin1');
        tail = latest.slice(-this.#end.length);
        if (!latest.includes(this.#end)) return;
        stream.off('data', onData).off('close', onClose);
        const all = Buffer.concat(chunks);
        resolve(all.subarray(0, all.lastIndexOf(this.#end)));
      };
      stream.on('data', onData).on('close', onClose);
    });
  }
}

/** An idle shell must not keep the supervisor alive. */
function holdingProcess(shell: ChildProcessWithoutNullStreams, holds: boolean): ChildProcessWithoutNullStreams {
  for (const handle of [shell, shell.stdin as Socket, shell.stdout as Socket, shell.stderr as Socket])
    handle[holds ? 'ref' : 'unref']();
  return shell;
}
