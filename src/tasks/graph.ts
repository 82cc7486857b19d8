import { badInput, type UserError } from '../errors.ts';
import { didYouMean } from '../text/phrases.ts';
import { oneLine, revealed } from '../text/printable.ts';
import type { Task } from './task.ts';

export interface GraphTask extends Task {
  wave: number;
  /** Unfinished tasks in the longest chain that starts with this one. */
  chain: number;
}

/** Tasks by id, in the file's order. */
export type Graph = ReadonlyMap<string, GraphTask>;

export function buildGraph(tasks: readonly Task[], fileName: string): Graph {
  const graph = new Map<string, GraphTask>();
  for (const task of tasks) {
    if (/\p{Cc}/u.test(task.id))
      throw badInput(
        `${fileName}:${task.lineOf('id')}: the id "${revealed(task.id)}" holds a control character`,
        'write it as one line of plain text',
      );
    const twin = graph.get(task.id);
    if (twin)
      throw badInput(
        `${fileName}:${task.lineOf('id')}: the id "${task.id}" is already used on line ${twin.lineOf('id')}`,
        'give each task an id of its own',
      );
    graph.set(task.id, { ...task, title: oneLine(task.title) || task.id, wave: 1, chain: 0 });
  }

  const dependents = new Map<string, GraphTask[]>(tasks.map(({ id }) => [id, []]));
  for (const task of graph.values()) {
    for (const id of task.dependsOn) {
      if (!dependents.get(id)?.push(task)) throw unknownDependency(task, id, graph, fileName);
    }
  }

  // No recursion: a chain may be thousands of tasks long.
  const unmet = new Map(tasks.map(({ id, dependsOn }) => [id, dependsOn.length]));
  const sorted = [...graph.values()].filter(({ dependsOn }) => dependsOn.length === 0);
  for (const task of sorted) {
    for (const dependent of dependents.get(task.id) ?? []) {
      dependent.wave = Math.max(dependent.wave, task.wave + 1);
      const left = (unmet.get(dependent.id) ?? 0) - 1;
      unmet.set(dependent.id, left);
      if (left === 0) sorted.push(dependent);
    }
  }
  if (sorted.length < graph.size) throw cycleError(graph, (id) => unmet.get(id) !== 0, fileName);

  for (const task of sorted.reverse()) {
    const longest = (dependents.get(task.id) ?? []).reduce((most, { chain }) => Math.max(most, chain), 0);
    task.chain = task.status === 'done' ? 0 : longest + 1;
  }
  return graph;
}

export function unmetDependencies(task: Task, graph: Graph): string[] {
  return task.dependsOn.filter((id) => graph.get(id)?.status !== 'done');
}

export function isReady(task: Task, graph: Graph): boolean {
  return task.status === 'pending' && unmetDependencies(task, graph).length === 0;
}

/** All that depend on these tasks, directly or not. */
export function dependentsOf(ids: readonly string[], graph: Graph): GraphTask[] {
  const reached = new Set(ids);
  return [...graph.values()]
    .sort((a, b) => a.wave - b.wave)
    .filter(({ id, dependsOn }) => !reached.has(id) && dependsOn.some((each) => reached.has(each)) && reached.add(id));
}

/** The lowest wave with an unfinished task, or null when all are done. */
export function currentWave(tasks: Iterable<Pick<GraphTask, 'wave' | 'status'>>): number | null {
  let lowest: number | null = null;
  for (const { wave, status } of tasks) if (status !== 'done' && wave < (lowest ?? Infinity)) lowest = wave;
  return lowest;
}

export function lastWave(tasks: Iterable<Pick<GraphTask, 'wave'>>): number {
  return [...tasks].reduce((highest, { wave }) => Math.max(highest, wave), 0);
}

function unknownDependency(task: Task, id: string, graph: Graph, fileName: string): UserError {
  const others = [...graph.keys()].filter((other) => other !== task.id);
  return badInput(
    `${fileName}:${task.lineOf('depends_on')}: task "${task.id}" depends on "${id}", which does not exist`,
    didYouMean(id, others) ?? 'add that task, or take it out of depends_on',
  );
}

function cycleError(graph: Graph, isUnsorted: (id: string) => boolean, fileName: string): UserError {
  // Every unsorted task has an unsorted dependency, so following those must come back round.
  const walked = new Set<string>();
  let id = [...graph.keys()].find(isUnsorted) ?? '';
  while (!walked.has(id)) {
    walked.add(id);
    id = graph.get(id)?.dependsOn.find(isUnsorted) ?? '';
  }
  const cycle = [...walked].slice([...walked].indexOf(id));
  const shown = cycle.length > 12 ? [...cycle.slice(0, 12), '…'] : cycle;
  return badInput(
    `${fileName}:${graph.get(id)?.lineOf('depends_on')}: dependency cycle: ${[...shown, id].join(' → ')}`,
    'remove one of these dependencies',
  );
}
