// Files that a worktree needs and git does not carry, such as .env.
import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import path from 'node:path';
import { isInside, isTaken, resolveLinks } from '../system/files.ts';
import { gitList, tryGit } from './git.ts';

const INCLUDE_FILE = '.worktreeinclude';

/** Copies the ignored files that `.worktreeinclude` matches, and the untracked ones that `patterns` match. Returns the latter. */
export async function copyLocalFiles(home: string, worktree: string, patterns: readonly string[]): Promise<string[]> {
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
      await copyInto(worktree, path.join(home, file), target);
  }
  return listed;
}

/** Through a link that leads out of the worktree, an agent would change the person's own file. It gets a copy instead. */
async function copyInto(worktree: string, source: string, target: string): Promise<void> {
  const link = lstatSync(source).isSymbolicLink() ? readlinkSync(source) : null;
  const leadsOut = link !== null && !isInside(worktree, resolveLinks(path.resolve(path.dirname(target), link)));
  if (!leadsOut) return cp(source, target, { verbatimSymlinks: true });
  // Links further down could lead anywhere, or in a circle.
  if (existsSync(source))
    await cp(realpathSync(source), target, { recursive: true, filter: (each) => !lstatSync(each).isSymbolicLink() });
}

async function onlyIgnored(home: string, files: string[]): Promise<string[]> {
  const { stdout } = await tryGit(home, ['check-ignore', '-z', '--stdin'], { input: files.join('\0') });
  return stdout.toString().split('\0').filter(Boolean);
}
