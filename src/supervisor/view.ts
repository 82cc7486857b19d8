import path from 'node:path';
import type { Problem } from '../errors.ts';
import { howToRecover } from '../git/saved-ref.ts';
import type { Forecast } from '../merge/forecast.ts';
import { MANUAL_PAUSE } from '../pipeline/advance-stage.ts';
import { gateOf, retriesAt, stageAfter } from '../pipeline/course.ts';
import { type Run, shownStage, spendOn } from '../pipeline/run.ts';
import type { Spend } from '../pipeline/usage-total.ts';
import type { CommandsView, RunView, Snapshot, TaskView } from '../protocol/snapshot.ts';
import { isInside } from '../system/files.ts';
import { type GraphTask, lastWave, unmetDependencies } from '../tasks/graph.ts';
import { someOf } from '../text/phrases.ts';
import { unallowed } from './clearance.ts';
import { planDispatch, type Touched } from './dispatch.ts';
import type { Occupier } from './panes.ts';
import type { Place } from './place.ts';
import type { Project } from './project.ts';
import { isMoving, type Ledger } from './records.ts';
import { rulesOf } from './route.ts';
import { verdictKey } from './verdict-key.ts';

/** What only a running supervisor knows. */
export interface Live {
  problem: Problem | null;
  warnings: string[];
  sessionOf(task: string): Occupier | null;
  leaderOf(task: string): string | null;
  touched: Touched;
  checkingBase: boolean;
}

const DOING: Partial<Record<Run['step']['kind'], string>> = {
  discard: 'saving the old work',
  name: 'making the worktree',
  create: 'making the worktree',
  setup: 'running set-up',
  sync: 'committing',
  commit: 'committing',
  check: 'running checks',
  merge: 'testing the merge',
  'clean-up': 'cleaning up',
  close: 'cleaning up',
  publish: 'pushing',
  feedback: 'reading GitHub',
};

export function buildSnapshot(
  place: Place,
  project: Project,
  ledger: Ledger,
  commands: CommandsView,
  live: Live | null,
  forecasts: ReadonlyMap<string, Forecast> = new Map(),
): Snapshot {
  const { graph, settings, taskFile } = project;
  const { waiting } = planDispatch(ledger, project, live?.touched);
  const tasks = [...graph.values()].map((task): TaskView => {
    const run = ledger.runs.get(task.id);
    const fromFile = viewFromFile(task, project, ledger, waiting.get(task.id));
    // The file has the last word on a task that the person reopened, or finished by hand.
    const outdated = run?.state === 'done' && (task.status !== 'done' || run.undone || run.closed === 'aborted');
    const elsewhere =
      outdated &&
      !run.undone &&
      run.landed !== null &&
      run.whole === null &&
      run.base !== project.base &&
      !fromFile.requested &&
      task.status === 'pending';
    if (elsewhere)
      return {
        ...fromFile,
        status: 'in-flight',
        state: 'waiting',
        reason: `merged into ${run.base}, which ${project.base} lacks; starts only when named`,
      };
    if (run?.closed === 'aborted' && fromFile.state === 'ready' && !fromFile.requested)
      return { ...fromFile, reason: ['aborted', ...run.savedRefs.slice(-1).map(howToRecover)].join('; its work is ') };
    if (!run || outdated) return fromFile;
    const view = withRun(fromFile, run, project, live, waiting.get(task.id), forecasts.get(task.id));
    return task.status === 'done' && run.state === 'stopped'
      ? {
          ...view,
          state: 'done',
          reason: `marked done in ${taskFile.name}; its own work has not merged, and is kept on ${run.workspace?.branch}`,
        }
      : view;
  });
  const failed = ledger.verdicts.get(verdictKey(project.baseTree ?? '', settings));
  const orphans = [...ledger.runs.values()].filter((run) => run.state !== 'done' && !graph.has(run.task));
  for (const run of orphans) {
    const known = {
      id: run.task,
      aliases: [],
      partOf: run.whole?.task ?? null,
      refusal: null,
      title: run.title,
      wave: Math.max(1, lastWave(graph.values())),
      parallel: true,
      waitsFor: [],
      requested: false,
      files: [],
      domains: [],
      risks: [],
      missingDocument: null,
    };
    tasks.push(
      withRun(
        { ...known, status: 'in-flight', state: 'waiting', reason: null, run: null },
        run,
        project,
        live,
        waiting.get(run.task),
        forecasts.get(run.task),
      ),
    );
  }
  return {
    pid: live ? process.pid : null,
    repository: place.name,
    base: project.base,
    trunk: project.trunk,
    remote: settings.merge.mode === 'pr' ? settings.merge.remote : null,
    baseChecks: settings.checks.length === 0 ? null : failed === undefined ? 'unknown' : { failed },
    checkingBase: live?.checkingBase ?? false,
    overlap: settings.overlap,
    taskFile: place.taskFileName,
    phase: taskFile.phase,
    maxRetries: settings.max_retries,
    paused: ledger.session.paused,
    problem: live?.problem ?? null,
    warnings: [
      ...(ledger.damage === null ? [] : [ledger.damage]),
      ...(live?.warnings ?? []),
      ...(settings.base !== undefined && settings.base !== (project.trunk ?? project.base)
        ? [`"base: ${settings.base}" takes effect once the work on ${project.base} is finished`]
        : []),
      ...(failed ? [`"${failed}" already fails on ${project.base}`] : []),
      ...(ledger.session.recording?.number
        ? [
            `${place.taskFileName} is updated by pull request #${ledger.session.recording.number}, which has not merged yet`,
          ]
        : []),
      ...taskFile.warnings,
      ...orphans.map(({ task }) => `"${task}" has unfinished work, but is no longer in ${place.taskFileName}`),
    ],
    commands,
    notify: { bell: settings.notify.bell, terminal: settings.notify.terminal },
    keys: settings.keys,
    spend: spendSinceStart(ledger),
    tasks,
  };
}

