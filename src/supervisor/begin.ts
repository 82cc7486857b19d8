import { newRun } from '../pipeline/new-run.ts';
import { newMark } from '../system/family.ts';
import { examineTask, unallowed } from './clearance.ts';
import type { Desk } from './desk.ts';
import { routeOf } from './route.ts';
import { parentFor } from './stack.ts';

/** Gives a task that has a slot its run, unless something has come up since it was asked for. */
export function beginRun(desk: Desk, id: string): void {
  const { ledger, place, proposed } = desk;
  const { graph, settings } = proposed;
  const task = graph.get(id);
  const parts = [...graph.values()].filter(({ partOf }) => partOf === id);
  const wanted = ledger.requests.get(id) ?? parts.map((part) => ledger.requests.get(part.id)).find(Boolean);
  const whole = ledger.runs.get(task?.partOf ?? '');
  const base = whole?.workspace?.branch ?? ledger.session.base;
  if (!task || !wanted || base === null) return;

  // Afresh: the task or its document may have changed since it was asked for.
  const { risks, missingDocument } = examineTask(task, place, settings);
  const risky = unallowed(id, risks, ledger).length > 0 && 'it has a risk that you have not allowed';
  const obstacle = task.refusal?.reason ?? (missingDocument === null ? risky : `${missingDocument} does not exist`);
  if (obstacle) {
    desk.write({ type: 'withdraw', at: Date.now(), tasks: [id, ...parts.map((part) => part.id)] });
    desk.emit('happening', { at: Date.now(), task: id, text: `not started: ${obstacle}` });
    void desk.reload();
    return;
  }
  const { request } = wanted;
  const { merges = true, untrusted = false } = ledger.side.get(id) ?? {};
  const given = {
    task: id,
    title: task.title,
    mark: newMark(),
    base,
    request: { ...request, manual: request.manual || task.manual },
    ...routeOf(task, settings, request.pipeline),
    whole: whole ? { task: whole.task, mark: whole.mark, joinsUnasked: task.group === null } : null,
    depth: whole?.parts.includes(id) ? whole.depth + 1 : 0,
    gathers: parts.some((part) => !ledger.side.has(part.id)),
    merges,
    remote: settings.merge.mode === 'pr' && merges && !whole && !request.inPlace ? settings.merge.remote : null,
    parent: settings.stack ? parentFor(id, ledger, proposed) : null,
    inPlace: request.inPlace,
    untrusted,
  };
  desk.record(newRun(given, Date.now()), []);
}
