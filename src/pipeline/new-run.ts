// How a run begins, and begins again.
import type { Run } from './run.ts';

export function newRun(
  given: Pick<Run, 'task' | 'title' | 'mark' | 'base' | 'request' | 'pipeline'> &
    Partial<
      Pick<Run, 'preset' | 'whole' | 'depth' | 'gathers' | 'merges' | 'remote' | 'parent' | 'inPlace' | 'untrusted'>
    >,
  now: number,
): Run {
  return {
    preset: null,
    whole: null,
    depth: 0,
    gathers: false,
    merges: true,
    closed: null,
    remote: null,
    pull: null,
    known: [],
    shared: false,
    handled: [],
    watched: true,
    recorded: null,
    troubles: 0,
    parent: null,
    inPlace: false,
    untrusted: false,
    ...given,
    ...freshStart(given.pipeline),
    state: 'running',
    since: now,
    startedAt: now,
    until: null,
    limited: null,
    savedRefs: [],
    looks: [],
    spans: [{ what: 'setup', at: now }],
    landed: null,
    undone: false,
    attempts: [],
  };
}

type FreshStart = Pick<
  Run,
  | 'step'
  | 'stage'
  | 'retries'
  | 'reason'
  | 'reference'
  | 'failure'
  | 'workspace'
  | 'head'
  | 'tip'
  | 'fork'
  | 'conflicts'
  | 'flags'
  | 'excused'
  | 'passedTree'
  | 'changedFiles'
  | 'warnings'
  | 'spent'
  | 'gate'
  | 'skipped'
  | 'answers'
  | 'findings'
  | 'remarks'
  | 'unverified'
  | 'lessons'
  | 'parts'
  | 'collected'
>;

/** All that belongs to one worktree, and so begins again with a clean one. */
export function freshStart([stage = 'implement']: readonly string[]): FreshStart {
  return {
    step: { kind: 'name' },
    stage,
    retries: 0,
    reason: null,
    reference: null,
    failure: null,
    workspace: null,
    head: null,
    tip: null,
    fork: null,
    conflicts: [],
    flags: [],
    excused: [],
    passedTree: null,
    changedFiles: [],
    warnings: [],
    spent: {},
    gate: null,
    skipped: [],
    answers: [],
    findings: {},
    remarks: {},
    unverified: [],
    lessons: [],
    parts: [],
    collected: [],
  };
}
