// The folder in each worktree through which stages and the supervisor talk.
import { existsSync, lstatSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import path from 'node:path';
import { LIMITS } from '../../limits.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import { readPart, resolveLinks } from '../../system/files.ts';

/** Writes a file there, or with null removes it. Returns its path from the worktree. */
export function writeNote(worktree: string, name: string, content: string | null): string {
  const folder = path.join(worktree, NOTES_FOLDER);
  // An agent may have left a link here, and writing through it could reach any file.
  if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) rmSync(folder);
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of [
    ['.gitignore', '*\n'],
    [name, content],
  ] as const) {
    rmSync(path.join(folder, file), { force: true, recursive: true });
    if (text !== null) writeFileSync(path.join(folder, file), text, { flag: 'wx' });
  }
  return path.join(NOTES_FOLDER, name);
}

/** Null unless it is a plain file in a plain folder: an agent may have left a link to anything. */
export function readNote(worktree: string, name: string): string | null {
  const file = path.join(worktree, NOTES_FOLDER, name);
  const isPlain = resolveLinks(file) === file && lstatSync(file, { throwIfNoEntry: false })?.isFile();
  return isPlain ? readPart(file, 0, LIMITS.logBytes).toString() : null;
}

/** Copies the notes out before their worktree goes. */
export async function keepNotes(worktree: string, target: string): Promise<void> {
  const folder = path.join(worktree, NOTES_FOLDER);
  const isWorthKeeping = (file: string): boolean => {
    const stats = lstatSync(file);
    return stats.isDirectory() || (stats.isFile() && stats.size <= LIMITS.logBytes);
  };
  if (existsSync(folder)) await cp(folder, target, { recursive: true, filter: isWorthKeeping });
}
