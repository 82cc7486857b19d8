import { type Run, shownStage } from '../pipeline/run.ts';
import { SHELL } from '../pipeline/stages.ts';
import type { GraphTask } from '../tasks/graph.ts';
import { type Candidate, type Occupant, type Schedule, schedule } from '../tasks/schedule.ts';
import type { Project } from './project.ts';
import { isJob, type Ledger } from './records.ts';
import { awaitedBy, parentFor, stackFrom, statesAhead } from './stack.ts';

/** Uncommitted files, by task. */
export type Touched = ReadonlyMap<string, readonly string[]>;

/** Which of the tasks that were asked for get a slot now, and why the others wait. */
export function planDispatch(ledger: Ledger, project: Project, touched: Touched = new Map()): Schedule {
  const { runs, requests, session } = ledger;
  const { graph, settings } = project;
  const open = [...runs.values()].filter(
    ({ state, landed }) => state !== 'stopped' && state !== 'done' && landed === null,
  );
  const isWanted = ({ id, status }: GraphTask): boolean => {
    const request = requests.get(id);
    return (
      request !== undefined &&
      status !== 'done' &&
      (status === 'pending' || request.named) &&
      runs.get(id)?.state !== 'merging' &&
      awaitedBy(id, ledger, project).length === 0
    );
  };
  const wanted = requests.size === 0 ? [] : [...graph.values()].filter(isWanted);
  // A part forks from the branch of its whole, so the first to be wanted has that made.
  const wholes = [...new Set(wanted.flatMap(({ partOf }) => graph.get(partOf ?? '') ?? []))];
  const opening = wholes
    .filter(({ id }) => (runs.get(id)?.state ?? 'done') === 'done')
    .map((task) => ({ ...task, files: [], parallel: true }));
  const homeless = wanted.filter(
    ({ partOf }) => partOf !== null && graph.has(partOf) && !isCollecting(runs.get(partOf)),
  );
  const fresh = [...opening, ...wanted.filter((task) => !homeless.includes(task))].map((task): Candidate => {
    const shares = settings.overlap === 'together' || Boolean(requests.get(task.id)?.request.allowOverlap);
    const below = settings.stack ? stackFrom(parentFor(task.id, ledger, project), ledger) : [];
    // The person is waiting for a job, so it goes first.
    const chain = isJob(task.id, ledger) ? Number.MAX_SAFE_INTEGER : task.chain;
    return { ...task, chain, claim: task.files, domains: project.domainsOf(task.files), shares, below };
  });
  // A run outlives its task being taken out of the file.
  const isParallel = ({ task }: Run): boolean => graph.get(task)?.parallel ?? true;
  // Work that is under way goes ahead of work that is not, and its files are already its own.
  const queued = open.filter(({ state }) => state === 'queued');
  const goingOn = queued
    .filter(({ task }) => awaitedBy(task, ledger, project).length === 0)
    .map(
      (run): Candidate => ({
        id: run.task,
        parallel: isParallel(run),
        chain: Number.MAX_SAFE_INTEGER,
        priority: 0,
        claim: [],
        domains: [],
        shares: true,
      }),
    );
  const occupants = open
    .filter((run) => !isCollecting(run))
    .map((run): Occupant => {
      // It keeps nothing from a task that it needs, or the two would wait for each other.
      const ahead = run.state === 'running' ? new Set() : statesAhead(run.task, ledger, project);
      const givesUpTurn = run.state === 'queued' || ahead.has('queued') || ahead.has('unstarted');
      const claim = fresh.length > 0 && !ahead.has('unstarted') ? claimOf(run, project, touched) : [];
      return {
        id: run.task,
        parallel: givesUpTurn || isParallel(run),
        working: run.state === 'running' && needsSlot(run),
        claim,
        domains: project.domainsOf(claim),
      };
    });

  const inPlace = open.find((run) => run.inPlace);
  // The person's own shell is no agent, and takes no slot.
  const isShell = ({ id }: Candidate): boolean =>
    (runs.get(id)?.state === 'queued' ? runs.get(id)?.stage : graph.get(id)?.pipeline?.[0]) === SHELL;
  const isHeld = ({ id }: Candidate): boolean => (session.paused && !isJob(id, ledger)) || inPlace !== undefined;
  const candidates = [...goingOn, ...fresh.filter((task) => !isHeld(task))];
  const plan = schedule(
    candidates.filter((task) => !isShell(task)),
    occupants,
    {
      maxParallel: settings.max_parallel,
      parallelBesideSequential: settings.parallel_beside_sequential,
    },
  );
  plan.start.push(...candidates.filter(isShell).map(({ id }) => id));
  for (const { id, partOf } of homeless) plan.waiting.set(id, `waits for the branch of ${partOf}`);
  for (const { id } of fresh.filter(isHeld))
    plan.waiting.set(id, inPlace ? `waits for ${inPlace.task}, which works in place` : 'dispatch is paused');
  for (const { task } of queued.filter((run) => !goingOn.some(({ id }) => id === run.task)))
    plan.waiting.set(task, `waits for ${awaitedBy(task, ledger, project).join(', ')}`);
  return plan;
}

/** What the task declares, and what it has really touched. */
export function claimOf({ task, changedFiles }: Run, { graph }: Project, touched: Touched): string[] {
  return [...new Set([...(graph.get(task)?.files ?? []), ...changedFiles, ...(touched.get(task) ?? [])])];
}

function needsSlot(run: Run): boolean {
  return run.stage !== SHELL && !['publish', 'restack'].includes(shownStage(run));
}

/** Its branch is there for its parts to land on. */
function isCollecting(run: Run | undefined): boolean {
  return run?.step.kind === 'collect' && run.state !== 'running';
}
