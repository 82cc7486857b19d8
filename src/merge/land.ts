import { fastForward } from '../git/fast-forward.ts';
import { isAncestor, tipOf } from '../git/refs.ts';
import type { Landing, Run } from '../pipeline/run.ts';
import { type Bookkeeping, type Copies, tryOnCopies } from './records.ts';

export interface Destination extends Copies {
  commonDir: string;
  base: string;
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
export async function hasMovedBase(commonDir: string, { base, step, remote }: Run): Promise<boolean> {
  return remote === null && step.kind === 'land' && (await standing({ commonDir, base }, step.move)) === 'landed';
}

/** The one ref move that is the merge. Returns what is in the way, or null once it is made. */
export async function moveBase(
  destination: Destination,
  { from, work, to }: Landing,
  bookkeeping: Bookkeeping,
): Promise<string | null> {
  tryOnCopies(destination, bookkeeping);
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
