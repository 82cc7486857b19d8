import { createHash } from 'node:crypto';
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { readIfExists } from '../system/files.ts';
import { turns } from '../system/turns.ts';
import { gitFoldersOf } from './folders.ts';
import { git, gitList, gitOrNull } from './git.ts';
import { branchRef, findCommit } from './refs.ts';

export interface Worktree {
  path: string;
  branch: string | null;
  bare: boolean;
}

// git reads every worktree's record while it adds or removes one, and fails on a record that is half written.
const inTurn = turns();

const nextListing = new Map<string, Promise<Worktree[]>>();

/** All who ask before a listing has begun share it. */
export function listWorktrees(cwd: string): Promise<Worktree[]> {
  const listing = nextListing.get(cwd) ?? readWorktrees(cwd);
  nextListing.set(cwd, listing);
  return listing;
}

function readWorktrees(cwd: string): Promise<Worktree[]> {
  return inTurn(async () => {
    nextListing.delete(cwd);
    const records = (await git(cwd, ['worktree', 'list', '--porcelain', '-z'])).split('\0\0').filter(Boolean);
    return records.map((record) => {
      const lines = record.split('\0');
      const after = (prefix: string): string | null =>
        lines.find((line) => line.startsWith(prefix))?.slice(prefix.length) ?? null;
      return { path: after('worktree ') ?? '', branch: after('branch refs/heads/'), bare: lines.includes('bare') };
    });
  });
}

/** Makes the worktree, and its branch if one is named, or else leaves neither. Both names must be free. */
export async function addWorktree(
  commonDir: string,
  folder: string,
  commit: string,
  branch: string | null,
): Promise<void> {
  const where = branch === null ? ['--detach'] : ['--no-track', '-b', branch];
  try {
    await inTurn(() => git(commonDir, ['worktree', 'add', '--quiet', ...where, '--', folder, commit]));
  } catch (error) {
    await removeWorktree(commonDir, folder);
    if (branch !== null) await deleteBranch(commonDir, branch, commit);
    throw error;
  }
}

/** Removes a worktree of this repository with all that is in it. Any other folder is left alone. */
export async function removeWorktree(commonDir: string, folder: string): Promise<void> {
  if (!(await listWorktrees(commonDir)).some((worktree) => worktree.path === folder)) return;
  // It leaves its place in one move: half of it, left by a crash, would look like work that deletes the rest.
  const name = createHash('sha1').update(path.basename(folder)).digest('hex').slice(0, 12);
  const doomed = path.join(path.dirname(folder), `.agentdeck-old-${name}`);
  if (existsSync(folder) && !existsSync(doomed)) renameSync(folder, doomed);
  // Outside the turn, as node_modules can take seconds. Links are removed, never followed.
  for (const each of [doomed, folder]) await rm(each, { recursive: true, force: true, maxRetries: 3 });
  await inTurn(() => git(commonDir, ['worktree', 'remove', '--force', '--force', '--', folder]));
}

/** Deletes the branch only if it is still at `commit` and nobody has it checked out. */
export async function deleteBranch(commonDir: string, branch: string, commit: string): Promise<void> {
  if ((await listWorktrees(commonDir)).some((worktree) => worktree.branch === branch)) return;
  if ((await findCommit(commonDir, branchRef(branch))) === commit)
    await inTurn(() => git(commonDir, ['update-ref', '-d', branchRef(branch), commit]));
}

/** Without its `.git` file, git commands in the folder would act on whatever repository lies above it. */
export function isWorktree(folder: string): boolean {
  return existsSync(path.join(folder, '.git'));
}

/** A branch that is being rebased is checked out nowhere, yet moving it would wreck the rebase. */
export function isBeingRebased(commonDir: string, branch: string): boolean {
  const linked = path.join(commonDir, 'worktrees');
  const gitDirs = [
    commonDir,
    ...(existsSync(linked) ? readdirSync(linked).map((name) => path.join(linked, name)) : []),
  ];
  const headNames = gitDirs.flatMap((gitDir) =>
    ['rebase-merge', 'rebase-apply'].map((state) => path.join(gitDir, state, 'head-name')),
  );
  return headNames.some((file) => readIfExists(file)?.toString().trim() === branchRef(branch));
}

const OPERATIONS = {
  'rebase-merge': 'rebase',
  'rebase-apply/applying': 'am',
  'rebase-apply': 'rebase',
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
};

/** The git command that was left half done in this checkout, if any. */
export function unfinishedOperation(checkout: string): string | null {
  const { gitDir } = gitFoldersOf(checkout);
  return Object.entries(OPERATIONS).find(([file]) => existsSync(path.join(gitDir, file)))?.[1] ?? null;
}

/** Checks out the submodules that `home` has, cloning them from there: no network, and no change to git's config. */
export async function checkOutSubmodules(worktree: string, home: string): Promise<void> {
  if (!existsSync(path.join(worktree, '.gitmodules'))) return;
  const entries = await gitOrNull(worktree, [
    'config',
    '-z',
    '--file',
    '.gitmodules',
    '--get-regexp',
    '^submodule\\..*\\.path$',
  ]);
  for (const entry of entries?.split('\0').filter(Boolean) ?? []) {
    const [key = '', folder = ''] = entry.split('\n');
    const source = path.join(home, folder);
    if (
      !isWorktree(source) ||
      (await gitList(worktree, ['--literal-pathspecs', 'ls-files', '-z', '--', folder])).length === 0
    )
      continue;
    const settings = [
      `${key.replace(/path$/, 'url')}=${source}`,
      `${key.replace(/path$/, 'active')}=true`,
      'protocol.file.allow=always',
    ];
    await git(worktree, [...settings.flatMap((setting) => ['-c', setting]), 'submodule', 'update', '--', folder]);
    await checkOutSubmodules(path.join(worktree, folder), source);
  }
}
