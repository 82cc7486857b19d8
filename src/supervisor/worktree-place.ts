import { appendFileSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { isInside, readIfExists, resolveLinks } from '../system/files.ts';
import { fill } from '../text/phrases.ts';
import type { Place } from './place.ts';

export function worktreePath({ root, name }: Place, pattern: string, names: Readonly<Record<string, string>>): string {
  return resolveLinks(path.resolve(root, fill(pattern, { ...names, repo: name }).replace(/^~(?=\/)/, homedir())));
}

/** A worktree inside the person's checkout would show in their `git status`. */
export function hideFromGit({ root, commonDir }: Place, worktree: string): void {
  if (!isInside(root, worktree)) return;
  const file = path.join(commonDir, 'info', 'exclude');
  const pattern = `/${path
    .relative(root, worktree)
    .replace(/[\\*?[]/g, '\\$&')
    .replace(/(?<=agentdeck-scratch-)\w+$/, '*')}/`;
  if (readIfExists(file)?.toString().split('\n').includes(pattern)) return;
  mkdirSync(path.dirname(file), { recursive: true });
  appendFileSync(file, `\n${pattern}\n`);
}

/** For `{type}` in a branch or folder name. */
export function prefixFor(type: string | null | undefined): string {
  if (/^(bug|hot)?fix$|^bug$/i.test(type ?? '')) return 'fix';
  if (/^doc(s|umentation)?$/i.test(type ?? '')) return 'docs';
  return /^(chore|refactor|test|perf|ci|build)$/i.test(type ?? '') ? String(type).toLowerCase() : 'feat';
}
