// A whole keeps a branch on which its parts land, and goes on once they all have.
import * as z from 'zod';
import { changedFiles } from '../../git/diff.ts';
import { tipOf } from '../../git/refs.ts';
import type { Run } from '../../pipeline/run.ts';
import { STAGES } from '../../pipeline/stages.ts';
import { freeId, newTaskSchema } from '../../tasks/new-task.ts';
import { oneLine } from '../../text/printable.ts';
import type { Desk } from '../desk.ts';
import { type Perform, workspaceOf } from './context.ts';

const partsSchema = z.array(newTaskSchema.required({ id: true }));

/** Makes tasks of what the planner proposed, and asks for them as the whole was asked for. */
export const split: Perform<'split'> = async ({ desk, run }) => {
  const proposed = partsSchema.parse(run.findings.plan);
  const { graph } = desk.project;
  const ids = new Map<string, string>();
  const isTaken = (id: string): boolean => graph.has(id) || desk.ledger.runs.has(id) || [...ids.values()].includes(id);
  for (const [index, { id }] of proposed.entries())
    ids.set(id, run.parts[index] ?? freeId(`${run.task}-${id}`, isTaken));
  const parts = [...ids.values()];
  desk.apply(run.task, { kind: 'parts-named', parts });

  const outer = graph.get(run.task)?.dependsOn.filter((id) => !parts.includes(id)) ?? [];
  // Stages that the whole's file defines speak of the whole, and those that judge it by its file run once, at its end.
  const own = run.pipeline.filter((name) => STAGES.has(name) || Object.hasOwn(desk.proposed.settings.stages, name));
  const general = own.filter((name) => name !== 'validate' && name !== 'criteria');
  const pipeline = general.some((name) => STAGES.get(name)?.builds) ? general : ['implement', ...general];
  for (const part of proposed) {
    const task = {
      ...part,
      id: ids.get(part.id) ?? part.id,
      title: oneLine(part.title ?? part.description.split('\n')[0] ?? ''),
      description: `${part.description}\n\nThis is one part of "${run.title}". The work done on that so far is already in your worktree.`,
      dependsOn: [...outer, ...part.dependsOn.flatMap((id) => ids.get(id) ?? [])],
      ...{ pipeline, partOf: run.task, merges: true, from: null, against: null, untrusted: false },
    };
    desk.write({ type: 'task', at: Date.now(), task });
  }
  await desk.reload();
  desk.write({
    type: 'request',
    at: Date.now(),
    tasks: parts,
    request: { ...run.request, pipeline: null, inPlace: false },
    named: true,
  });
  return { kind: 'split' };
};

export const collect: Perform<'collect'> = async () => ({ kind: 'all-collected' });

/** Tells the whole that a part has landed on its branch. */
export async function handIn(desk: Desk, part: Run): Promise<void> {
  const whole = desk.ledger.runs.get(part.whole?.task ?? '');
  if (!whole || whole.mark !== part.whole?.mark || whole.workspace === null || whole.collected.includes(part.task))
    return;
  const { home } = desk.place;
  const tip = await tipOf(home, workspaceOf(whole).branch);
  const files = await changedFiles(home, { from: whole.fork ?? tip, to: tip });
  const told = [...part.warnings, ...part.flags, ...Object.values(part.remarks).flat()];
  const warnings = [...told, ...part.unverified.map((item) => `not verified: ${item}`)].map(
    (each) => `${part.task}: ${each}`,
  );
  desk.apply(whole.task, { kind: 'collected', part: part.task, tip, changedFiles: files, warnings });
}
