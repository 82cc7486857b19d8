import { badInput } from '../errors.ts';
import type { Graph } from './graph.ts';
import { newTask, type Task } from './task.ts';

/**
 * Makes each group a whole, with its tasks as the parts. As they merge together, each waits for all that any of them
 * needs from outside, and whatever needs one of them waits for the group.
 */
export function withGroups(graph: Graph, fileName: string): { tasks: Task[]; wholes: Task[] } {
  const all = [...graph.values()];
  const names = [...new Set(all.flatMap(({ group }) => group ?? []))];
  const membersOf = (name: string): Task[] => all.filter(({ group }) => group === name);
  const awaited = (id: string, from: string | null): string => {
    const { group = null, status } = graph.get(id) ?? {};
    return group === null || group === from || status === 'done' ? id : group;
  };
  const needs = new Map(
    names.map((name) => [
      name,
      membersOf(name).flatMap(({ dependsOn }) => dependsOn.filter((id) => graph.get(id)?.group !== name)),
    ]),
  );
  const wholes = names.map((name) => {
    const members = membersOf(name);
    const lineOf = (): number => members[0]?.lineOf('group') ?? 1;
    if (graph.has(name))
      throw badInput(
        `${fileName}:${lineOf()}: the group "${name}" has the name of a task`,
        'give the group another name',
      );
    const between = waitingFor(name, all).find(({ id }) => needs.get(name)?.includes(id));
    if (between)
      throw badInput(
        `${fileName}:${lineOf()}: the group "${name}" cannot merge as one: it needs "${between.id}", which waits for it`,
        `put "${between.id}" in the group too, or split the group`,
      );
    const description = `These tasks merge together. Each has been built and reviewed on its own.\n\n${members.map(({ id, title }) => `- ${id}: ${title}`).join('\n')}`;
    const acceptance = members.flatMap((member) => member.acceptance);
    return newTask({ id: name, description, acceptance, pipeline: ['ship'], type: members[0]?.type ?? null, lineOf });
  });
  const tasks = all.map((task) => {
    const shared = (needs.get(task.group ?? '') ?? []).filter((id) => graph.get(id)?.status !== 'done');
    // What is done waits for nothing more, and so closes no circle.
    const dependsOn =
      task.status === 'done' ? task.dependsOn : [...task.dependsOn, ...shared].map((id) => awaited(id, task.group));
    return { ...task, dependsOn: [...new Set(dependsOn)], partOf: task.group ?? task.partOf };
  });
  return { tasks, wholes };
}

/** The unfinished tasks that cannot merge before the group has, also because their own group cannot. */
function waitingFor(name: string, all: readonly Task[]): Task[] {
  const open = all.filter(({ status }) => status !== 'done');
  const reached = new Set(open.filter(({ group }) => group === name));
  for (const { id, group } of reached)
    for (const task of open)
      if (task.dependsOn.includes(id) || (group !== null && task.group === group)) reached.add(task);
  return [...reached];
}
