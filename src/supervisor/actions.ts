// What the person can do to the work, by key or by command.

import { commandsOf } from '../config/consent.ts';
import { badInput, refusal, UserError } from '../errors.ts';
import { changedFiles } from '../git/diff.ts';
import { branchRef, findCommit, forkPoint, shortCommit } from '../git/refs.ts';
import { hasMovedBase } from '../merge/land.ts';
import { type Request, type Run, shownStage } from '../pipeline/run.ts';
import type { Params, Result } from '../protocol/messages.ts';
import { findTask, type Snapshot } from '../protocol/snapshot.ts';
import { shellWord } from '../text/printable.ts';
import { admit, checkReadiness, refusedAs } from './admission.ts';
import type { Desk } from './desk.ts';
import type { Engine } from './engine.ts';
import { prepareIntegration } from './promote.ts';
import { hasOpenWork, isMoving } from './records.ts';
import { commitEdits } from './review.ts';
import { liveWorkspace, workspaceOf } from './steps/context.ts';
import { writeNote } from './steps/notes.ts';

export interface Scene {
  engine: Engine;
  snapshot(): Snapshot;
}

const STATE_WORDS: Record<Run['state'], string> = {
  queued: 'waiting for a slot',
  running: 'running',
  paused: 'paused',
  stopped: 'stopped',
  'awaiting-approval': 'awaiting approval',
  merging: 'merging',
  done: 'done',
};

export async function start(
  { engine: { desk, lookout, baseChecks }, snapshot }: Scene,
  params: Params<'start'>,
): Promise<Result<'start'>> {
  await desk.reload();
  if (desk.problem) throw new UserError(desk.problem);
  const request: Request = {
    autoMerge: params.autoMerge ?? false,
    allowOverlap: params.allowOverlap ?? false,
    agent: params.agent ?? null,
    model: params.model ?? null,
  };
  const { trunk } = desk.proposed;
  const ready = await checkReadiness(
    desk.place,
    desk.proposed,
    admit(snapshot(), params.tasks, params).accepted,
    request,
  );
  const { base } = ready;
  const tip =
    trunk !== null && !hasOpenWork(desk.ledger)
      ? await prepareIntegration(desk.place.commonDir, base, trunk)
      : ready.tip;
  await lookout.readTouched();
  // Again, as the work may have moved on while git was asked.
  const { accepted, refused } = admit(snapshot(), params.tasks, params);
  if (accepted.length === 0) return { accepted: [], refused };
  takeConsent(desk, params.consent);

  const { session, runs, requests } = desk.ledger;
  const atRest =
    requests.size === 0 && [...runs.values()].every(({ state }) => state === 'done' || state === 'stopped');
  for (const { id, risks } of accepted.filter(
    (task) => task.risks.some(({ allowed }) => !allowed) && params.allowRisk?.includes(task.id),
  )) {
    desk.write({ type: 'risk-allowed', at: Date.now(), task: id, lines: risks.map(({ line }) => line) });
  }
  desk.updateSession({
    base,
    trunk,
    paused: false,
    baseTip: base === session.base ? session.baseTip : tip,
    startedAt: atRest ? Date.now() : session.startedAt,
  });

  // Asking again adds to a standing request, and takes nothing from it.
  const adding = (before: Request | undefined): Request => ({
    autoMerge: request.autoMerge || Boolean(before?.autoMerge),
    allowOverlap: request.allowOverlap || Boolean(before?.allowOverlap),
    agent: request.agent ?? before?.agent ?? null,
    model: request.model ?? before?.model ?? null,
  });
  const groups = new Map<string, { tasks: string[]; request: Request; named: boolean }>();
  for (const { id } of accepted.filter(({ run }) => run === null)) {
    const wanted = {
      request: adding(requests.get(id)?.request),
      named: params.tasks !== undefined || Boolean(requests.get(id)?.named),
    };
    const group = groups.get(JSON.stringify(wanted)) ?? { ...wanted, tasks: [] };
    group.tasks.push(id);
    groups.set(JSON.stringify(wanted), group);
  }
  for (const group of groups.values()) desk.write({ type: 'request', at: Date.now(), ...group });

  for (const { id } of accepted.filter(({ run }) => run !== null)) {
    desk.apply(id, { kind: 'requested', request: adding(desk.run(id).request) });
    if (['paused', 'stopped'].includes(desk.run(id).state)) desk.apply(id, { kind: 'continued' });
    const { state, tip: commit, changedFiles: files } = desk.run(id);
    if (request.autoMerge && state === 'awaiting-approval' && commit !== null && files.length > 0)
      desk.apply(id, { kind: 'approved', commit, changedFiles: files });
  }
  if (accepted.some(({ run }) => run === null)) baseChecks.checkBase(tip);
  return { accepted: accepted.map(({ id }) => id), refused };
}

