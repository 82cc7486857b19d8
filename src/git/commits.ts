import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Environment } from '../system/environment.ts';
import { readIfExists } from '../system/files.ts';
import { runCommands, type ShellFailure, type ShellJob } from '../system/shell.ts';
import { shellWord } from '../text/printable.ts';
import { readRaw } from './diff.ts';
import { gitFoldersOf } from './folders.ts';
import { type GitOptions, git, gitList, tryGit } from './git.ts';
import { hasMerges, isAncestor } from './refs.ts';
import { unfinishedOperation } from './worktrees.ts';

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

export interface Leftover {
  /** A file, or a folder with a slash at its end. */
  path: string;
  /** What it held. Once an agent changes that, it is the task's work after all. Null keeps it out whatever it holds. */
  blob: string | null;
  /** The person may have been editing while the checks ran, so these are saved before the worktree goes. */
  fromChecks?: boolean | undefined;
}

/** Stages every change but the leftovers, and returns what is staged. */
export async function stageAll(
  worktree: string,
  leftovers: readonly Leftover[],
  options?: GitOptions,
): Promise<Leftover[]> {
  await git(worktree, ['add', '--all'], options);
  const staged = await stagedFiles(worktree, options);
  const covers = (left: Leftover, file: Leftover): boolean =>
    left.path.endsWith('/')
      ? file.path.startsWith(left.path)
      : left.path === file.path && (left.blob ?? file.blob) === file.blob;
  const unwanted = leftovers.filter((left) => staged.some((file) => covers(left, file)));
  if (unwanted.length > 0)
    await git(
      worktree,
      ['--literal-pathspecs', 'reset', '--quiet', 'HEAD', '--', ...unwanted.map(({ path }) => path)],
      options,
    );
  return staged.filter((file) => !unwanted.some((left) => covers(left, file)));
}

export async function stagedFiles(worktree: string, options?: GitOptions): Promise<Leftover[]> {
  const entries = await gitList(
    worktree,
    ['diff-index', '--cached', '-z', '--ignore-submodules=none', 'HEAD', '--'],
    options,
  );
  return readRaw(entries).map(({ path, id }) => ({ path, blob: id }));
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
export async function commitStaged(
  message: string,
  job: ShellJob,
  only: readonly string[] = [],
): Promise<ShellFailure | null> {
  const pathspec = only.length === 0 ? [] : ['--', ...only.map((file) => `:(literal)${file}`)];
  // With neither hooks nor signing it cannot hang or leave anything running, and needs no job.
  if (!(await mayRunPrograms(job.cwd))) {
    const args = [
      '-c',
      'maintenance.auto=false',
      'commit',
      '--quiet',
      '--cleanup=whitespace',
      `--message=${message}`,
      ...pathspec,
    ];
    if ((await tryGit(job.cwd, args, { env: await identity(job.cwd) })).ok) return null;
  }
  const messageFile = `${job.log}.message`;
  writeFileSync(messageFile, message, { mode: 0o600 });
  // Background upkeep would be ended half way with the rest of the job.
  const command = `git -c maintenance.auto=false commit --quiet --cleanup=whitespace --file=${shellWord(messageFile)} ${pathspec.map(shellWord).join(' ')}`;
  return runCommands([command], { ...job, env: { ...job.env, ...(await identity(job.cwd)) } });
}

/** Replays HEAD's commits, or those after `start`, on `onto`, and says whether it could. If not, all is as it was. */
export async function rebase(worktree: string, onto: string, start = onto): Promise<boolean> {
  // A rebase would drop whatever a merge commit itself changed.
  if (await hasMerges(worktree, start, 'HEAD')) return start === onto && isAncestor(worktree, onto, 'HEAD');
  // With rerere or updateRefs set, git would reuse old resolutions or move the task's own branch.
  const settings = [
    'rerere.enabled=false',
    'rebase.updateRefs=false',
    'rebase.autoSquash=false',
    'rebase.autoStash=false',
    'maintenance.auto=false',
  ];
  writeFileSync(rebaseFlag(worktree), '');
  const result = await tryGit(
    worktree,
    [...settings.flatMap((setting) => ['-c', setting]), 'rebase', '--quiet', '--onto', onto, start],
    { env: await identity(worktree), silent: true },
  );
  await dropOwnRebase(worktree);
  return result.ok;
}

/** Takes back a rebase of ours that met a conflict, also after a crash. One that the person began is theirs to finish. */
export async function dropOwnRebase(worktree: string): Promise<void> {
  if (!existsSync(rebaseFlag(worktree))) return;
  if (unfinishedOperation(worktree) === 'rebase' && !(await tryGit(worktree, ['rebase', '--abort'])).ok)
    await dropKilledRebase(worktree);
  rmSync(rebaseFlag(worktree));
}

/** Files that it had written but not yet put in the index look untracked, and `--abort` will not overwrite those. */
async function dropKilledRebase(worktree: string): Promise<void> {
  const start = readIfExists(path.join(gitFoldersOf(worktree).gitDir, 'rebase-merge', 'orig-head'))?.toString();
  if (start) await git(worktree, ['reset', '--quiet', '--hard', start.trim()]);
  // With no note of where it started, it had changed nothing yet.
  await git(worktree, ['rebase', start ? '--abort' : '--quit']);
}

function rebaseFlag(worktree: string): string {
  return path.join(gitFoldersOf(worktree).gitDir, 'agentdeck-rebase');
}

export async function isTracked(checkout: string, file: string): Promise<boolean> {
  return (await gitList(checkout, ['--literal-pathspecs', 'ls-files', '-z', '--', file])).length > 0;
}

async function mayRunPrograms(worktree: string): Promise<boolean> {
  const hooks = path.join(gitFoldersOf(worktree).commonDir, 'hooks');
  if (existsSync(hooks) && readdirSync(hooks).some((name) => !name.endsWith('.sample'))) return true;
  return (
    (await tryGit(worktree, ['config', '--get-regexp', '^(core\\.hookspath|commit\\.gpgsign|hook\\..*)$'])).exitCode !==
    1
  );
}
