// Whether a request to start work can be taken. Commands ask this too, before they start a supervisor or create anything.
import { refusal, type UserError } from '../errors.ts';
import type { Refused } from '../protocol/messages.ts';
import { findTask, isStartable, type Snapshot, type TaskView } from '../protocol/snapshot.ts';
import { someOf } from '../text/phrases.ts';
import { shellWord } from '../text/printable.ts';
import { castAll, type Role } from './casting.ts';
import type { Place } from './place.ts';
import { checkBase, type Project } from './project.ts';

export interface Admission {
  accepted: TaskView[];
  refused: Refused[];
}

export function refusedAs(task: string, { message, hint, exitCode }: UserError): Refused {
  return { task, message, hint, exitCode };
}

/** With no ids, everything that is pending or under way. Stopped, blocked and in-flight tasks start only when named. */
export function admit(snapshot: Snapshot, ids: readonly string[] | undefined): Admission {
  if (ids === undefined)
    return { accepted: snapshot.tasks.filter((task) => isStartable(task) || isUnderWay(task)), refused: [] };
  const named = [...new Set(ids)].map((id) => findTask(snapshot, id)).sort((a, b) => a.wave - b.wave);
  const coming = new Set(snapshot.tasks.filter(isUnderWay).map(({ id }) => id));
  const admission: Admission = { accepted: [], refused: [] };
  for (const task of named) {
    const missing = task.run === null ? task.waitsFor.filter((id) => !coming.has(id)) : [];
    if (task.state === 'done')
      admission.refused.push(
        refusedAs(
          task.id,
          refusal(`${task.id} is already done`, `to do it again, set its status to pending in ${snapshot.taskFile}`),
        ),
      );
    else if (missing.length > 0) {
      const hint = `start them together: agentdeck run ${[...missing, task.id].map(shellWord).join(' ')}`;
      admission.refused.push(
        refusedAs(
          task.id,
          refusal(
            `${task.id} depends on ${someOf(missing)}, which ${missing.length > 1 ? 'are' : 'is'} neither done nor under way`,
            hint,
          ),
        ),
      );
    } else {
      admission.accepted.push(task);
      coming.add(task.id);
    }
  }
  return admission;
}

/** Throws unless the base and every agent that these tasks need are there. Returns the base. */
export async function checkReadiness(
  place: Place,
  project: Project,
  tasks: readonly TaskView[],
  flags: Role['flags'],
): ReturnType<typeof checkBase> {
  const base = await checkBase(place, project);
  const needAgent = tasks.filter(({ state }) => state !== 'awaiting-approval' && state !== 'merging');
  castAll(
    place,
    project,
    needAgent.flatMap(({ id }) => project.graph.get(id) ?? []),
    flags,
  );
  return base;
}

function isUnderWay({ state, run, requested }: TaskView): boolean {
  return requested || (run !== null && state !== 'stopped' && state !== 'done');
}
