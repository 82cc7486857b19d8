// An agent can type `agentdeck` like anyone, and so can a test that it wrote. Such a caller may look, and no more.
import { refusal } from '../errors.ts';
import type { Run } from '../pipeline/run.ts';
import { SHELL } from '../pipeline/stages.ts';
import type { Method } from '../protocol/messages.ts';
import { markOf } from '../system/family.ts';
import type { Ledger } from './records.ts';

const ONLY_LOOK: readonly Method[] = ['hello', 'peek', 'explain', 'diff', 'reference'];

/** The task for which that process was started, unless it is in the person's own shell there. */
export function taskBehind(pid: number | undefined, { runs }: Ledger): string | null {
  const isPersons = ({ stage, step }: Run): boolean => stage === SHELL && step.kind === 'agent';
  const mark = pid === undefined ? 0 : markOf(pid);
  return [...runs.values()].find((run) => run.mark === mark && run.state !== 'done' && !isPersons(run))?.task ?? null;
}

export function checkCaller(task: string | null, method: Method): void {
  if (!ONLY_LOOK.includes(method)) refuseFromTask(task);
}

export function refuseFromTask(task: string | null): void {
  if (task !== null)
    throw refusal(
      `this command comes from inside the task ${task}, which may only look`,
      'an agent ends its stage with the signal; approving and steering are for the person',
    );
}
