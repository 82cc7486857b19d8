// Which tasks a release holds, by three witnesses: the committed task file, the journal and the commits themselves.
import type { Logged } from '../git/past.ts';
import type { Run } from '../pipeline/run.ts';
import type { SideTask } from '../tasks/new-task.ts';
import type { Task } from '../tasks/task.ts';
import { someOf } from '../text/phrases.ts';
import { shorten } from '../text/printable.ts';
import type { MergedTask } from './notes.ts';
import { pullIn, type Trace, tracesIn } from './traces.ts';

export interface Evidence {
  /** As the released commit has them, or as they are on disk if git does not track the file. */
  tasks: Task[];
  isTracked: boolean;
  /** What the same file said at the last release. */
  tasksBefore: Task[];
  /** Ids of the wholes that the file implies. */
  wholes: string[];
  /** The runs of this task file, and all others. */
  runs: Run[];
  past: Run[];
  side: SideTask[];
  /** Every commit since the last release, and those before it that name a task. Newest first. */
  since: Logged[];
  before: Logged[];
  /** The commits of the last release. Only those that runs landed as are looked up. */
  released: ReadonlySet<string>;
}

/** A merge that the journal saw. */
interface Landing {
  run: Run;
  when: 'since' | 'before' | 'elsewhere';
  pull: number | null;
}

/** What is known of one task of the file. */
interface Signs {
  landings: Landing[];
  /** It has work on a branch, which may or may not be the released one. */
  hasWork: boolean;
  trace: Trace | undefined;
  olderTrace: Trace | undefined;
  wasDone: boolean;
  /** A commit since the last release names the pull request that its file does. */
  pullMerged: boolean;
}

export function mergedTasks(evidence: Evidence): { tasks: MergedTask[]; warnings: string[] } {
  const traces = tracesIn(evidence.since);
  const landings = landingsIn(evidence, traces);
  const signsOf = witnesses(evidence, landings, traces);
  const ids = new Set(evidence.tasks.map(({ id }) => id));
  const judged = evidence.tasks.map((task) => {
    const signs = signsOf(task);
    return { task, signs, verdict: ids.has(task.partOf ?? '') ? 'no' : judge(task, signs, evidence.isTracked) };
  });
  const filed = judged
    .filter(({ verdict }) => verdict === 'merged')
    .map(({ task: { id, title, type, impact, pull }, signs: { landings: own, trace } }) => ({
      ...{ id, title, impact },
      type: type ?? trace?.type ?? null,
      pull: own.find(({ when }) => when === 'since')?.pull ?? pull ?? trace?.pull ?? null,
    }));
  const claimed = new Set(judged.flatMap(({ signs }) => signs.landings));
  const unclaimed = landings.filter((landing) => landing.when === 'since' && !claimed.has(landing));
  const doubtful = judged.filter(({ verdict }) => verdict === 'doubtful').map(({ task }) => task.id);
  return {
    tasks: [...filed, ...inNoFile(evidence, unclaimed, traces)],
    warnings:
      doubtful.length > 0 ? [`left out, as marked done with no merge to show for it: ${someOf(doubtful, 20)}`] : [],
  };
}

function judge(task: Task, signs: Signs, isTracked: boolean): 'merged' | 'doubtful' | 'no' {
  const { landings, trace } = signs;
  // Ids are used again, as in every plan's phase 1.
  const isOwn = (each: Trace | undefined): boolean => each?.title === shorten(task.title, 200) && !each.reverted;
  if (task.released || trace?.reverted) return 'no';
  if (landings.some(({ when }) => when === 'since')) return 'merged';
  if (task.status !== 'done') return 'no';
  if (isOwn(trace)) return 'merged';
  // With pull requests the file may learn of a merge only after its release.
  if (signs.wasDone || landings.some(({ when }) => when === 'before') || isOwn(signs.olderTrace)) return 'no';
  return trace || signs.pullMerged || (isTracked && !signs.hasWork) ? 'merged' : 'doubtful';
}