export async function approve(scene: Scene, { approvals, consent }: Params<'approve'>): Promise<Result<'approve'>> {
  const { desk, guard } = scene.engine;
  for (const { task } of approvals) findTask(scene.snapshot(), task);
  await desk.reload();
  if (approvals.some(({ task }) => desk.ledger.runs.has(task))) takeConsent(desk, consent);
  const result: Result<'approve'> = { accepted: [], refused: [] };
  const approved: { task: string; apply(): unknown }[] = [];
  for (const { task, commit: seen } of approvals) {
    try {
      const approvable = (): Run => expect(scene, task, 'approved', isApprovable);
      const { branch } = workspaceOf(approvable());
      // A merge that was held looks again before the answer counts.
      if (approvable().state === 'merging') {
        approved.push({
          task,
          apply: () => desk.run(task).state === 'merging' && desk.apply(task, { kind: 'released' }),
        });
        continue;
      }
      const commit = await findCommit(desk.place.commonDir, branchRef(branch));
      if (commit === null)
        throw refusal(
          `the branch ${branch} no longer exists`,
          `bring it back with: git branch ${branch} ${approvable().tip}`,
        );
      const files = await changedFiles(desk.place.home, {
        from: await forkPoint(desk.place.commonDir, await guard.inspect(), commit),
        to: commit,
      });
      if (seen !== undefined && seen !== commit && approvable().state !== 'merging') {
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
      approved.push({
        task,
        apply: () =>
          desk.run(task).step.kind === 'approval' &&
          desk.apply(task, { kind: 'approved', commit, changedFiles: files }),
      });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      result.refused.push(refusedAs(task, error));
    }
  }
  // All in one go, so that the queue finds them together and tests them as one.
  for (const { apply } of approved) apply();
  return { ...result, accepted: approved.map(({ task }) => task) };
}

export async function kill(scene: Scene, { task }: Params<'kill'>): Promise<null> {
  const { desk } = scene.engine;
  if (desk.ledger.requests.has(task)) desk.write({ type: 'withdraw', at: Date.now(), tasks: [task] });
  else if (desk.ledger.runs.get(task)?.state !== 'stopped') await stopRun(scene, task, 'killed');
  return null;
}

export async function reject(scene: Scene, { task, comments, consent }: Params<'reject'>): Promise<null> {
  if (comments === undefined) return stopRun(scene, task, 'rejected');
  if (comments.trim() === '')
    throw badInput('the comments are empty', 'say what should change, or leave them out to stop the task');
  const reviewable = (): Run => {
    const run = expect(scene, task, 'sent back', () => true);
    if (shownStage(run) === 'setup')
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
  return onceInterrupted(scene, task, 're-dispatched', () =>
    scene.engine.desk.apply(task, { kind: 'redispatched', clean }),
  );
}

export async function resume(scene: Scene, { task, consent }: Params<'resume'>): Promise<null> {
  const resumable = (): Run =>
    expect(scene, task, 'continued', ({ state }) => state === 'stopped' || state === 'paused');
  // One that a crash cut off went on when this supervisor started.
  if (isMoving(expect(scene, task, 'continued', () => true)) && scene.engine.desk.run(task).state !== 'paused')
    return null;
  resumable();
  await readyAgain(scene, task, consent);
  scene.engine.desk.apply(resumable().task, { kind: 'continued' });
  return null;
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
async function onceInterrupted(scene: Scene, task: string, verb: string, act: () => void): Promise<null> {
  const { engine } = scene;
  const unmerged = (): Run => expect(scene, task, verb, ({ landed }) => landed === null);
  unmerged();
  await engine.interrupt(task, async () => {
    if (await hasMovedBase(engine.desk.place.commonDir, unmerged()))
      throw refusal(`${task} cannot be ${verb}: it has merged, and is about to be recorded`);
    act();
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

function expect(
  { engine: { desk }, snapshot }: Scene,
  task: string,
  verb: string,
  allowed: (run: Run) => boolean,
): Run {
  const view = findTask(snapshot(), task);
  const run = desk.ledger.runs.get(task);
  if (view.state !== 'done' && (view.run === null || !run))
    throw refusal(`${task} cannot be ${verb}: it has not started`, `start it with: agentdeck run ${shellWord(task)}`);
  if (run && run.state !== 'done' && allowed(run)) return run;
  throw refusal(
    `${task} cannot be ${verb}: it is ${STATE_WORDS[run?.state ?? 'done']}`,
    '"agentdeck status" shows where each task stands',
  );
}

export function takeConsent(desk: Desk, given: string | undefined): void {
  if (desk.commands.agreed) return;
  if (given !== desk.commands.fingerprint)
    throw badInput(
      'the commands that agentdeck would run have changed since you agreed to them',
      'try again to see them, or pass --yes',
    );
  desk.updateSession({ consent: commandsOf(desk.proposed.settings) });
}

function isApprovable({ state, step }: Run): boolean {
  return step.kind === 'approval' || state === 'merging';
}
