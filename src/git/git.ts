import { execa } from 'execa';
import { type SimpleGit, simpleGit } from 'simple-git';
import { badInput, refusal } from '../errors.ts';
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
  /** Both streams, for a person to read. */
  output: string;
}

const OWN_ENVIRONMENT = {
  // A plain `git status` takes index.lock, which would break an agent's own git commands.
  GIT_OPTIONAL_LOCKS: '0',
  // Nobody is there to answer a prompt or close an editor.
  GIT_TERMINAL_PROMPT: '0',
  GIT_EDITOR: 'true',
};

/** For commands whose exit code is the answer. */
export async function tryGit(
  cwd: string,
  args: readonly string[],
  { input = '', env }: GitOptions = {},
): Promise<GitResult> {
  const result = await execa('git', ['-C', cwd, ...args], {
    input,
    env: { ...inheritedEnvironment(), ...OWN_ENVIRONMENT, ...env },
    extendEnv: false,
    encoding: 'buffer',
    stripFinalNewline: false,
    reject: false,
  });
  if (result.code === 'ENOENT') throw badInput('git is not installed, or is not on PATH', 'install git 2.38 or later');
  const stdout = Buffer.from(result.stdout);
  return {
    ok: !result.failed,
    exitCode: result.exitCode ?? -1,
    stdout,
    get output(): string {
      return `${stdout}${Buffer.from(result.stderr)}`.trim();
    },
  };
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

/** For reports that simple-git parses for us. */
export function gitReports(cwd: string): SimpleGit {
  // simple-git drops git's variables unless they are listed, and the person's own config may be among them.
  const allowEnvironment = Object.keys(inheritedEnvironment()).filter((name) => name.startsWith('GIT_CONFIG'));
  return simpleGit({
    baseDir: cwd,
    binary: ['git', '--no-optional-locks'],
    config: ['core.quotePath=false'],
    allowEnvironment,
  });
}
