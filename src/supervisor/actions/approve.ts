import { refusal, UserError } from '../../errors.ts';
import { changedFiles } from '../../git/diff.ts';
import { branchRef, findCommit, forkPoint } from '../../git/refs.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import type { Params, Refused, Result } from '../../protocol/messages.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { shortCommit } from '../../text/printable.ts';
import { refusedAs } from '../admission.ts';
import { stackFrom } from '../stack.ts';
import { workspaceOf } from '../steps/context.ts';
import { expect, type Scene, takeConsent } from './scene.ts';

export async function approve(scene: Scene, { approvals, consent }: Params<'approve'>): Promise<Result<'approve'>> {
  const { desk } = scene.engine;
  for (const { task } of approvals) findTask(scene.snapshot(), task);
  await desk.reload();
  if (approvals.some(({ task }) => desk.ledger.runs.has(task))) takeConsent(desk, consent);
  const events = new Map<string, RunEvent>();
  const refused: Refused[] = [];
  const depthOf = ({ task }: { task: string }): number => stackFrom(task, desk.ledger).length;
  for (const { task, commit } of approvals.toSorted((a, b) => depthOf(a) - depthOf(b))) {
    try {
      const parent = desk.ledger.runs.get(desk.ledger.runs.get(task)?.parent ?? '');
      if (
        parent &&
        !parent.landed &&
        parent.state !== 'merging' &&
        !events.has(parent.task) &&
        desk.proposed.graph.get(parent.task)?.status !== 'done'
      )
        throw refusal(
          `${task} is stacked on ${parent.task}, which has to merge first`,
          'approve that one, or both together',
        );
      events.set(task, await approvalOf(scene, task, commit));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refused.push(refusedAs(task, error));
    }
  }
  // All in one go, so that the queue finds them together and tests them as one.
  for (const [task, event] of events) {
    const { state, step } = desk.run(task);
    if (event.kind === 'approved' ? step.kind === 'approval' : state === 'merging') desk.apply(task, event);
  }
  return { accepted: [...events.keys()], refused };
}

/** `seen` is the commit that the person was shown, if they were shown one. */
async function approvalOf(scene: Scene, task: string, seen: string | undefined): Promise<RunEvent> {
  const { desk, guard } = scene.engine;
  const { commonDir, home } = desk.place;
  const run = expect(scene, task, 'approved', ({ state, step }) => step.kind === 'approval' || state === 'merging');
  // A merge that was held looks again before the answer counts.
  if (run.state === 'merging') return { kind: 'released' };

  const { branch } = workspaceOf(run);
  const commit = await findCommit(commonDir, branchRef(branch));
  if (commit === null)
    throw refusal(`the branch ${branch} no longer exists`, `bring it back with: git branch ${branch} ${run.tip}`);
  const files = await changedFiles(home, {
    from: await forkPoint(commonDir, await guard.baseOf(run), commit),
    to: commit,
  });
  if (seen === undefined || seen === commit) return { kind: 'approved', commit, changedFiles: files };
  if (desk.run(task).step.kind === 'approval')
    desk.apply(task, {
      kind: 'approval-withdrawn',
      tip: commit,
      changedFiles: files,
      reason: `${branch} has new commits`,
    });
  throw refusal(
    `${task} is now at ${shortCommit(commit)}, not ${shortCommit(seen)}`,
    'look at its diff again, then approve',
  );
}
