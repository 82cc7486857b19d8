// What a person does with a task's changes before they approve them.
import { refusal } from '../errors.ts';
import { commitStaged, restoreFiles, stageAll, stagedFiles } from '../git/commits.ts';
import { changedFiles, type Range } from '../git/diff.ts';
import { currentBranch, forkPoint, tipOf } from '../git/refs.ts';
import { fileChanges } from '../git/review.ts';
import { snapshotTree } from '../git/snapshots.ts';
import { isWorktree } from '../git/worktrees.ts';
import type { Run } from '../pipeline/run.ts';
import type { Result } from '../protocol/messages.ts';
import { oneLine } from '../text/printable.ts';
import { baseRevision } from './branch-guard.ts';
import type { Desk } from './desk.ts';
import type { Engine } from './engine.ts';
import { endOf, keep, runFile } from './history.ts';
import { ownChanges } from './inquiries.ts';
import { shellJob } from './steps/commands.ts';
import { liveWorkspace, protectedFiles } from './steps/context.ts';

/** The task's changes, and those since the person last looked. Looking is remembered. */
export async function review(desk: Desk, run: Run): Promise<Result<'review'>> {
  const { home } = desk.place;
  const own = await ownChanges(desk.place, run);
  if (own === null) return { commit: null, files: [], sinceLastLook: null, uncommitted: [] };
  const { range, commit } = own;
  const [files, uncommitted] = await Promise.all([
    fileChanges(home, range),
    commit === null ? [] : uncommittedFiles(run, commit),
  ]);
  if (run.landed) return { commit, files, sinceLastLook: null, uncommitted };

  const [last, beforeThat] = run.looks.toReversed();
  // git may have collected the files of a look taken weeks ago.
  const isNew =
    last === undefined || (await changedFiles(home, { from: last.to, to: range.to }).catch(() => [''])).length > 0;
  if (isNew) desk.apply(run.task, { kind: 'looked-at', range });
  const earlier = isNew ? last : beforeThat;
  const sinceLastLook = earlier ? await changesSince(home, earlier, range).catch(() => null) : null;
  return { commit, files, sinceLastLook, uncommitted };
}

/** Makes what the person edited in the worktree part of the task. The queue's checks will cover it. */
export async function commitEdits({ desk }: Engine, run: Run): Promise<null> {
  const { worktree, branch, local } = liveWorkspace(run);
  if (run.step.kind !== 'approval')
    throw refusal(`${run.task} has not shipped`, 'its next stage will commit your edits with its own');
  if ((await currentBranch(worktree)) !== branch)
    throw refusal(`${worktree} is not on ${branch}`, 'switch back to it, or finish the rebase');
  const fork = await forkPoint(worktree, baseRevision(run), 'HEAD');
  await stageAll(worktree, local);
  await restoreFiles(worktree, fork, protectedFiles(desk, run), { onDisk: false });
  if ((await stagedFiles(worktree)).length > 0) {
    const log = keep(runFile(desk.place.stateFolder, run, 'edits.log'));
    const job = shellJob({ desk, run, abort: new AbortController().signal }, worktree, log);
    if (await commitStaged(`[task-${run.task}] fix: edits made in review\n`, job))
      throw refusal(`git refused the commit: ${oneLine(endOf(log)).slice(-300)}`);
  }
  const tip = await tipOf(worktree, branch);
  desk.apply(run.task, { kind: 'edited', tip, changedFiles: await changedFiles(worktree, { from: fork, to: tip }) });
  return null;
}

/** Only in the task's own files, so that what a rebase brought in from the base is not shown as new. */
async function changesSince(home: string, earlier: Range, now: Range): Promise<Result<'review'>['files']> {
  const own = new Set((await Promise.all([changedFiles(home, earlier), changedFiles(home, now)])).flat());
  return (await fileChanges(home, { from: earlier.to, to: now.to })).filter(({ path }) => own.has(path));
}

async function uncommittedFiles({ workspace, step }: Run, commit: string): Promise<string[]> {
  if (workspace === null || step.kind !== 'approval' || !isWorktree(workspace.worktree)) return [];
  return changedFiles(workspace.worktree, {
    from: commit,
    to: await snapshotTree(workspace.worktree, workspace.local),
  });
}
