import type { GraphTask } from './graph.ts';

export type Candidate = Pick<GraphTask, 'id' | 'parallel' | 'chain' | 'priority'>;

/** A task that has started and has neither merged nor stopped. */
export interface Occupant {
  id: string;
  parallel: boolean;
  /** It holds a slot: its agent, set-up or checks are running. */
  working: boolean;
}

export interface Limits {
  maxParallel: number;
  parallelBesideSequential: boolean;
}

export interface Schedule {
  start: string[];
  /** Why each of the other candidates waits. */
  waiting: Map<string, string>;
}

/** Which of the tasks that could start do so now. The longest remaining chain goes first. */
export function schedule(candidates: readonly Candidate[], occupants: readonly Occupant[], limits: Limits): Schedule {
  const result: Schedule = { start: [], waiting: new Map() };
  const working = occupants.filter((occupant) => occupant.working);
  const sequential = occupants.filter((occupant) => !occupant.parallel);
  for (const task of candidates.toSorted((a, b) => b.chain - a.chain || a.priority - b.priority)) {
    const reason = obstacle(task, working, sequential, limits);
    if (reason !== null) {
      result.waiting.set(task.id, reason);
      continue;
    }
    result.start.push(task.id);
    const started = { id: task.id, parallel: task.parallel, working: true };
    working.push(started);
    if (!task.parallel) sequential.push(started);
  }
  return result;
}

function obstacle(
  task: Candidate,
  working: readonly Occupant[],
  sequential: readonly Occupant[],
  limits: Limits,
): string | null {
  const [ahead] = sequential;
  if (!task.parallel && ahead) return `sequential: waits until ${ahead.id} is merged or stopped`;
  if (!limits.parallelBesideSequential) {
    const alone = working.find(({ parallel }) => !parallel);
    if (alone) return `waits for ${alone.id}, which runs alone`;
    if (!task.parallel && working.length > 0) return 'sequential: waits until no other agent runs';
  }
  return working.length >= limits.maxParallel ? 'waits for a free slot' : null;
}
