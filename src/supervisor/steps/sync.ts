import { refusal } from '../../errors.ts';
import { dropOwnRebase, rebase } from '../../git/commits.ts';
import { changedFiles } from '../../git/diff.ts';
import { mergeTree } from '../../git/merge-tree.ts';
import { slugOf } from '../../git/names.ts';
import { currentBranch, tipOf, treeOf } from '../../git/refs.ts';
import { layOver } from '../../git/replay.ts';
import { looseCommit, saveCommit, snapshotTree } from '../../git/snapshots.ts';
import { LOCKFILES } from '../../pipeline/bounds.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { shortCommit } from '../../text/printable.ts';
import { runFile } from '../history.ts';
import { newFooting } from '../stack.ts';
import { ownStart } from '../stack-faults.ts';
import { runInPane } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext } from './context.ts';
import { writeNote } from './notes.ts';

/** Between stages, brings the branch up to its base's tip if that is clean. For `resolve` or a restack, also if it is not. */
export const sync: Perform<'sync'> = async (context, step) => {
  const { desk, guard, run } = context;
  const { worktree, branch, local } = liveWorkspace(run);
  await dropOwnRebase(worktree);
  let { overlay } = step;
  if (overlay === null) {
    const footing = newFooting(run, desk.ledger, desk.proposed);
    const parent = footing === 'base' ? null : run.parent;
    const onto = footing === null || footing === 'base' ? await guard.baseOf({ ...run, parent }) : footing.tip;
    const restacks = footing !== null || step.afterwards !== undefined;
    const insist = step.insist || restacks;
    const unchanged: RunEvent = { kind: 'synced', moved: null };
    // Reviewers lose their place when a published branch is rewritten, and no base is followed in place.
    if (run.inPlace || (!insist && (onto === run.fork || run.pull !== null))) return unchanged;
    if ((await currentBranch(worktree)) !== branch)
      throw refusal(`${worktree} is not on ${branch}`, 'switch back to it, or finish the rebase');
    const tip = await tipOf(worktree, branch);
    // Only its own commits move: those of its parent may have been rewritten or squashed.
    const start = restacks ? await ownStart(worktree, run, tip, onto) : undefined;
    if (step.afterwards === 'merge' && tip !== run.tip)
      return {
        kind: 'approval-withdrawn',
        tip,
        changedFiles: await changedFiles(worktree, { from: start ?? onto, to: tip }),
        reason: `${branch} changed after it was approved at ${shortCommit(run.tip ?? '')}, so that approval is void`,
      };
    if (start === onto || (await rebase(worktree, onto, start))) return moved(context, { onto, parent }, null);
    if (!insist) return unchanged;

    const message = `${run.task} before it was laid over ${parent ?? run.base}`;
    const current = await looseCommit(worktree, await snapshotTree(worktree, local), [tip], message);
    // With `start` as its parent, git takes that for the base of the merge.
    const under = start ? await looseCommit(worktree, await treeOf(worktree, onto), [start], message) : onto;
    overlay = { current, onto, parent, ...(await mergeTree(worktree, under, current)) };
    desk.apply(run.task, {
      kind: 'overlay-planned',
      overlay,
      savedRef: await saveCommit(worktree, slugOf(run.task), current),
    });
    await desk.journal.sync();
  }
  // The conflicts become plain uncommitted text, so the agent needs no git to resolve them.
  await layOver(worktree, branch, overlay);
  return moved(context, overlay, overlay.conflicts);
};

/** `laidOver` is null after a clean rebase. */
async function moved(
  context: StepContext,
  { onto: fork, parent }: { onto: string; parent: string | null },
  laidOver: string[] | null,
): Promise<RunEvent> {
  const { desk, run } = context;
  const { worktree, branch } = liveWorkspace(run);
  const conflicts = laidOver ?? [];
  if (laidOver !== null || run.stage === 'resolve')
    writeNote(worktree, 'conflicts.md', `${conflicts.map((file) => `- ${file}`).join('\n') || 'None is left.'}\n`);
  const { setup } = desk.project.settings;
  const arrived =
    setup.length > 0 && run.fork !== null ? await changedFiles(worktree, { from: run.fork, to: fork }) : [];
  // What set-up installed is out of date. If it fails now, the agent or the checks will meet that and say why.
  if (arrived.some((file) => isClaimed(file, LOCKFILES)))
    await runInPane(context, setup, worktree, runFile(desk.place.stateFolder, run, 'setup.log'));
  const tip = await tipOf(worktree, branch);
  return { kind: 'synced', moved: { fork, parent, conflicts, tip, uncommitted: laidOver !== null } };
}
