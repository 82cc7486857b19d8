import { oneLine } from '../text/printable.ts';
import { readLabel } from './formats/plan-boxes.ts';
import type { Graph } from './graph.ts';
import { freeId, type NewTask } from './new-task.ts';
import type { Task } from './task.ts';

export interface Import {
  added: (NewTask & { id: string })[];
  /** The ids of those that an earlier import brought. */
  kept: string[];
  /** Those whose id a different task has. */
  renamed: { from: string; to: string }[];
}

/** What to add to `target` so that it holds each of the tasks once. */
export function planImport(tasks: readonly Task[], target: Graph): Import {
  const incoming = new Set(tasks.map(({ id }) => id));
  const ids = new Map(
    tasks.map((task) => {
      const isTaken = (id: string): boolean => {
        const holder = target.get(id);
        return (id !== task.id && incoming.has(id)) || (holder !== undefined && !isSame(holder, task));
      };
      return [task.id, freeId(task.id, isTaken)];
    }),
  );
  const idOf = (id: string): string => ids.get(id) ?? id;
  const fresh = tasks.filter(({ id }) => !target.has(idOf(id)));
  return {
    added: fresh.map((task) => ({
      id: idOf(task.id),
      title: task.title,
      description: task.description || task.title,
      status: task.refusal && task.status === 'pending' ? 'blocked' : task.status,
      dependsOn: task.dependsOn.map(idOf),
      parallel: task.parallel ? undefined : false,
      files: task.files,
      // A phase's boxes are numbered for its validator, which an imported task does not have.
      acceptance: task.acceptance.map((each) => (task.partOf && readLabel(each)?.text) || each),
      type: task.type ?? undefined,
      priority: task.priority,
      doc: task.doc ?? undefined,
      agent: task.agent ?? undefined,
      model: task.model ?? undefined,
      pipeline: task.pipeline ?? undefined,
      manual: task.manual || undefined,
      impact: task.impact ?? undefined,
    })),
    kept: [...ids.values()].filter((id) => target.has(id)),
    renamed: fresh.filter(({ id }) => idOf(id) !== id).map(({ id }) => ({ from: id, to: idOf(id) })),
  };
}

/** Either text may have been reworded since, on either side. */
function isSame(a: Task, b: Task): boolean {
  return a.title === b.title || (a.description !== '' && oneLine(a.description) === oneLine(b.description));
}
