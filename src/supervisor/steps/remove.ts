import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { problemOf } from '../../errors.ts';
import { slugOf } from '../../git/names.ts';
import { nestedWork } from '../../git/nested.ts';
import { branchRef, findCommit, isAncestor, treeOf } from '../../git/refs.ts';
import { howToRecover } from '../../git/saved-ref.ts';
import { lastSaved, looseCommit, saveCommit, snapshotTree } from '../../git/snapshots.ts';
import { deleteBranch, isWorktree, removeWorktree } from '../../git/worktrees.ts';
import { closePull } from '../../github/pulls.ts';
import type { Removal } from '../../pipeline/events.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import type { Run } from '../../pipeline/run.ts';
import { someOf } from '../../text/phrases.ts';
import type { Desk } from '../desk.ts';
import { runFile } from '../history.ts';
import type { PullWatcher } from '../pulls/watcher.ts';
import type { Perform } from './context.ts';
import { keepNotes } from './notes.ts';
import { handIn } from './parts.ts';

/** Clears the way for a clean start. */
export const discard: Perform<'discard'> = async (context) => {
  const { desk, run } = context;
  desk.apply(run.task, { kind: 'discarded', removal: await removeWorkspace(desk, run, null) });
  // Its parts are pending again, or gone.
  if (run.parts.length + run.collected.length > 0) await desk.reload();
  return null;
};

export const close: Perform<'close'> = ({ desk, pulls, run }) => endRun(desk, pulls, run).then(() => null);

/** Ends a run that will not merge. Its remote branch stays, as others may have commits on it. */
export async function endRun(desk: Desk, pulls: PullWatcher, run: Run): Promise<Removal> {
  if (run.pull?.state === 'open') await closePull(await pulls.hubOf(run), run.pull.number);
  // What a job started from is not its work.
  const removal = await removeWorkspace(desk, run, run.merges ? null : (desk.ledger.side.get(run.task)?.from ?? null));
  await desk.reload();
  desk.apply(run.task, { kind: 'closed', removal });
  await desk.reload();
  return removal;
}

export const cleanUp: Perform<'clean-up'> = async (context, { commit }) => {
  await handIn(context.desk, context.run);
  if (context.run.remote) await context.pulls.record();
  await context.desk.reload();
  // Its worktree went when it first merged.
  if (context.run.undone) return { kind: 'cleaned-up', removal: { savedRef: null, remark: null } };
  // The task has merged, so nothing that goes wrong here may stop it from being done.
  const removal = await removeWorkspace(context.desk, context.run, commit).catch((error: unknown) => ({
    savedRef: null,
    remark: `its worktree was kept: ${problemOf(error).message}`,
  }));
  return { kind: 'cleaned-up', removal };
};

/** Removes the run's worktree and branch, once all in them that has not merged is saved under a ref. */
export async function removeWorkspace(desk: Desk, run: Run, merged: string | null): Promise<Removal> {
  if (run.workspace === null) return { savedRef: null, remark: null };
  const { commonDir, stateFolder } = desk.place;
  const { worktree, branch, local } = run.workspace;
  if (run.inPlace) {
    await keepNotes(worktree, runFile(stateFolder, run, 'notes'));
    rmSync(path.join(worktree, NOTES_FOLDER), { recursive: true, force: true });
    return { savedRef: null, remark: merged === null && run.tip !== run.fork ? `its commits stay on ${branch}` : null };
  }
  const present = isWorktree(worktree);
  const tip = await findCommit(commonDir, branchRef(branch));
  const head = present ? await findCommit(worktree, 'HEAD') : tip;
  const parents = [head, tip].filter((commit) => commit !== null);

  let work = tip ?? (run.tip && (await findCommit(commonDir, run.tip)));
  let keptBecause = !present && existsSync(worktree) ? 'it is no longer a worktree' : null;
  if (present && head !== null) {
    const tree = await snapshotTree(
      worktree,
      local.filter(({ fromChecks }) => !fromChecks),
    );
    if (head !== tip || tree !== (await treeOf(worktree, head)))
      work = await looseCommit(worktree, tree, parents, `Unmerged work of ${run.task}`);
    const nested = await nestedWork(worktree, run.fork ?? head, tree);
    if (nested.length > 0) keptBecause = `it holds other repositories with work of their own: ${someOf(nested)}`;
    await keepNotes(worktree, runFile(stateFolder, run, 'notes'));
  } else if (present) keptBecause = 'its HEAD names no commit';

  if (work !== null && (!present || work !== tip))
    work = await asSavedBefore(commonDir, run, work, present ? parents : null);

  const isSafe =
    work === null ||
    (merged !== null && (await isAncestor(commonDir, work, merged))) ||
    (await isAncestor(commonDir, work, branchRef(run.base)));
  const savedRef = isSafe || work === null ? null : await saveCommit(commonDir, slugOf(run.task), work);
  const remarks = savedRef === null ? [] : [`unmerged work is ${howToRecover(savedRef)}`];
  if (keptBecause !== null) remarks.push(`${worktree} was kept, as ${keptBecause}`);
  else {
    await removeWorktree(commonDir, worktree);
    if (tip !== null) await deleteBranch(commonDir, branch, tip);
  }
  return { savedRef, remark: remarks.length > 0 ? remarks.join('; ') : null };
}

/**
 * This very step may have saved the work before a crash. Once the worktree has gone, only that has its uncommitted files.
 * `parents` are those of `work`, or null if there is no worktree.
 */
async function asSavedBefore(
  commonDir: string,
  { task }: Run,
  work: string,
  parents: string[] | null,
): Promise<string> {
  const saved = await findCommit(commonDir, await lastSaved(commonDir, slugOf(task)));
  if (saved === null) return work;
  for (const commit of parents ?? [work]) if (!(await isAncestor(commonDir, commit, saved))) return work;
  return parents === null || (await treeOf(commonDir, saved)) === (await treeOf(commonDir, work)) ? saved : work;
}
