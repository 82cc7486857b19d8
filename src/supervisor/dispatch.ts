import { type GraphTask, unmetDependencies } from '../tasks/graph.ts';
import { type Candidate, type Schedule, schedule } from '../tasks/schedule.ts';
import type { Project } from './project.ts';
import type { Ledger } from './records.ts';

/** Which of the tasks that were asked for get a slot now, and why the others wait. */
export function planDispatch({ runs, requests, session }: Ledger, { graph, settings }: Project): Schedule {
  const open = [...runs.values()].filter(({ state }) => state !== 'done' && state !== 'stopped');
  // A run outlives its task being taken out of the file.
  const asCandidate = (id: string): Candidate => graph.get(id) ?? { id, parallel: true, chain: 0, priority: 0 };
  const isWanted = (task: GraphTask): boolean => {
    const request = requests.get(task.id);
    return (
      request !== undefined &&
      task.status !== 'done' &&
      (task.status === 'pending' || request.named) &&
      unmetDependencies(task, graph).length === 0
    );
  };
  const fresh = requests.size === 0 ? [] : [...graph.values()].filter(isWanted);
  // Work that is under way goes ahead of work that is not.
  const queued = open
    .filter(({ state }) => state === 'queued')
    .map(({ task }) => ({ ...asCandidate(task), chain: Number.MAX_SAFE_INTEGER }));
  const occupants = open
    .filter(({ state }) => state !== 'queued')
    .map(({ task, state }) => ({ id: task, parallel: asCandidate(task).parallel, working: state === 'running' }));
  const plan = schedule([...queued, ...(session.paused ? [] : fresh)], occupants, {
    maxParallel: settings.max_parallel,
    parallelBesideSequential: settings.parallel_beside_sequential,
  });
  if (session.paused) for (const { id } of fresh) plan.waiting.set(id, 'dispatch is paused');
  return plan;
}
