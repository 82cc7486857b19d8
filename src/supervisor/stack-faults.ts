// Stacks whose branches no longer match the graph, as after a rebase by hand or an edit of the dependencies.
import { slugOf } from '../git/names.ts';
import { branchRef, findCommit, forkPoint, isAncestor } from '../git/refs.ts';
import { saveCommit } from '../git/snapshots.ts';
import type { Run } from '../pipeline/run.ts';
import { baseRevision } from './branch-guard.ts';
import type { Engine } from './engine.ts';
import type { Project } from './project.ts';
import type { Ledger } from './records.ts';
import { parentFor, stackFrom, unmerged } from './stack.ts';

export interface StackFault {
  task: string;
  fault: string;
  /** Where it belongs. Null is the base. */
  parent: string | null;
}

/** Lowest first. Only tasks that have shipped are looked at: one that is at work is restacked between its stages. */
export async function findStackFaults(cwd: string, ledger: Ledger, project: Project): Promise<StackFault[]> {
  const faults: StackFault[] = [];
  const shipped = [...ledger.runs.values()].filter(({ state, whole }) => state === 'awaiting-approval' && !whole);
  for (const run of shipped.sort((a, b) => stackFrom(a.task, ledger).length - stackFrom(b.task, ledger).length)) {
    const parent = parentFor(run.task, ledger, project);
    if (run.parent === null && (parent === null || !project.settings.stack)) continue;
    // Its parent was given up or is starting over. It is held for that one, and the base is no place for it.
    if (parent === null && unmerged(run.task, ledger, project).includes(run.parent ?? '')) continue;
    const [tip, below] = await Promise.all([tipNow(cwd, run), tipNow(cwd, ledger.runs.get(parent ?? ''))]);
    if (tip === null) continue;
    let fault: string | null = null;
    if (parent !== run.parent)
      fault = `it is on ${run.parent ?? run.base}, and by the graph belongs on ${parent ?? run.base}`;
    else if (below !== null && !(await isAncestor(cwd, below, tip))) fault = `its branch lacks commits of ${parent}`;
    else if (below !== null && below !== run.fork) fault = `it was moved to another commit of ${parent} by hand`;
    if (fault !== null) faults.push({ task: run.task, fault, parent });
  }
  return faults;
}

/** Saves each branch that will move, and has the engine restack it. Returns the refs. */
export async function repairStacks(engine: Engine): Promise<string[]> {
  const { desk } = engine;
  const { commonDir } = desk.place;
  await desk.reload();
  const faults = await findStackFaults(commonDir, desk.ledger, desk.proposed);
  const moving = [...desk.ledger.runs.values()].filter(
    (run) => run.state !== 'done' && faults.some(({ task }) => stackFrom(run.task, desk.ledger).includes(task)),
  );
  const saved: string[] = [];
  for (const run of moving) {
    const tip = await tipNow(commonDir, run);
    if (tip === null) continue;
    const savedRef = await saveCommit(commonDir, slugOf(run.task), tip);
    desk.apply(run.task, {
      kind: 'set-aside',
      savedRef,
      warning: `its stack was repaired; it was saved as ${savedRef} first`,
    });
    saved.push(savedRef);
  }
  for (const { task, parent } of faults)
    await engine.interrupt(task, async () => {
      const run = desk.run(task);
      const [tip, below] = await Promise.all([
        tipNow(commonDir, run),
        tipNow(commonDir, desk.ledger.runs.get(parent ?? '')),
      ]);
      if (run.state !== 'awaiting-approval' || tip === null) return;
      const fork = await ownStart(commonDir, run, tip, below);
      if (parent !== null && below !== null) desk.apply(parent, { kind: 'move-accepted', tip: below });
      desk.apply(task, { kind: 'restack', footing: { parent, fork, tip } });
    });
  return saved;
}

/** The newest commit of the branch that is not its own. */
export async function ownStart(cwd: string, run: Run, tip: string, below: string | null): Promise<string> {
  let start = await forkPoint(cwd, baseRevision({ ...run, parent: null }), tip);
  for (const candidate of [run.fork, below && (await forkPoint(cwd, below, tip))])
    if (candidate && (await isAncestor(cwd, candidate, tip)) && (await isAncestor(cwd, start, candidate)))
      start = candidate;
  return start;
}

async function tipNow(cwd: string, run: Run | undefined): Promise<string | null> {
  return run?.workspace ? findCommit(cwd, branchRef(run.workspace.branch)) : null;
}
