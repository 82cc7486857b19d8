import path from 'node:path';
import { isTracked } from '../git/commits.ts';
import { editStaged, fastForward, refreshIndex } from '../git/fast-forward.ts';
import { isAncestor, tipOf } from '../git/refs.ts';
import type { Landing, Run } from '../pipeline/run.ts';
import { readIfExists, replaceFile } from '../system/files.ts';
import type { Bookkeeping } from './candidate.ts';

export interface Destination {
  commonDir: string;
  base: string;
  /** The task file that the supervisor reads, and the checkout that holds it. */
  taskFile: string;
  home: string;
  /** Where the base is checked out, if it is. */
  checkout: string | null;
}

/** Whether the base has the landing: `moved` when it went somewhere else since the checks ran. */
export async function standing(
  { commonDir, base }: Pick<Destination, 'commonDir' | 'base'>,
  { from, to }: Landing,
): Promise<'ready' | 'landed' | 'moved'> {
  const tip = await tipOf(commonDir, base);
  if (tip === from) return 'ready';
  return to !== from && (await isAncestor(commonDir, to, tip)) ? 'landed' : 'moved';
}

/** True between the ref move and its record, when a run can no longer be stopped. */
export async function hasMovedBase(commonDir: string, { base, step }: Run): Promise<boolean> {
  return step.kind === 'land' && (await standing({ commonDir, base }, step.move)) === 'landed';
}

/** The one ref move that is the merge. Returns what is in the way, or null once it is made. */
export async function moveBase(
  destination: Destination,
  { from, work, to }: Landing,
  bookkeeping: Bookkeeping,
): Promise<string | null> {
  // A task file that cannot take the edit is better found out before the move than after.
  for (const file of await copiesToEdit(destination, bookkeeping)) edited(file, bookkeeping);
  const reflog = `agentdeck: ${bookkeeping.message}`;
  return from === to
    ? null
    : fastForward(destination.commonDir, {
        branch: destination.base,
        checkout: destination.checkout,
        from,
        to,
        files: work,
        reflog,
      });
}

/** Makes the same edit to the person's staged and working copies, so that their other edits stay as they were. */
export async function recordInCheckouts(destination: Destination, bookkeeping: Bookkeeping): Promise<void> {
  for (const file of await copiesToEdit(destination, bookkeeping)) {
    const content = edited(file, bookkeeping);
    if (content !== null) replaceFile(file, content);
  }
  const { checkout } = destination;
  if (checkout === null || bookkeeping.file === null) return;
  await editStaged(checkout, bookkeeping.file, bookkeeping.edit);
  await refreshIndex(checkout);
}

/** A tracked copy on another branch is that branch's own, and is left alone. */
async function copiesToEdit({ checkout, taskFile, home }: Destination, { file }: Bookkeeping): Promise<string[]> {
  if (file === null) return [taskFile];
  if (checkout === home) return [taskFile];
  return [
    ...(checkout === null ? [] : [path.join(checkout, file)]),
    ...((await isTracked(home, file)) ? [] : [taskFile]),
  ];
}

function edited(file: string, { edit }: Bookkeeping): Buffer | null {
  const before = readIfExists(file);
  const after = before && edit(before);
  return after && !after.equals(before) ? after : null;
}
