import type { Params, Result } from '../../protocol/messages.ts';
import { findLeftBehind } from '../left-behind.ts';
import { endRun, removeWorkspace } from '../steps/remove.ts';
import type { Scene } from './scene.ts';

/** Removes those of the worktrees that the person was shown which are still left behind. */
export async function clean({ engine }: Scene, { worktrees }: Params<'clean'>): Promise<Result<'clean'>> {
  const { desk } = engine;
  await desk.reload();
  const remarks: string[] = [];
  for (const { run, worktree } of await findLeftBehind(desk.place.commonDir, desk.ledger, desk.proposed.graph)) {
    if (!worktrees.includes(worktree)) continue;
    const removal = await engine.interrupt(run.task, async () => {
      if (run.state === 'done') return removeWorkspace(desk, run, run.landed?.work ?? null);
      if (desk.run(run.task).state !== run.state) return null;
      desk.apply(run.task, { kind: 'aborted' });
      return endRun(desk, engine.pulls, desk.run(run.task));
    });
    if (removal?.remark) remarks.push(`${run.task}: ${removal.remark}`);
  }
  return { remarks };
}
