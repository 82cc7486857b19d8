import { writeFileSync } from 'node:fs';
import type { Environment } from '../system/environment.ts';
import { runCommands, type ShellFailure, type ShellJob } from '../system/shell.ts';
import { shellWord } from '../text/printable.ts';
import { type GitOptions, git, gitList, tryGit } from './git.ts';

const FALLBACK_NAME = 'agentdeck';
const FALLBACK_EMAIL = 'agentdeck@localhost';

let personIsKnown = false;

/** Nothing when git knows who the person is. Otherwise ours, so that finished work can still be committed. */
export async function identity(cwd: string): Promise<Environment> {
  const environment: Environment = {};
  if (personIsKnown) return environment;
  const roles = ['AUTHOR', 'COMMITTER'];
  const known = await Promise.all(roles.map((role) => tryGit(cwd, ['var', `GIT_${role}_IDENT`])));
  for (const role of roles.filter((_, index) => !known[index]?.ok)) {
    Object.assign(environment, { [`GIT_${role}_NAME`]: FALLBACK_NAME, [`GIT_${role}_EMAIL`]: FALLBACK_EMAIL });
  }
  personIsKnown = Object.keys(environment).length === 0;
  return environment;
}

/** Stages every change but those to the `local` files and folders, and returns what is staged. */
export async function stageAll(worktree: string, local: readonly string[], options?: GitOptions): Promise<string[]> {
  await git(worktree, ['add', '--all'], options);
  const staged = await stagedFiles(worktree, options);
  const isWithin = (file: string, entry: string): boolean => `${file}/`.startsWith(entry.replace(/\/?$/, '/'));
  const unwanted = local.filter((entry) => staged.some((file) => isWithin(file, entry)));
  if (unwanted.length > 0)
    await git(worktree, ['--literal-pathspecs', 'reset', '--quiet', 'HEAD', '--', ...unwanted], options);
  return staged.filter((file) => !unwanted.some((entry) => isWithin(file, entry)));
}

export function stagedFiles(worktree: string, options?: GitOptions): Promise<string[]> {
  return gitList(
    worktree,
    ['diff-index', '--cached', '--name-only', '-z', '--ignore-submodules=none', 'HEAD', '--'],
    options,
  );
}

/** Puts staged files back as they are in `commit`, and returns the ones that differed. */
export async function restoreFiles(
  worktree: string,
  commit: string,
  files: readonly string[],
  { onDisk = true } = {},
): Promise<string[]> {
  const changed = await gitList(worktree, [
    '--literal-pathspecs',
    'diff-index',
    '--cached',
    '--name-only',
    '-z',
    commit,
    '--',
    ...files,
  ]);
  if (changed.length > 0)
    await git(worktree, [
      '--literal-pathspecs',
      'restore',
      `--source=${commit}`,
      '--staged',
      ...(onDisk ? ['--worktree'] : []),
      '--',
      ...changed,
    ]);
  return changed;
}

/** Commits as the person would, hooks and signing included. Hooks are their commands, so they run as a shell job. */
export async function commitStaged(message: string, job: ShellJob, only?: string): Promise<ShellFailure | null> {
  const messageFile = `${job.log}.message`;
  writeFileSync(messageFile, message, { mode: 0o600 });
  // Background upkeep would be ended half way with the rest of the job.
  const command = `git -c maintenance.auto=false commit --quiet --cleanup=whitespace --file=${shellWord(messageFile)}${only === undefined ? '' : ` -- ${shellWord(`:(literal)${only}`)}`}`;
  return runCommands([command], { ...job, env: { ...job.env, ...(await identity(job.cwd)) } });
}

/** Replays the detached HEAD on `onto`. After a conflict it is put back, and the files are returned. */
export async function rebase(worktree: string, onto: string): Promise<{ conflicts: string[]; output: string } | null> {
  // With rerere or updateRefs set, git would reuse old resolutions or move the task's own branch.
  const settings = [
    'rerere.enabled=false',
    'rebase.updateRefs=false',
    'rebase.autoSquash=false',
    'rebase.autoStash=false',
    'maintenance.auto=false',
  ];
  const result = await tryGit(
    worktree,
    [...settings.flatMap((setting) => ['-c', setting]), 'rebase', '--quiet', onto],
    { env: await identity(worktree) },
  );
  if (result.ok) return null;
  const conflicts = await gitList(worktree, ['diff', '--name-only', '-z', '--diff-filter=U']);
  await tryGit(worktree, ['rebase', '--abort']);
  return { conflicts, output: result.output };
}

export async function isTracked(checkout: string, file: string): Promise<boolean> {
  return (await gitList(checkout, ['--literal-pathspecs', 'ls-files', '-z', '--', file])).length > 0;
}
