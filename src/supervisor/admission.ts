// Whether a request to start work can be taken. Commands ask this too, before they start a supervisor or create anything.

import { badInput, refusal, type UserError } from '../errors.ts';
import { git } from '../git/git.ts';
import { currentBranch } from '../git/refs.ts';
import { checkHub, findHub } from '../github/hub.ts';
import { resolvePipeline } from '../pipeline/presets.ts';
import { JOB_STAGES } from '../pipeline/stages.ts';
import type { Refused } from '../protocol/messages.ts';
import { type Flags, obstacleToStart } from '../protocol/preflight.ts';
import { findTask, isStartable, type Snapshot, type TaskView } from '../protocol/snapshot.ts';
import { someOf } from '../text/phrases.ts';
import { shellWord } from '../text/printable.ts';
import { castAll, type Role } from './casting.ts';
import type { Place } from './place.ts';
import { checkBase, type Project } from './project.ts';

export interface Admission {
  asked: TaskView[];
  accepted: TaskView[];
  refused: Refused[];
}

export function refusedAs(task: string, { message, hint, exitCode }: UserError): Refused {
  return { task, message, hint, exitCode };
}

/** With no ids, everything that is pending or under way. Stopped, blocked and in-flight tasks start only when named. */
export function admit(
  snapshot: Snapshot,
  ids: readonly string[] | undefined,
  flags: Pick<Flags, 'allowRisk'> = {},
): Admission {
  for (const id of flags.allowRisk ?? []) findTask(snapshot, id);
  const asked =
    ids === undefined
      ? snapshot.tasks.filter((task) => isStartable(task) || isUnderWay(task))
      : [...new Set(ids.map((id) => findTask(snapshot, id)))].sort((a, b) => a.wave - b.wave);
  const coming = new Set(snapshot.tasks.filter(isUnderWay).map(({ id }) => id));
  const admission: Admission = { asked, accepted: [], refused: [] };
  for (const task of asked) {
    const missing = ids !== undefined && task.run === null ? task.waitsFor.filter((id) => !coming.has(id)) : [];
    const objection = objectionTo(task, snapshot, missing, flags);
    if (objection) admission.refused.push(refusedAs(task.id, objection));
    else {
      admission.accepted.push(task);
      coming.add(task.id);
    }
  }
  return admission;
}

function objectionTo(
  task: TaskView,
  { taskFile }: Snapshot,
  missing: readonly string[],
  flags: Pick<Flags, 'allowRisk'>,
): UserError | null {
  const { id, state, run, risks, missingDocument } = task;
  if (state === 'done')
    return refusal(`${id} is already done`, `to do it again, set its status to pending in ${taskFile}`);
  if (task.refusal && run === null) return refusal(`${id} cannot start: ${task.refusal.reason}`, task.refusal.hint);
  if (missing.length > 0) {
    const hint = `start them together: agentdeck run ${[...missing, id].map(shellWord).join(' ')}`;
    return refusal(
      `${id} depends on ${someOf(missing)}, which ${missing.length > 1 ? 'are' : 'is'} neither done nor under way`,
      hint,
    );
  }
  const obstacle = run === null ? obstacleToStart(task, flags) : null;
  if (obstacle === 'document')
    return refusal(
      `${id} names the document ${missingDocument}, which does not exist`,
      `write it, or correct "doc" in ${taskFile}`,
    );
  const risk = risks.find(({ allowed }) => !allowed);
  if (obstacle === null || !risk) return null;
  return refusal(
    `${id} ${risk.action === 'block' ? 'is blocked' : 'needs your approval'} (${risk.rule}): ${risk.line}`,
    `if you mean it, pass --allow-risk ${shellWord(id)}; --yes does not`,
  );
}

/** Throws unless the base and every agent that these tasks need are there. Returns the base. */
export async function checkReadiness(
  place: Place,
  project: Project,
  tasks: readonly TaskView[],
  flags: Role['flags'] & Pick<Flags, 'manual' | 'inPlace'>,
): ReturnType<typeof checkBase> {
  const { runnable, name, format } = project.taskFile;
  if (!runnable)
    throw badInput(
      `${name} belongs to another tool (${format}), so agentdeck reads it but does not run it`,
      `make tasks of it with: agentdeck import ${shellWord(name)}`,
    );
  if (flags.pipeline) resolvePipeline(flags.pipeline, badInput);
  const base = await checkBase(place, project);
  const { mode, remote } = project.settings.merge;
  const hasJobStage = (id: string): boolean =>
    JOB_STAGES.some((stage) => project.graph.get(id)?.pipeline?.includes(stage));
  const isNew = tasks.some(({ run, id }) => run === null && !hasJobStage(id));
  // Before an agent is paid for work that could not be sent anywhere.
  if (mode === 'pr' && isNew && !flags.manual && !flags.inPlace) await checkHub(await findHub(place.home, remote));
  const needAgent = tasks.filter(({ state }) => state !== 'awaiting-approval' && state !== 'merging');
  castAll(
    place,
    project,
    needAgent.flatMap(({ id }) => project.graph.get(id) ?? []),
    flags,
  );
  return base;
}

/** Work in place has the checkout and the base to itself. */
export async function checkInPlace(
  { home }: Place,
  { base }: Project,
  snapshot: Snapshot,
  ids: readonly string[] = [],
): Promise<void> {
  const [id, second] = ids;
  if (id === undefined || second !== undefined)
    throw badInput('--in-place takes exactly one task', 'for example: agentdeck run add-cart --in-place');
  const task = findTask(snapshot, id);
  if (task.run?.worktree === home) return;
  if (task.run !== null || task.partOf !== null || task.waitsFor.length > 0)
    throw refusal(
      `${task.id} cannot run in place: it has begun elsewhere, waits for others or is a part`,
      'leave out --in-place',
    );
  const busy = snapshot.tasks.filter(({ requested, run }) => requested || run?.moving).map((each) => each.id);
  if (busy.length > 0)
    throw refusal(
      `work in place needs the base to itself, and ${someOf(busy)} is under way`,
      'wait for that, or leave out --in-place',
    );
  if ((await currentBranch(home)) !== base)
    throw refusal(`${home} is not on the base, ${base}`, 'check that out first');
  if ((await git(home, ['status', '--porcelain'])) !== '')
    throw refusal(`work in place needs a clean tree, and ${home} has uncommitted changes`, 'commit or stash them');
}

function isUnderWay({ state, run, requested }: TaskView): boolean {
  return requested || (run !== null && state !== 'stopped' && state !== 'done');
}
