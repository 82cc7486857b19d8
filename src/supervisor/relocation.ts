// The journal holds full paths, and follows its repository when that is moved or renamed.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { badInput } from '../errors.ts';
import { git } from '../git/git.ts';
import { isWorktree, listWorktrees } from '../git/worktrees.ts';
import type { Run } from '../pipeline/run.ts';
import { stateFolder } from '../protocol/address.ts';
import { isInside } from '../system/files.ts';
import { readLedger } from './journal.ts';
import { type JournalRecord, type Ledger, runRecord } from './records.ts';

/** The records that make the ledger true where the repository now is. None if it has not moved. */
export function relocation({ session, runs }: Ledger, commonDir: string): JournalRecord[] {
  const from = session.commonDir ?? commonDir;
  if (session.commonDir === commonDir) return [];
  const at = Date.now();
  const now = (file: string | null): string | null => file && placeNow(file, from, commonDir);
  const moved = (run: Run): Run => ({
    ...run,
    workspace: run.workspace && { ...run.workspace, worktree: placeNow(run.workspace.worktree, from, commonDir) },
    reference: now(run.reference),
  });
  const open = from === commonDir ? [] : [...runs.values()].filter(({ state }) => state !== 'done');
  refuseCopy(open, from, commonDir);
  return [
    ...open.map((run) => runRecord(moved(run), [`the repository has moved to ${topOf(commonDir)}`], at)),
    // Last, so that all is done again after a crash.
    { type: 'session', at, session: { ...session, commonDir, taskFile: now(session.taskFile) } },
  ];
}

/** Mends git's own links between the repository and the worktrees of those records, or with these names. */
export async function repairWorktrees(
  moves: readonly JournalRecord[],
  from: string | null,
  commonDir: string,
  names: readonly string[],
): Promise<void> {
  const runs = moves.flatMap((record) => (record.type === 'run' ? [record.run] : []));
  if (from === null || runs.length === 0) return;
  const folders = [
    ...runs.flatMap(({ workspace, inPlace }) => (workspace && !inPlace ? [workspace.worktree] : [])),
    ...(await listWorktrees(commonDir))
      .filter((worktree) => names.includes(path.basename(worktree.path)))
      .map((worktree) => placeNow(worktree.path, from, commonDir)),
  ].filter(isWorktree);
  if (folders.length > 0) await git(commonDir, ['worktree', 'repair', '--', ...folders]);
}

/** What was inside the checkout went with it. What lay beside it either stayed, or went too. */
function placeNow(file: string, from: string, to: string): string {
  if (from === to || !path.isAbsolute(file) || (!isInside(topOf(from), file) && existsSync(file))) return file;
  return path.resolve(to, path.relative(from, file));
}

function topOf(commonDir: string): string {
  return path.basename(commonDir) === '.git' ? path.dirname(commonDir) : commonDir;
}

/** Going on in a copy would end the original's agents, and take its worktrees. */
function refuseCopy(open: readonly Run[], from: string, commonDir: string): void {
  if (open.length === 0) return;
  const { runs, past } = readLedger(stateFolder(from));
  if ([...runs.values(), ...past].some(({ mark }) => open.some((run) => run.mark === mark)))
    throw badInput(
      `this is a copy of ${topOf(from)}, and its unfinished tasks belong there`,
      `to start afresh here, delete ${stateFolder(commonDir)}; to carry on here, remove the original`,
    );
}