/** A plan or a group stands for the tasks that it gathered. A task that was split stands for itself. */
function landingsIn({ runs, past, since, released }: Evidence, traces: ReadonlyMap<string, Trace>): Landing[] {
  const all = [...past, ...runs];
  const subjects = new Map(since.map(({ commit, subject }) => [commit, subject]));
  return all.flatMap((carrier): Landing[] => {
    const { landed, whole, undone, gathers, collected, mark } = carrier;
    if (!landed || whole !== null || undone || traces.get(carrier.task)?.reverted) return [];
    const when = subjects.has(landed.to) ? 'since' : released.has(landed.to) ? 'before' : 'elsewhere';
    const pull = carrier.pull?.number ?? pullIn(subjects.get(landed.to) ?? '');
    const members = gathers
      ? collected.flatMap((id) => all.findLast((run) => run.task === id && run.whole?.mark === mark) ?? [])
      : [carrier];
    return members.map((run) => ({ run, when, pull }));
  });
}

function witnesses(
  evidence: Evidence,
  landings: readonly Landing[],
  traces: ReadonlyMap<string, Trace>,
): (task: Task) => Signs {
  const older = tracesIn(evidence.before);
  const runs = new Map(evidence.runs.map((run) => [run.task, run]));
  const done = new Set(evidence.tasksBefore.filter(({ status }) => status === 'done').flatMap(namesOf));
  const pulls = new Set(evidence.since.map(({ subject }) => pullIn(subject)));
  return (task) => {
    const run = runs.get(task.id);
    const traceIn = (all: ReadonlyMap<string, Trace>): Trace | undefined =>
      namesOf(task)
        .map((name) => all.get(name))
        .find(Boolean);
    return {
      landings: landings.filter(
        (each) => each.run === run || (each.run.task === task.id && each.run.title === task.title),
      ),
      hasWork: run !== undefined && !run.undone && run.closed === null && run.changedFiles.length > 0,
      trace: traceIn(traces) ?? traces.get(task.partOf ?? ''),
      olderTrace: traceIn(older),
      wasDone: done.has(task.id) || done.has(task.id.toLowerCase()),
      pullMerged: task.pull !== null && pulls.has(task.pull),
    };
  };
}

/** Side jobs, and tasks of other files or that were taken out of this one. */
function inNoFile(evidence: Evidence, landings: readonly Landing[], traces: ReadonlyMap<string, Trace>): MergedTask[] {
  const accounted = new Set([
    ...evidence.tasks.flatMap(namesOf),
    ...evidence.wholes,
    ...landings.map(({ run }) => run.task),
    ...[...evidence.past, ...evidence.runs].filter(({ whole, gathers }) => whole || gathers).map(({ task }) => task),
  ]);
  // Parts of a split are named `whole-part`, whereas a name that was taken gets a number.
  const isPart = (id: string): boolean =>
    [...id.matchAll(/-(?!\d+$)/g)].some(
      ({ index }) => traces.has(id.slice(0, index)) || accounted.has(id.slice(0, index)),
    );
  const known = new Set([...evidence.past, ...evidence.runs].map(({ task }) => task));
  return [
    ...landings.map(({ run, pull }) => ({ id: run.task, title: run.title, pull })),
    ...[...traces]
      .filter(([id, { reverted }]) => !reverted && !accounted.has(id) && (known.has(id) || !isPart(id)))
      .map(([id, { title, pull }]) => ({ id, title, pull }))
      .reverse(),
  ].map(({ id, title, pull }) => {
    const job = evidence.side.findLast((task) => task.id === id && task.title === title);
    const trace = traces.get(id);
    return {
      id,
      title,
      impact: job?.impact ?? null,
      type: job?.type ?? trace?.type ?? null,
      pull: pull ?? trace?.pull ?? null,
    };
  });
}

function namesOf({ id, aliases }: Task): string[] {
  return [id, ...aliases];
}
