// The small steps that all parts of `advance` are made of.
import { shortCommit } from '../text/printable.ts';
import type { StageOf } from './course.ts';
import { type Attempt, type Run, shownStage } from './run.ts';

export interface Rules {
  maxRetries: number;
  stageOf: StageOf;
  now: number;
}

export interface Advance {
  run: Run;
  /** What to tell the person, a line each. */
  lines: string[];
}

export const AGENT = { kind: 'agent', resume: false } as const;
export const SYNC = { kind: 'sync', insist: false, overlay: null } as const;
export const APPROVAL = { kind: 'approval', refused: false } as const;
export const CLEARED = { reason: null, reference: null, until: null };

/** Gives the run with a change, and what to say of that. */
export function changing(run: Run): (change: Partial<Run>, ...lines: string[]) => Advance {
  return (change, ...lines) => ({ run: { ...run, ...change }, lines });
}

export function approve(run: Run, commit: string, how: string, mergedByHand?: boolean): Advance {
  return {
    run: { ...run, ...CLEARED, watched: true, state: 'merging', step: { kind: 'merge', commit, mergedByHand } },
    lines: [`${how} at ${shortCommit(commit)}`],
  };
}

export function stop(run: Run, reason: string, reference: string | null): Advance {
  // An undo that is refused leaves the task as merged as it was.
  if (run.undone)
    return {
      run: { ...run, state: 'done', step: { kind: 'none' }, undone: false, reason, reference },
      lines: [`not undone: ${reason}`],
    };
  // A stop ends the request, so work that a person then revives is not merged unseen.
  const stopped: Run = {
    ...run,
    state: 'stopped',
    reason,
    reference,
    until: null,
    request: { ...run.request, autoMerge: false },
  };
  return { run: stopped, lines: [`stopped at ${shownStage(stopped)}: ${reason}`] };
}

export function stepAfterStop({ step }: Run): Run['step'] {
  if (step.kind === 'merge' || step.kind === 'land')
    return { kind: 'approval', refused: true, mergedByHand: step.mergedByHand };
  if (step.kind === 'settle' || step.kind === 'feedback' || (step.kind === 'sync' && step.afterwards && !step.overlay))
    return { ...APPROVAL, refused: true };
  return step.kind === 'agent' ? AGENT : step;
}

export function after(lines: string[], next: Advance): Advance {
  return { run: next.run, lines: [...lines, ...next.lines] };
}

export function withWarnings(run: Run, warnings: readonly string[]): Run {
  return { ...run, warnings: [...new Set([...run.warnings, ...warnings])] };
}

export function withLastAttempt(run: Run, change: Partial<Attempt>): Run {
  const last = run.attempts.at(-1);
  return last ? { ...run, attempts: run.attempts.with(-1, { ...last, ...change }) } : run;
}
