import { refusal } from '../../errors.ts';
import { rebase } from '../../git/commits.ts';
import { changedFiles } from '../../git/diff.ts';
import { tryGit } from '../../git/git.ts';
import { mergeTree } from '../../git/merge-tree.ts';
import { slugOf } from '../../git/names.ts';
import { currentBranch, tipOf } from '../../git/refs.ts';
import { layOver } from '../../git/replay.ts';
import { looseCommit, saveCommit, snapshotTree } from '../../git/snapshots.ts';
import { unfinishedOperation } from '../../git/worktrees.ts';
import { LOCKFILES } from '../../pipeline/bounds.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { runFile } from '../history.ts';
import { runInPane } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext } from './context.ts';
import { writeNote } from './notes.ts';

/** Between stages, brings the branch up to the base's tip if that is clean. For `resolve`, also if it is not. */
export const sync: Perform<'sync'> = async (context, step) => {
  const { desk, guard, run } = context;
  const { worktree, branch, local } = liveWorkspace(run);
  let { overlay } = step;
  if (overlay === null) {
    const onto = await guard.baseOf(run);
    const unchanged: RunEvent = { kind: 'synced', moved: null };
    if (onto === run.fork && !step.insist) return unchanged;
    // Ours, if a crash cut this step off; the person's own shows as uncommitted work below.
    if (unfinishedOperation(worktree) === 'rebase' && !step.insist) await tryGit(worktree, ['rebase', '--abort']);
    if ((await currentBranch(worktree)) !== branch)
      throw refusal(`${worktree} is not on ${branch}`, 'switch back to it, or finish the rebase');
    if (await rebase(worktree, onto)) return moved(context, onto, []);
    if (!step.insist) return unchanged;

    const current = await looseCommit(
      worktree,
      await snapshotTree(worktree, local),
      [await tipOf(worktree, branch)],
      `${run.task} before it was laid over ${run.base}`,
    );
    overlay = { current, onto, ...(await mergeTree(worktree, onto, current)) };
    desk.apply(run.task, {
      kind: 'overlay-planned',
      overlay,
      savedRef: await saveCommit(worktree, slugOf(run.task), current),
    });
    await desk.journal.sync();
  }
  // The conflicts become plain uncommitted text, so the agent needs no git to resolve them.
  await layOver(worktree, branch, overlay);
  return moved(context, overlay.onto, overlay.conflicts);
};

async function moved(context: StepContext, fork: string, conflicts: string[]): Promise<RunEvent> {
  const { desk, run } = context;
  const { worktree, branch } = liveWorkspace(run);
  if (conflicts.length > 0 || run.stage === 'resolve')
    writeNote(worktree, 'conflicts.md', `${conflicts.map((file) => `- ${file}`).join('\n') || 'None is left.'}\n`);
  const { setup } = desk.project.settings;
  const arrived =
    setup.length > 0 && run.fork !== null ? await changedFiles(worktree, { from: run.fork, to: fork }) : [];
  // What set-up installed is out of date. If it fails now, the agent or the checks will meet that and say why.
  if (arrived.some((file) => isClaimed(file, LOCKFILES)))
    await runInPane(context, setup, worktree, runFile(desk.place.stateFolder, run, 'setup.log'));
  return { kind: 'synced', moved: { fork, conflicts, tip: await tipOf(worktree, branch) } };
}
