import { refusal } from '../../errors.ts';
import type { Params } from '../../protocol/messages.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { dependentsOf } from '../../tasks/graph.ts';
import { someOf } from '../../text/phrases.ts';
import { shellWord } from '../../text/printable.ts';
import { type Scene, takeConsent } from './scene.ts';

/** Queues the reverts of landed tasks. They land together or not at all. */
export async function undo({ engine, snapshot }: Scene, { tasks, consent }: Params<'undo'>): Promise<null> {
  const { desk } = engine;
  await desk.reload();
  const { graph, base } = desk.proposed;
  for (const { id, state, run } of tasks.map((each) => findTask(snapshot(), each))) {
    if (state !== 'done')
      throw refusal(
        `${id} cannot be undone: it has not merged`,
        `"agentdeck reject ${shellWord(id)}" stops a task that has not`,
      );
    if (!run || !desk.run(id).landed)
      throw refusal(
        `${id} was not merged by agentdeck, so its commits are not known`,
        'use "git revert", and set its status to pending',
      );
    const { whole, pull, remote } = desk.run(id);
    if (remote)
      throw refusal(
        `${id} merged on GitHub, and is undone there`,
        `revert ${pull?.url ?? 'its commits'}, and set the task's status to pending`,
      );
    if (whole)
      throw refusal(
        `${id} is a part of ${whole.task}, and cannot be undone alone`,
        `undo or abort ${whole.task}, or send it back with comments`,
      );
    if (desk.run(id).base !== base)
      throw refusal(
        `${id} merged into ${desk.run(id).base}, and the base is now ${base}`,
        'check that branch out first',
      );
  }
  const dependents = dependentsOf(tasks, graph);
  const landed = dependents
    .filter(({ id, status }) => status === 'done' || (desk.ledger.runs.get(id)?.landed && !desk.run(id).undone))
    .map(({ id }) => id);
  if (landed.length > 0) {
    throw refusal(
      `${someOf(landed, 20)} ${landed.length > 1 ? 'depend' : 'depends'} on it and ${landed.length > 1 ? 'have' : 'has'} already landed`,
      `undo them together: agentdeck undo ${[...tasks, ...landed].map(shellWord).join(' ')}`,
    );
  }
  takeConsent(desk, consent);
  desk.updateSession({
    base,
    trunk: desk.proposed.trunk,
    baseTip: base === desk.ledger.session.base ? desk.ledger.session.baseTip : null,
  });
  for (const task of new Set(tasks)) desk.apply(task, { kind: 'undo-requested' });
  return null;
}
