import { type Attempt, type Run, spendOn } from './run.ts';
import { passes } from './signal.ts';
import { STAGES } from './stages.ts';
import type { Spend } from './usage-total.ts';

export interface Figures {
  name: string;
  attempts: number;
  seconds: number;
  /** Failures that were sent back, counted against the attempt that failed. */
  retries: number;
  /** Of the first signals that a task gave for a stage, the share that passed. */
  firstTimePassRate: number | null;
  spend: Spend;
}

interface Entry extends Attempt {
  task: string;
  first: boolean;
  retried: boolean;
}

const GROUPINGS = ['stage', 'agent', 'model', 'task'] as const;

export function tally(runs: readonly Run[]): { total: Figures; groups: { by: string; rows: Figures[] }[] } {
  const entries = runs.flatMap(({ task, attempts, pipeline, spans }) =>
    attempts.map((attempt, index): Entry => {
      const first = attempts.find(({ stage, signal }) => stage === attempt.stage && signal !== null) === attempt;
      return {
        ...attempt,
        task,
        first,
        retried: attempt.signal?.status === 'FAIL' && isRetry(attempt, attempts[index + 1], { pipeline, spans }),
      };
    }),
  );
  const groups = GROUPINGS.map((by) => {
    const members = new Map<string, Entry[]>();
    for (const entry of entries) {
      const name = entry[by] ?? `${entry.agent} default`;
      if (!members.get(name)?.push(entry)) members.set(name, [entry]);
    }
    return { by, rows: [...members].map(([name, some]) => figuresOf(name, some)) };
  });
  return { total: figuresOf('total', entries), groups };
}

/** A stage that stopped the task and was continued runs again too, but no retry is spent on that. */
function isRetry(
  { stage, startedAt }: Attempt,
  next: Attempt | undefined,
  { pipeline, spans }: Pick<Run, 'pipeline' | 'spans'>,
): boolean {
  if (!next || next.stage === 'verify') return false;
  if (spans.find(({ at }) => at > startedAt && at <= next.startedAt)?.what === 'stopped') return false;
  if (next.stage === stage) return STAGES.get(stage)?.onFailure === stage;
  return pipeline.indexOf(next.stage) < pipeline.indexOf(stage) || !pipeline.includes(next.stage);
}

function figuresOf(name: string, entries: readonly Entry[]): Figures {
  const firsts = entries.filter(({ first }) => first);
  return {
    name,
    attempts: entries.length,
    seconds:
      entries.reduce((sum, { startedAt, endedAt }) => sum + Math.max(0, (endedAt ?? startedAt) - startedAt), 0) / 1000,
    retries: entries.filter(({ retried }) => retried).length,
    firstTimePassRate:
      firsts.length === 0 ? null : firsts.filter(({ signal }) => signal && passes(signal)).length / firsts.length,
    spend: spendOn(entries),
  };
}
