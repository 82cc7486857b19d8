import { copyFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from '../system/temporary.ts';
import { identity, type Leftover, stageAll } from './commits.ts';
import { type GitOptions, git } from './git.ts';
import { findCommit, listRefs } from './refs.ts';
import { SAVED } from './saved-ref.ts';

/** The worktree's files as a tree, untracked ones included. Its index is left alone, so an agent may be at work. */
export function snapshotTree(worktree: string, leftovers: readonly Leftover[]): Promise<string> {
  return withCopyOfIndex(worktree, async (options) => {
    await stageAll(worktree, leftovers, options);
    return git(worktree, ['write-tree'], options);
  });
}

export function withCopyOfIndex<Result>(
  worktree: string,
  work: (options: GitOptions) => Promise<Result>,
): Promise<Result> {
  return withSpareIndex(async (options) => {
    const index = await git(worktree, ['rev-parse', '--path-format=absolute', '--git-path', 'index']);
    const { atime, mtimeMs } = statSync(index);
    copyFileSync(index, options.env.GIT_INDEX_FILE);
    // git rereads files that are no older than the index. A newer copy would hide an edit made in the same second.
    utimesSync(options.env.GIT_INDEX_FILE, atime, Math.floor(mtimeMs / 1000));
    return work(options);
  });
}

/** A tree with one file as another commit has it, or without it. */
export function treeWithFileFrom(cwd: string, tree: string, commit: string, file: string): Promise<string> {
  return withSpareIndex(async (options) => {
    await git(cwd, ['read-tree', tree], options);
    await git(cwd, ['--literal-pathspecs', 'reset', '--quiet', commit, '--', file], options);
    return git(cwd, ['write-tree'], options);
  });
}

/** A commit that is on no branch. */
export async function looseCommit(
  cwd: string,
  tree: string,
  parents: readonly string[],
  message: string,
): Promise<string> {
  const args = [
    'commit-tree',
    '--no-gpg-sign',
    ...[...new Set(parents)].flatMap((parent) => ['-p', parent]),
    '-m',
    message,
    tree,
  ];
  return git(cwd, args, { env: await identity(cwd) });
}

/** The ref under which work of this task was last saved. */
export async function lastSaved(cwd: string, slug: string): Promise<string> {
  return `${SAVED}/${slug}/${await lastNumber(cwd, slug)}`;
}

/** Keeps a commit for good under a new ref, and returns the ref. */
export async function saveCommit(cwd: string, slug: string, commit: string): Promise<string> {
  const last = await lastNumber(cwd, slug);
  if ((await findCommit(cwd, `${SAVED}/${slug}/${last}`)) === commit) return `${SAVED}/${slug}/${last}`;
  const ref = `${SAVED}/${slug}/${last + 1}`;
  await git(cwd, ['update-ref', ref, commit, '']);
  return ref;
}

async function lastNumber(cwd: string, slug: string): Promise<number> {
  return Math.max(0, ...(await listRefs(cwd, `${SAVED}/${slug}/`)).map((ref) => Number(path.posix.basename(ref)) || 0));
}

async function withSpareIndex<Result>(
  work: (options: { env: { GIT_INDEX_FILE: string } }) => Promise<Result>,
): Promise<Result> {
  const folder = temporaryFolder();
  try {
    return await work({ env: { GIT_INDEX_FILE: path.join(folder, 'index') } });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
