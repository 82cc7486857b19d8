// Worktrees of the supervisor's own, in which commits are built and checked.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Settings } from '../config/schema.ts';
import { addWorktree, removeWorktree } from '../git/worktrees.ts';
import type { Place } from './place.ts';
import { hideFromGit, worktreePath } from './worktree-place.ts';

/** Beside the tasks' worktrees, since tools such as jest skip anything under .git. The mark makes it ours. */
export function scratchPath(place: Place, { worktree }: Settings, mark: number): string {
  return path.join(
    worktreePath(place, worktree.path.replace(/[^/]*\{(id|branch|type)\}.*/, ''), {}),
    scratchName(mark),
  );
}

export function scratchName(mark: number): string {
  return `agentdeck-scratch-${mark.toString(36)}`;
}

export async function inScratch<Result>(
  place: Place,
  folder: string,
  commit: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if (existsSync(folder)) await removeWorktree(place.commonDir, folder);
  hideFromGit(place, folder);
  await addWorktree(place.commonDir, folder, commit, null);
  try {
    return await work();
  } finally {
    await removeWorktree(place.commonDir, folder);
  }
}
