import { overlap } from './claims.ts';
import type { GraphTask } from './graph.ts';

interface Holdings {
  claim: readonly string[];
  domains: readonly string[];
}

export interface Candidate extends Holdings, Pick<GraphTask, 'id' | 'parallel' | 'chain' | 'priority'> {
  /** The person lets it run beside tasks that claim the same files. */
  shares: boolean;
  /** The tasks that it would be stacked on, whose files it may change again. */
  below?: readonly string[];
}

/** A task that has started and has neither merged nor stopped. */
export interface Occupant extends Holdings {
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
  const holders = occupants.filter(({ claim }) => claim.length > 0);
  for (const task of candidates.toSorted((a, b) => b.chain - a.chain || a.priority - b.priority)) {
    const reason = obstacle(task, working, sequential, limits) ?? rival(task, holders);
    if (reason !== null) {
      result.waiting.set(task.id, reason);
      continue;
    }
    result.start.push(task.id);
    const started = { ...task, working: true };
    if (task.claim.length > 0) holders.push(started);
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

function rival({ claim, domains, shares, below = [] }: Candidate, holders: readonly Occupant[]): string | null {
  for (const holder of claim.length > 0 ? holders.filter(({ id }) => !below.includes(id)) : []) {
    const domain = domains.find((each) => holder.domains.includes(each));
    if (domain !== undefined) return `waits for ${holder.id}, which is also in the domain ${domain}`;
    const [shared] = shares ? [] : overlap(claim, holder.claim);
    if (shared !== undefined) return `waits for ${holder.id}, which also claims ${shared}`;
  }
  return null;
}
