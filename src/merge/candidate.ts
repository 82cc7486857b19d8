import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { commitFile, isTracked, rebase } from '../git/commits.ts';
import { changedFiles } from '../git/diff.ts';
import { findCommit } from '../git/refs.ts';
import type { Landing } from '../pipeline/run.ts';
import { someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';

/** How a merge is written into the task file. */
export interface Bookkeeping {
  /** Relative to a checkout. Null when the file lies outside the repository. */
  file: string | null;
  message: string;
  edit(content: Buffer): Buffer;
}

export type Candidate = { landing: Landing } | { refused: string; output?: string };

/** In a scratch worktree that has the approved commit checked out, builds the exact commit that the base would move to. */
export async function buildCandidate(
  scratch: string,
  base: { name: string; tip: string },
  { file, message, edit }: Bookkeeping,
): Promise<Candidate> {
  const failure = await rebase(scratch, base.tip);
  if (failure) {
    const { conflicts, output } = failure;
    return {
      refused:
        conflicts.length > 0
          ? `conflicts with ${base.name} in ${someOf(conflicts, 10)}`
          : `cannot be rebased on ${base.name}: ${oneLine(output)}`,
      output,
    };
  }
  const head = async (): Promise<string> => (await findCommit(scratch, 'HEAD')) ?? base.tip;
  const work = await head();
  if (file !== null && (await changedFiles(scratch, { from: base.tip, to: work })).includes(file)) {
    return { refused: `the branch changes ${file}, which only the supervisor writes` };
  }
  if (file !== null && (await isTracked(scratch, file))) {
    const before = readFileSync(path.join(scratch, file));
    const after = edit(before);
    if (!after.equals(before)) {
      writeFileSync(path.join(scratch, file), after);
      await commitFile(scratch, file, message);
    }
  }
  return { landing: { from: base.tip, work, to: await head() } };
}
