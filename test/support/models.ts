// Plain values for tests of pure code.
import { newRun } from '../../src/pipeline/new-run.ts';
import { spendOf } from '../../src/pipeline/usage.ts';

export const PIPELINE = ['implement', 'simplify', 'test', 'document', 'ship'];

export function aTask(fields = {}) {
  const optional = {
    files: [],
    acceptance: [],
    agent: null,
    model: null,
    pipeline: null,
    type: null,
    priority: 2,
    doc: null,
  };
  return {
    id: 'add-cart',
    title: 'Add a cart',
    description: 'Add a cart',
    status: 'pending',
    dependsOn: [],
    tuning: {},
    parallel: true,
    lineOf: () => 1,
    ...optional,
    ...fields,
  };
}

export function aRun(fields = {}) {
  const request = { autoMerge: false, agent: null, model: null };
  return {
    ...newRun({ task: 'add-cart', title: 'Add a cart', mark: 1, base: 'main', request, pipeline: PIPELINE }, 0),
    ...fields,
  };
}

/** A task as a deck sees it. It has a run if `run` is given. */
export function aView(id, { run, ...fields } = {}) {
  const lists = { changedFiles: [], attempts: [], spans: [], warnings: [], savedRefs: [] };
  const nothing = {
    forecast: null,
    merged: false,
    startedAt: Date.now(),
    doing: null,
    activity: null,
    pid: null,
    port: null,
    signal: null,
    reference: null,
  };
  const started = {
    stage: 'implement',
    pipeline: PIPELINE,
    retries: 0,
    nextStage: 'simplify',
    allowance: { used: run?.retries ?? 0, limit: 3 },
    moving: !fields.state,
    since: Date.now(),
    branch: `agent/${id}`,
    worktree: `/wt/${id}`,
    commit: 'c0ffee00',
    spend: spendOf([]),
  };
  const base = {
    id,
    aliases: [],
    title: `Build ${id}`,
    wave: 1,
    parallel: true,
    status: 'pending',
    waitsFor: [],
    state: run ? 'running' : 'ready',
    reason: null,
    requested: false,
    files: [],
    domains: [],
    risks: [],
    missingDocument: null,
  };
  return { ...base, run: run ? { ...lists, ...nothing, ...started, ...run } : null, ...fields };
}

export function aSnapshot(tasks, fields = {}) {
  const commands = { lines: [['agent', 'claude']], fingerprint: 'f', agreed: true, needed: [], byPreset: {} };
  const calm = {
    trunk: null,
    baseChecks: null,
    phase: null,
    paused: false,
    problem: null,
    warnings: [],
    keys: {},
    spend: spendOf([]),
  };
  return {
    pid: 1,
    repository: 'shop',
    base: 'main',
    taskFile: 'STATE.md',
    maxRetries: 3,
    commands,
    notify: { bell: true, terminal: true },
    tasks,
    ...calm,
    ...fields,
  };
}
