// The task file's graph, with what only the journal knows: tasks that are in no file, and work that the file cannot show yet.
import type { Settings } from '../config/schema.ts';
import { isTracked } from '../git/commits.ts';
import { isAncestor } from '../git/refs.ts';
import type { Run } from '../pipeline/run.ts';
import { boxFindingsSchema } from '../tasks/formats/plan-boxes.ts';
import type { Graph } from '../tasks/graph.ts';
import { withGroups } from '../tasks/groups.ts';
import type { SideTask } from '../tasks/new-task.ts';
import { DEFAULT_PRIORITY, newTask, type Task, type TaskStatus } from '../tasks/task.ts';
import type { TaskFile } from '../tasks/task-file.ts';
import type { Place } from './place.ts';
import type { Ledger } from './records.ts';

/** Null when the file alone tells the whole story. `base` is null when it is the branch that is checked out. */
export async function tasksWithJournal(
  place: Place,
  ledger: Ledger,
  { graph, name, wholes: own }: TaskFile,
  base: string | null,
  { merge }: Settings,
): Promise<Task[] | null> {
  const statuses = await statusesElsewhere(place, ledger, graph, base);
  // A group is a pull request. With local merges the word is the person's own label, unless one is still under way.
  const isGathering = [...ledger.runs.values()].some(
    ({ task, gathers, state }) => gathers && state !== 'done' && !own.some(({ id }) => id === task),
  );
  const hasGroups = (merge.mode === 'pr' || isGathering) && [...graph.values()].some(({ group }) => group !== null);
  if (statuses.size === 0 && own.length === 0 && ledger.side.size === 0 && !hasGroups) return null;
  const grouped = hasGroups ? withGroups(graph, name) : { tasks: [...graph.values()], wholes: [] };
  const wholes = [...own, ...grouped.wholes];

  const side = [...ledger.side.values()].filter((task) => !graph.has(task.id) && isShown(task, ledger));
  const tasks = [...grouped.tasks, ...side.map((task) => fromSide(task, ledger, graph))].map(
    (task): Task => ({ ...task, status: isIn(task, ledger, own) ? 'done' : (statuses.get(task.id) ?? task.status) }),
  );
  const partsOf = (id: string): Task[] => tasks.filter(({ partOf }) => partOf === id);
  const implied = wholes.flatMap((whole): Task[] => {
    const run = ledger.runs.get(whole.id);
    const allDone = partsOf(whole.id).every(({ status }) => status === 'done');
    if (allDone && (!run || (run.state === 'done' && !hasMerged(run)))) return [];
    return [{ ...whole, status: allDone && hasMerged(run) ? 'done' : 'pending' }];
  });
  const all = [...tasks, ...implied];
  const known = new Set(all.map(({ id }) => id));
  const wholeIds = new Set(tasks.map(({ partOf }) => partOf));
  return all.map((task) => ({
    ...task,
    // The person may take out of the file what a side task waited for.
    dependsOn: [
      ...new Set([...task.dependsOn, ...(wholeIds.has(task.id) ? partsOf(task.id).map(({ id }) => id) : [])]),
    ].filter((id) => known.has(id)),
  }));
}

function hasMerged(run: Run | undefined): boolean {
  return Boolean(run?.landed && !run.undone);
}

/**
 * A part is done once its whole holds it. After the merge the file says so, for a member of a group and for a phase
 * that was verified in full. For any other phase only the journal can, until a new plan takes the file's place.
 */
function isIn({ id, title, partOf, group }: Task, { runs, past }: Ledger, plans: readonly Task[]): boolean {
  const whole = runs.get(partOf ?? '');
  if (whole && whole.state !== 'done' && !whole.undone && whole.collected.includes(id)) return true;
  const run = runs.get(id);
  if (partOf === null || !run?.landed || run.title !== title || group !== null) return false;
  if (boxFindingsSchema.safeParse(run.findings.boxes).data?.allPass) return false;
  const holder = [whole, ...past].find((each) => each?.mark === run.whole?.mark && each?.collected.includes(id));
  return hasMerged(holder) && plans.every((plan) => plan.title === holder?.title);
}

/** One that has ended stays until work next begins from rest. */
function isShown({ id, partOf }: SideTask, { runs, session }: Ledger): boolean {
  const run = runs.get(partOf ?? id);
  if (run === undefined) return partOf === null;
  if (partOf !== null && !run.parts.includes(id)) return false;
  return run.state !== 'done' || (run.closed !== 'aborted' && !run.undone && run.since >= session.startedAt);
}

function fromSide(side: SideTask, { runs }: Ledger, graph: Graph): Task {
  const { id, title, description, dependsOn, files, acceptance, pipeline, partOf } = side;
  const run = runs.get(partOf ?? id);
  const ended = run?.closed === 'reported' || (run?.step.kind === 'close' && run.step.why === 'reported');
  const whole = graph.get(partOf ?? '');
  return newTask({
    ...{ id, title, description, dependsOn, files, acceptance, pipeline, partOf },
    status: hasMerged(run) || ended ? 'done' : 'pending',
    type: side.type ?? whole?.type ?? null,
    priority: side.priority ?? DEFAULT_PRIORITY,
    agent: whole?.agent ?? null,
    model: whole?.model ?? null,
  });
}

/** What has merged into, or been undone on, a base that is not checked out here, and so is not in this copy of the file. */
async function statusesElsewhere(
  { home, trackedAs }: Place,
  { runs }: Ledger,
  graph: Graph,
  base: string | null,
): Promise<Map<string, TaskStatus>> {
  const statusOf = ({ undone, step }: Run): TaskStatus =>
    undone && step.kind !== 'merge' && step.kind !== 'land' ? 'pending' : 'done';
  const differing = [...runs.values()]
    .filter((run) => run.landed && (run.base === base || run.remote !== null))
    .flatMap((run) => [run.task, ...run.collected].map((id) => ({ id, run })))
    .filter(({ id, run }) => graph.has(id) && graph.get(id)?.status !== statusOf(run));
  if (differing.length === 0) return new Map();
  const isInGit = trackedAs !== null && (await isTracked(home, trackedAs));
  const statuses = new Map<string, TaskStatus>();
  for (const { id, run } of differing) {
    const written = run.remote ? run.recorded : (run.landed?.to ?? null);
    // Once this checkout has the commit that says so, a different status is the person's own edit.
    if (written === null || (isInGit && !(await isAncestor(home, written, 'HEAD')))) statuses.set(id, statusOf(run));
  }
  return statuses;
}
