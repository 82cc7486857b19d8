// A task may start on the branch of a dependency that has shipped and not yet merged.
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import { unmetDependencies } from '../tasks/graph.ts';
import type { Project } from './project.ts';
import type { Ledger } from './records.ts';

/** Its dependencies that are not done, whatever the file says of one that is at work or being undone. */
export function unmerged(id: string, { runs }: Ledger, { graph }: Project): string[] {
  const task = graph.get(id);
  if (!task) return [];
  const unmet = unmetDependencies(task, graph);
  return task.dependsOn.filter((each) => unmet.includes(each) || isUnsettled(runs.get(each)));
}

/** Those of them that it cannot go on without. */
export function awaitedBy(id: string, ledger: Ledger, project: Project): string[] {
  const run = ledger.runs.get(id);
  const hasBegun = run !== undefined && run.state !== 'done';
  // At any other step it is the parts that wait, for the branch of their whole.
  const skipsParts = hasBegun && run.step.kind !== 'collect';
  const awaited = unmerged(id, ledger, project).filter((each) => !skipsParts || project.graph.get(each)?.partOf !== id);
  if (awaited.length === 0) return awaited;
  const parent = hasBegun ? run.parent : project.settings.stack ? parentFor(id, ledger, project) : null;
  if (parent === null || !isShipped(ledger.runs.get(parent))) return awaited;
  const below = stackFrom(parent, ledger);
  return awaited.filter((each) => !below.includes(each));
}

/** The states of all the tasks that have to merge before it can. One may have yet to start, as after an undo. */
export function statesAhead(id: string, ledger: Ledger, project: Project): Set<Run['state'] | 'unstarted'> {
  const states = new Set<Run['state'] | 'unstarted'>();
  const ahead = new Set(unmerged(id, ledger, project));
  for (const each of ahead) {
    const state = ledger.runs.get(each)?.state ?? 'done';
    states.add(state === 'done' ? 'unstarted' : state);
    if (state !== 'done') for (const dependency of unmerged(each, ledger, project)) ahead.add(dependency);
  }
  return states;
}

/** The one unmerged dependency whose branch holds all the others, if there is one. */
export function parentFor(id: string, ledger: Ledger, project: Project): string | null {
  const awaited = unmerged(id, ledger, project);
  if (project.graph.get(id)?.partOf) return null;
  const canCarry = (dependency: string): boolean => {
    const run = ledger.runs.get(dependency);
    if (!run?.workspace || run.whole || run.inPlace || run.undone || (run.remote && !run.pull)) return false;
    return awaited.every((each) => stackFrom(dependency, ledger).includes(each));
  };
  return awaited.find(canCarry) ?? null;
}

/** This task, its parent, and so on down. */
export function stackFrom(top: string | null, { runs }: Ledger): string[] {
  const stack: string[] = [];
  for (let id = top; id !== null && !stack.includes(id); id = runs.get(id)?.parent ?? null) stack.push(id);
  return stack;
}

/** Where a stacked run belongs now, if that is not where it is: on the base, or on a new commit of its parent. */
export function newFooting(run: Run, { runs }: Ledger, { graph }: Project): 'base' | { tip: string } | null {
  if (run.parent === null) return null;
  const parent = runs.get(run.parent);
  const hasEnded = !parent || parent.state === 'done' || parent.state === 'stopped';
  const hasMerged = parent?.state === 'done' && parent.landed !== null && !parent.undone;
  if (hasMerged || (hasEnded && graph.get(run.parent)?.status === 'done')) return 'base';
  return isShipped(parent) && parent?.tip && parent.tip !== run.fork ? { tip: parent.tip } : null;
}

/** What has to happen to a stacked run that is at rest. */
export function stackMove(run: Run, ledger: Ledger, project: Project): RunEvent | null {
  const approved = run.state === 'merging' && run.step.kind === 'merge';
  if (run.parent === null || !(approved || run.state === 'awaiting-approval')) return null;
  if (newFooting(run, ledger, project) !== null) return { kind: 'restack' };
  if (!approved) return null;
  const parent = ledger.runs.get(run.parent);
  if (parent?.state !== 'merging')
    return { kind: 'approval-withdrawn', reason: `it is stacked on ${run.parent}, which has to merge first` };
  const reason = parent.reason === null ? null : `it lands after ${run.parent}, which waits`;
  return reason === run.reason ? null : reason === null ? { kind: 'released' } : { kind: 'held', reason };
}

function isShipped(run: Run | undefined): boolean {
  return (run?.state === 'awaiting-approval' || run?.state === 'merging') && !run.undone && run.step.kind !== 'sync';
}

function isUnsettled(run: Run | undefined): boolean {
  if (run === undefined) return false;
  return run.undone ? run.state === 'merging' : run.landed === null && run.state !== 'stopped' && run.state !== 'done';
}
