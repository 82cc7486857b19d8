import path from 'node:path';
import type { AgentSession } from '../agents/session.ts';
import type { Problem } from '../errors.ts';
import { type Run, shownStage } from '../pipeline/run.ts';
import { spendOf } from '../pipeline/usage.ts';
import type { Spend } from '../pipeline/usage-total.ts';
import type { CommandsView, RunView, Snapshot, TaskView } from '../protocol/snapshot.ts';
import { isInside } from '../system/files.ts';
import { type GraphTask, lastWave, unmetDependencies } from '../tasks/graph.ts';
import { someOf } from '../text/phrases.ts';
import { planDispatch } from './dispatch.ts';
import type { Place } from './place.ts';
import type { Project } from './project.ts';
import { isMoving, type Ledger } from './records.ts';

/** What only a running supervisor knows. */
export interface Live {
  problem: Problem | null;
  warnings: string[];
  sessionOf(task: string): AgentSession | null;
  isAtWork(task: string): boolean;
}

const DOING: Partial<Record<Run['step']['kind'], string>> = {
  discard: 'saving the old work',
  name: 'making the worktree',
  create: 'making the worktree',
  setup: 'running set-up',
  commit: 'committing',
  check: 'running checks',
  merge: 'testing the merge',
  'clean-up': 'cleaning up',
};

export function buildSnapshot(
  place: Place,
  project: Project,
  ledger: Ledger,
  commands: CommandsView,
  live: Live | null,
): Snapshot {
  const { graph, settings, taskFile } = project;
  const { waiting } = planDispatch(ledger, project);
  const tasks = [...graph.values()].map((task): TaskView => {
    const run = ledger.runs.get(task.id);
    const fromFile = viewFromFile(task, project, ledger.requests.has(task.id), waiting.get(task.id));
    // The file has the last word on a task that the person reopened, or finished by hand.
    const outdated = run?.state === 'done' ? task.status !== 'done' : false;
    if (!run || outdated) return fromFile;
    const view = withRun(fromFile, run, live, waiting.get(task.id));
    return task.status === 'done' && run.state === 'stopped' ? { ...view, state: 'done', reason: null } : view;
  });
  const orphans = [...ledger.runs.values()].filter((run) => run.state !== 'done' && !graph.has(run.task));
  for (const run of orphans) {
    const known = {
      id: run.task,
      title: run.title,
      wave: Math.max(1, lastWave(graph.values())),
      parallel: true,
      waitsFor: [],
      requested: false,
    };
    tasks.push(
      withRun(
        { ...known, status: 'in-flight', state: 'waiting', reason: null, run: null },
        run,
        live,
        waiting.get(run.task),
      ),
    );
  }
  return {
    pid: live ? process.pid : null,
    repository: place.name,
    base: project.base,
    taskFile: place.taskFileName,
    phase: taskFile.phase,
    maxRetries: settings.max_retries,
    paused: ledger.session.paused,
    problem: live?.problem ?? null,
    warnings: [
      ...(live?.warnings ?? []),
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

export function spendSinceStart({ runs, session }: Ledger): Spend {
  return spendOf(
    [...runs.values()].flatMap(({ attempts }) =>
      attempts.filter(({ startedAt }) => startedAt >= session.startedAt).map(({ usage }) => usage),
    ),
  );
}

function viewFromFile(
  task: GraphTask,
  { graph, taskFile }: Project,
  requested: boolean,
  noSlot: string | undefined,
): TaskView {
  const { id, title, wave, parallel, status } = task;
  const waitsFor = unmetDependencies(task, graph);
  const view = { id, title, wave, parallel, status, waitsFor, requested, run: null };
  if (status === 'done') return { ...view, state: 'done', reason: null, requested: false };
  if (status !== 'pending' && !requested)
    return { ...view, state: 'waiting', reason: `marked ${status} in ${taskFile.name}; starts only when named` };
  return waitsFor.length > 0
    ? { ...view, state: 'waiting', reason: `waits for ${someOf(waitsFor)}` }
    : { ...view, state: 'ready', reason: noSlot ?? null };
}

function withRun(task: TaskView, run: Run, live: Live | null, noSlot: string | undefined): TaskView {
  const session = live?.sessionOf(run.task) ?? null;
  const view = { ...task, requested: false, run: viewRun(run, session, live) };
  if (live === null && isMoving(run))
    return { ...view, state: 'paused', reason: 'the supervisor is not running; it goes on when that next starts' };
  if (run.state === 'queued') return { ...view, state: 'ready', reason: noSlot ?? null };
  return { ...view, state: run.state, reason: session?.reading.about ?? run.reason };
}

function viewRun(run: Run, session: AgentSession | null, live: Live | null): RunView {
  const { pipeline, retries, changedFiles, attempts, warnings, savedRefs, step } = run;
  const doing = live?.isAtWork(run.task)
    ? DOING[step.kind]
    : live && step.kind === 'merge' && run.reason === null
      ? 'in the queue'
      : null;
  return {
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
    warnings,
    savedRefs,
    spend: spendOf(attempts.map(({ usage }) => usage)),
  };
}

function fullReference({ reference, workspace }: Run): string | null {
  if (reference === null || workspace === null || /^\w+:\/\//.test(reference)) return reference;
  const full = path.resolve(workspace.worktree, reference);
  return isInside(workspace.worktree, full) ? full : reference;
}