/** A run that was aborted or undone, and has been replaced since, was paid for too. */
export function spendSinceStart({ runs, past, session }: Ledger): Spend {
  const attempts = [...past, ...runs.values()].flatMap((run) => run.attempts);
  return spendOn(attempts.filter(({ startedAt }) => startedAt >= session.startedAt));
}

function viewFromFile(task: GraphTask, project: Project, ledger: Ledger, noSlot: string | undefined): TaskView {
  const { id, title, wave, parallel, status, files, aliases, partOf, refusal } = task;
  const waitsFor = unmetDependencies(task, project.graph);
  const view = { id, title, wave, parallel, status, files, aliases, partOf, refusal, waitsFor, run: null };
  if (status === 'done')
    return { ...view, state: 'done', reason: null, requested: false, domains: [], risks: [], missingDocument: null };

  const { risks, missingDocument } = project.findingsOf(task);
  const pending = unallowed(id, risks, ledger);
  const open = {
    ...view,
    missingDocument,
    requested: ledger.requests.has(id),
    domains: project.domainsOf(files),
    risks: risks.map((risk) => ({ ...risk, allowed: !pending.includes(risk) })),
  };
  if (refusal) return { ...open, requested: false, state: 'waiting', reason: `${refusal.reason}; ${refusal.hint}` };
  if (status !== 'pending' && !ledger.requests.get(id)?.named)
    return {
      ...open,
      requested: false,
      state: 'waiting',
      reason: `marked ${status} in ${project.taskFile.name}; starts only when named`,
    };
  if (waitsFor.length > 0) return { ...open, state: 'waiting', reason: `waits for ${someOf(waitsFor)}` };
  const [risk] = pending;
  const held = risk
    ? `needs your yes for a risk (${risk.rule}): ${risk.line}`
    : missingDocument && `its document ${missingDocument} does not exist`;
  return { ...open, state: 'ready', reason: held ?? noSlot ?? null };
}

