// An agent can type `agentdeck` like anyone, and so can a test that it wrote. Such a caller may look, and no more.
import { refusal } from '../errors.ts';
import type { Run } from '../pipeline/run.ts';
import { SHELL } from '../pipeline/stages.ts';
import type { Method } from '../protocol/messages.ts';
import { isInFamily } from '../system/family.ts';
import type { Ledger } from './records.ts';

const ONLY_LOOK: readonly Method[] = ['hello', 'peek', 'explain', 'diff', 'reference'];

/** The task for which that process was started, unless it is in the person's own shell there. */
export function taskBehind(pid: number | undefined, { runs }: Ledger): string | null {
  const isPersons = ({ stage, step }: Run): boolean => stage === SHELL && step.kind === 'agent';
  const open = [...runs.values()].filter((run) => run.state !== 'done' && !isPersons(run));
  return open.find(({ mark }) => pid !== undefined && isInFamily(pid, mark))?.task ?? null;
}

export function checkCaller(task: string | null, method: Method): void {
  if (task !== null && !ONLY_LOOK.includes(method))
    throw refusal(
      `this command comes from inside the task ${task}, which may only look`,
      'an agent ends its stage with the signal; approving and steering are for the person',
    );
}
