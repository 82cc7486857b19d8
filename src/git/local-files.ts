// Files that a worktree needs and git does not carry, such as .env.
import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import path from 'node:path';
import { isInside, isTaken, resolveLinks } from '../system/files.ts';
import { gitList, tryGit } from './git.ts';

const INCLUDE_FILE = '.worktreeinclude';
/** Past this, whole folders are named, which keeps a run's record small. */
const MOST_NAMED = 200;

/** Copies the ignored files that `.worktreeinclude` matches, and the untracked ones that `patterns` match. */
export async function copyLocalFiles(home: string, worktree: string, patterns: readonly string[]): Promise<void> {
  const untracked = (filter: string[]): Promise<string[]> =>
    gitList(home, ['ls-files', '-z', '--others', '--ignored', ...filter]);
  const included = existsSync(path.join(home, INCLUDE_FILE))
    ? await onlyIgnored(home, await untracked([`--exclude-from=${INCLUDE_FILE}`]))
    : [];
  const listed =
    patterns.length > 0 ? await untracked(patterns.map((pattern) => `--exclude=${pattern.replace(/^\.\//, '/')}`)) : [];

  // An entry that ends in a slash is another repository.
  for (const file of new Set([...included, ...listed].filter((entry) => !entry.endsWith('/')))) {
    const target = path.join(worktree, file);
    if (!isTaken(target) && isInside(worktree, resolveLinks(target)))
      await cp(path.join(home, file), target, { verbatimSymlinks: true });
  }
}

/** What git would add in a worktree that no agent has touched. None of it is the task's work. */
export async function untrackedFiles(worktree: string): Promise<string[]> {
  const list = (...flags: string[]): Promise<string[]> =>
    gitList(worktree, ['ls-files', '-z', '--others', '--exclude-standard', ...flags]);
  const files = await list();
  return files.length > MOST_NAMED ? list('--directory', '--no-empty-directory') : files;
}

async function onlyIgnored(home: string, files: string[]): Promise<string[]> {
  const { stdout } = await tryGit(home, ['check-ignore', '-z', '--stdin'], { input: files.join('\0') });
  return stdout.toString().split('\0').filter(Boolean);
}
