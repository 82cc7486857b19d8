import { badInput, UserError } from '../../errors.ts';
import type { Params, Result } from '../../protocol/messages.ts';
import { freeId } from '../../tasks/new-task.ts';
import { writeTasks } from '../write-tasks.ts';
import type { Scene } from './scene.ts';
import { start } from './start.ts';

/** Here, so that it cannot cross with the edit that a merge makes. */
export async function add({ engine: { desk } }: Scene, { tasks, file }: Params<'add'>): Promise<Result<'add'>> {
  const ids = writeTasks(desk.place.home, file ?? desk.place.taskFile, tasks);
  await desk.reload();
  return { ids };
}

/** Starts a task that is in no file. */
export async function startSide(scene: Scene, { task, numbered, ...flags }: Params<'side'>): Promise<Result<'side'>> {
  const { desk } = scene.engine;
  await desk.reload();
  if (desk.problem) throw new UserError(desk.problem);
  const isTaken = (id: string): boolean =>
    desk.proposed.graph.has(id) || (desk.ledger.runs.get(id)?.state ?? 'done') !== 'done';
  if (!numbered && isTaken(task.id)) throw badInput(`there is already a task "${task.id}"`, 'choose another name');
  const id = freeId(task.id, isTaken);
  desk.write({ type: 'task', at: Date.now(), task: { ...task, id } });
  try {
    const [refused] = (await start(scene, { ...flags, tasks: [id] })).refused;
    if (refused) throw new UserError(refused);
    return { id };
  } catch (error) {
    desk.write({ type: 'withdraw', at: Date.now(), tasks: [id] });
    await desk.reload();
    throw error;
  }
}
