import { badInput, refusal } from '../../errors.ts';
import { cancelMerge } from '../../github/pulls.ts';
import { hasMovedBase } from '../../merge/land.ts';
import { type Run, shownStage } from '../../pipeline/run.ts';
import type { Params } from '../../protocol/messages.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { isAtStage } from '../../protocol/wording.ts';
import { someOf } from '../../text/phrases.ts';
import { checkReadiness } from '../admission.ts';
import { restoreWorkspace } from '../mishaps.ts';
import { isMoving } from '../records.ts';
import { commitEdits } from '../review.ts';
import { liveWorkspace } from '../steps/context.ts';
import { writeNote } from '../steps/notes.ts';

import { expect, type Scene, takeConsent } from './scene.ts';

export async function kill(scene: Scene, { task }: Params<'kill'>): Promise<null> {
  const { desk } = scene.engine;
  if (desk.ledger.requests.has(task)) desk.write({ type: 'withdraw', at: Date.now(), tasks: [task] });
  else if (desk.ledger.runs.get(task)?.state !== 'stopped') await stopRun(scene, task, 'killed');
  // A job that had not started is gone now.
  if (!desk.ledger.runs.has(task)) await desk.reload();
  return null;
}

export async function reject(scene: Scene, { task, comments, consent }: Params<'reject'>): Promise<null> {
  if (comments === undefined) return stopRun(scene, task, 'rejected');
  if (comments.trim() === '')
    throw badInput('the comments are empty', 'say what should change, or leave them out to stop the task');
  const reviewable = (): Run => {
    const run = expect(scene, task, 'sent back', () => true);
    if (['setup', 'parts'].includes(shownStage(run)))
      throw refusal(
        `${task} cannot be sent back: no agent has worked on it yet`,
        'put what you want in its description',
      );
    return run;
  };
  reviewable();
  await readyAgain(scene, task, consent);
  return onceInterrupted(scene, task, 'sent back', () => {
    const run = reviewable();
    const reference = writeNote(liveWorkspace(run).worktree, `review-${run.attempts.length}.md`, `${comments}\n`);
    scene.engine.desk.apply(task, { kind: 'sent-back', reference });
  });
}

export function keepEdits(scene: Scene, { task }: Params<'commitEdits'>): Promise<null> {
  const atRest = (): Run =>
    expect(scene, task, 'edited', ({ state }) => state === 'awaiting-approval' || state === 'stopped');
  return scene.engine.interrupt(atRest().task, () => commitEdits(scene.engine, atRest()));
}

export async function redispatch(scene: Scene, { task, clean, consent }: Params<'redispatch'>): Promise<null> {
  expect(scene, task, 're-dispatched', () => true);
  await readyAgain(scene, task, consent);
  return onceInterrupted(scene, task, 're-dispatched', async () => {
    if (clean && scene.engine.desk.run(task).inPlace)
      throw refusal(
        `${task} works in place, so it has no worktree to start over in`,
        'abort it, and revert its commits',
      );
    if (clean) withoutParts(scene, task, 'started over');
    else await restoreWorkspace(scene.engine.desk, task);
    scene.engine.desk.apply(task, { kind: 'redispatched', clean });
  });
}

export async function resume(scene: Scene, { task, consent, answer }: Params<'resume'>): Promise<null> {
  if (answer?.trim() === '') throw badInput('the answer is empty', 'say what the agent should know, or leave it out');
  const resumable = (): Run =>
    expect(scene, task, 'continued', ({ state }) => state === 'stopped' || state === 'paused');
  // One that a crash cut off went on when this supervisor started.
  if (
    answer === undefined &&
    isMoving(expect(scene, task, 'continued', () => true)) &&
    scene.engine.desk.run(task).state !== 'paused'
  )
    return null;
  if (resumable().step.kind === 'approval' && answer !== undefined)
    throw refusal(`${task} has no stage to answer: it stopped at its merge`, 'send it back with "agentdeck reject -m"');
  await readyAgain(scene, task, consent);
  return scene.engine.interrupt(resumable().task, async () => {
    await restoreWorkspace(scene.engine.desk, resumable().task);
    scene.engine.desk.apply(resumable().task, { kind: 'continued', answer });
    return null;
  });
}

export async function skip(scene: Scene, { task, consent }: Params<'skip'>): Promise<null> {
  const skippable = (): Run => {
    const run = expect(scene, task, 'skipped past', ({ state }) => state === 'stopped' || state === 'paused');
    const stage = shownStage(run);
    if (!isAtStage(stage) || ['resolve', 'plan', 'split'].includes(stage))
      throw refusal(`${stage} cannot be skipped: ${task} could not go on without it`, 'continue it, or abort the task');
    return run;
  };
  skippable();
  await readyAgain(scene, task, consent);
  scene.engine.desk.apply(skippable().task, { kind: 'skipped' });
  return null;
}

export function abort(scene: Scene, { task }: Params<'abort'>): Promise<null> {
  const { desk } = scene.engine;
  return onceInterrupted(scene, task, 'aborted', () => {
    withoutParts(scene, task, 'aborted');
    desk.apply(task, { kind: 'aborted' });
  });
}

/** Its branch is about to go, and no part may be left that would land on it. */
function withoutParts({ engine: { desk } }: Scene, task: string, verb: string): void {
  const { runs, requests } = desk.ledger;
  const open = [...runs.values()].filter(({ whole, state }) => whole?.task === task && state !== 'done');
  if (open.length > 0)
    throw refusal(
      `${task} cannot be ${verb} while its parts are unfinished: ${someOf(open.map((run) => run.task))}`,
      'abort those first',
    );
  const waiting = [...requests.keys()].filter((id) => desk.proposed.graph.get(id)?.partOf === task);
  if (waiting.length > 0) desk.write({ type: 'withdraw', at: Date.now(), tasks: waiting });
}

export async function pause({ engine: { desk, guard } }: Scene, { paused }: Params<'pause'>): Promise<null> {
  if (!paused) await guard.accept();
  desk.updateSession({ paused });
  return null;
}

function stopRun(scene: Scene, task: string, reason: string): Promise<null> {
  return onceInterrupted(scene, task, reason, () => scene.engine.desk.apply(task, { kind: 'stopped', reason }));
}

/** A merge that got past its ref move in the meantime is left to finish. */
async function onceInterrupted(
  scene: Scene,
  task: string,
  verb: string,
  act: () => void | Promise<void>,
): Promise<null> {
  const { engine } = scene;
  const unmerged = (): Run =>
    expect(scene, task, verb, ({ landed, step }) => landed === null && step.kind !== 'settle');
  unmerged();
  await engine.interrupt(task, async () => {
    if (await hasMovedBase(engine.desk.place.commonDir, unmerged()))
      throw refusal(`${task} cannot be ${verb}: it has merged, and is about to be recorded`);
    // GitHub would merge it all the same.
    const { pull, remote } = unmerged();
    if (pull?.queued) await cancelMerge(await engine.pulls.hubOf({ remote }), pull.number);
    await act();
  });
  return null;
}

async function readyAgain(
  { engine: { desk }, snapshot }: Scene,
  task: string,
  consent: string | undefined,
): Promise<void> {
  await desk.reload();
  const view = findTask(snapshot(), task);
  if (view.run?.stage !== 'merge')
    await checkReadiness(desk.place, desk.proposed, [view], desk.ledger.runs.get(task)?.request ?? {});
  takeConsent(desk, consent);
}
