// Where a checkout's git folders are, read from the disk for when starting git would take too long.
import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { readIfExists } from '../system/files.ts';

export function gitFoldersOf(checkout: string): { gitDir: string; commonDir: string } {
  const dotGit = path.join(checkout, '.git');
  // In a linked worktree or a submodule, .git is a file that says where the folder is.
  const gitDir = statSync(dotGit).isDirectory()
    ? dotGit
    : path.resolve(
        checkout,
        readFileSync(dotGit, 'utf8')
          .replace(/^gitdir: /, '')
          .trim(),
      );
  return {
    gitDir,
    commonDir: path.resolve(gitDir, readIfExists(path.join(gitDir, 'commondir'))?.toString().trim() ?? ''),
  };
}

/** The nearest checkout at or above a folder. git's own search knows more cases, such as a bare repository. */
export function nearestCheckout(folder: string): string | null {
  if (existsSync(path.join(folder, '.git'))) return folder;
  return folder === path.dirname(folder) || !existsSync(folder) || existsSync(path.join(folder, 'HEAD'))
    ? null
    : nearestCheckout(path.dirname(folder));
}
