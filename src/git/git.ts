import { spawn } from 'node:child_process';
import { badInput, errorCode, refusal } from '../errors.ts';
import { type Environment, inheritedEnvironment } from '../system/environment.ts';
import { oneLine, shorten } from '../text/printable.ts';

export interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
}

export interface GitResult {
  ok: boolean;
  exitCode: number;
  stdout: Buffer;
  /** After a failure, both streams, for a person to read. */
  output: string;
}

const OWN_ENVIRONMENT = {
  // A plain `git status` takes index.lock, which would break an agent's own git commands.
  GIT_OPTIONAL_LOCKS: '0',
  // Nobody is there to answer a prompt or close an editor.
  GIT_TERMINAL_PROMPT: '0',
  GIT_EDITOR: 'true',
};

let environment: Environment | undefined;

/** For commands whose exit code is the answer. A stage makes a dozen of these, so each is a bare spawn. */
export function tryGit(cwd: string, args: readonly string[], { input, env }: GitOptions = {}): Promise<GitResult> {
  environment ??= { ...inheritedEnvironment(), ...OWN_ENVIRONMENT };
  const child = spawn('git', ['-C', cwd, ...args], {
    env: { ...environment, ...env },
    stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
  });
  const [out, errors]: [Buffer[], Buffer[]] = [[], []];
  child.stdout?.on('data', (chunk: Buffer) => out.push(chunk));
  child.stderr?.on('data', (chunk: Buffer) => errors.push(chunk));
  // git may exit before it has read all; its exit code says whether that matters.
  child.stdin?.on('error', () => undefined).end(input);
  return new Promise((resolve, reject) => {
    child.on('error', (error) =>
      reject(
        errorCode(error) === 'ENOENT'
          ? badInput('git is not installed, or is not on PATH', 'install git 2.38 or later')
          : error,
      ),
    );
    child.on('close', (exitCode) => {
      const stdout = Buffer.concat(out);
      resolve({
        ok: exitCode === 0,
        exitCode: exitCode ?? -1,
        stdout,
        output: exitCode === 0 ? '' : `${stdout}${Buffer.concat(errors)}`.trim(),
      });
    });
  });
}

/** The command's output, without its last newline. */
export async function git(cwd: string, args: readonly string[], options?: GitOptions): Promise<string> {
  const result = await tryGit(cwd, args, options);
  if (!result.ok)
    throw refusal(
      `git ${args.find((arg) => /^[a-z-]+$/.test(arg) && arg[0] !== '-')} failed: ${shorten(oneLine(result.output), 400)}`,
    );
  return result.stdout.toString().replace(/\n$/, '');
}

/** The entries of a command that was given -z. */
export async function gitList(cwd: string, args: readonly string[], options?: GitOptions): Promise<string[]> {
  return (await git(cwd, args, options)).split('\0').filter(Boolean);
}

/** The command's output, or null where failing means "there is none". */
export async function gitOrNull(cwd: string, args: readonly string[]): Promise<string | null> {
  const result = await tryGit(cwd, args);
  return result.ok ? result.stdout.toString().trim() : null;
}
