import { badInput, errorCode, refusal } from '../errors.ts';
import { LIMITS, megabytes } from '../limits.ts';
import { type Environment, inheritedEnvironment } from '../system/environment.ts';
import { spawnOnce } from '../system/spawn-once.ts';
import type { StandingShells } from '../system/standing-shells.ts';
import { oneLine, shorten } from '../text/printable.ts';

export interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
  /** git is stopped once it has printed more. */
  mostBytes?: number;
  /** Drops its output. A rebase or merge prints while it changes files, and SIGPIPE would end it there if we had died. */
  silent?: boolean;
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

let shells: StandingShells | null = null;

/** For a process that will run many commands: `make` is given git's environment. */
export function runGitThrough(make: (env: Environment) => StandingShells): void {
  shells = make({ ...inheritedEnvironment(), ...OWN_ENVIRONMENT });
}

/** For commands whose exit code is the answer. */
export async function tryGit(
  cwd: string,
  args: readonly string[],
  { input, env, mostBytes, silent }: GitOptions = {},
): Promise<GitResult> {
  const argv = ['git', '-C', cwd, ...args];
  const running =
    shells && input === undefined && mostBytes === undefined
      ? shells.run(argv, env, silent)
      : spawnOnce(argv, { ...inheritedEnvironment(), ...OWN_ENVIRONMENT, ...env }, input, mostBytes);
  const { exitCode, stdout, stderr } = await running.catch((error: unknown) => {
    throw errorCode(error) === 'ENOENT'
      ? badInput('git is not installed, or is not on PATH', 'install git 2.38 or later')
      : error;
  });
  return { ok: exitCode === 0, exitCode, stdout, output: exitCode === 0 ? '' : `${stdout}${stderr}`.trim() };
}

/** The command's output, without its last newline. */
export async function git(cwd: string, args: readonly string[], options?: GitOptions): Promise<string> {
  return outputOf(args, await tryGit(cwd, args, options));
}

/** The same, for a command that prints a patch, which may be of any size. */
export async function gitPatch(cwd: string, args: readonly string[]): Promise<string> {
  const result = await tryGit(cwd, args, { mostBytes: LIMITS.diffBytes });
  if (result.stdout.length <= LIMITS.diffBytes) return outputOf(args, result);
  throw refusal(
    `the diff is larger than ${megabytes(LIMITS.diffBytes)}, the most that agentdeck reads`,
    'look at it with "git diff" in the worktree; keep generated files out of git, or mark them "-diff" in .gitattributes',
  );
}

function outputOf(args: readonly string[], result: GitResult): string {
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