function withRun(
  task: TaskView,
  run: Run,
  project: Project,
  live: Live | null,
  noSlot: string | undefined,
  forecast: Forecast | undefined,
): TaskView {
  const session = live?.sessionOf(run.task) ?? null;
  const view = {
    ...task,
    requested: false,
    run: { ...viewRun(run, project, session, live), forecast: (run.landed === null && forecast) || null },
  };
  const awaitsParts = run.state === 'queued' && run.step.kind === 'collect' && task.waitsFor.length > 0;
  if (live === null && isMoving(run) && !awaitsParts)
    return { ...view, state: 'paused', reason: 'the supervisor is not running; it goes on when that next starts' };
  if (run.state === 'queued')
    return { ...view, state: task.waitsFor.length > 0 ? 'waiting' : 'ready', reason: noSlot ?? null };
  const held = run.state === 'done' && run.whole && project.graph.get(run.whole.task)?.status === 'pending';
  const stranded =
    run.state === 'awaiting-approval' && run.parent !== null
      ? `stacked on ${run.parent}, which has to merge first`
      : null;
  const reason = held ? `on ${run.base}; it reaches ${project.base} with ${run.whole?.task}` : (run.reason ?? stranded);
  return { ...view, state: run.state, reason: session?.reading.about ?? reason };
}

function viewRun(run: Run, project: Project, session: Occupier | null, live: Live | null): Omit<RunView, 'forecast'> {
  const { pipeline, retries, changedFiles, attempts, warnings, savedRefs, step } = run;
  const leader = live?.leaderOf(run.task) ?? null;
  const waits = live && run.state === 'merging' && run.reason === null ? whatItWaitsFor(run) : null;
  const doing =
    leader === null
      ? waits
      : leader === run.task
        ? DOING[step.kind]
        : step.kind === 'merge'
          ? `testing with ${leader}`
          : null;
  const { stageOf, maxRetries } = rulesOf(run, project);
  const gate = gateOf(run, stageOf);
  const { used, limit } = retriesAt(run, gate === null ? null : stageOf(gate), maxRetries);
  return {
    nextStage: stageAfter(run, stageOf),
    allowance: { used, limit },
    atCheckpoint: run.state === 'paused' && Boolean(run.reason?.startsWith(MANUAL_PAUSE)),
    unverified: run.unverified,
    pull: run.pull,
    parent: run.parent,
    stage: shownStage(run),
    pipeline,
    retries,
    moving: live !== null && isMoving(run),
    since: session?.since ?? run.since,
    doing: doing ?? null,
    activity: session?.reading.activity ?? null,
    pid: session?.pid ?? null,
    branch: run.workspace?.branch ?? null,
    worktree: run.workspace?.worktree ?? null,
    port: run.workspace?.port ?? null,
    commit: run.landed?.to ?? ('commit' in step && step.kind !== 'create' ? step.commit : run.tip),
    changedFiles,
    signal: attempts.findLast(({ signal }) => signal !== null)?.signal ?? null,
    reference: fullReference(run),
    attempts,
    spans: run.spans,
    merged: run.landed !== null,
    startedAt: run.startedAt,
    warnings: [
      ...new Set([
        ...warnings,
        ...run.flags,
        ...Object.values(run.remarks).flat(),
        ...run.unverified.map((item) => `not verified: ${item}`),
      ]),
    ],
    savedRefs,
    spend: spendOn(attempts),
  };
}

function whatItWaitsFor({ parent, pull, step }: Run): string | null {
  if (step.kind === 'merge') return parent === null ? 'in the queue' : `lands after ${parent}`;
  if (step.kind !== 'land' || pull === null) return null;
  return pull.queued ? "in GitHub's queue" : 'waiting for CI';
}

function fullReference({ reference, workspace }: Run): string | null {
  if (reference === null || workspace === null || /^\w+:\/\//.test(reference)) return reference;
  const full = path.resolve(workspace.worktree, reference);
  return isInside(workspace.worktree, full) ? full : reference;
}
