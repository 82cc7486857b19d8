import type { AgentSession } from '../../agents/session.ts';
import { budgetReached, spendOf, withPrice } from '../../pipeline/usage.ts';
import type { Cast } from '../casting.ts';
import type { Desk } from '../desk.ts';
import { spendSinceStart } from '../view.ts';

export function overBudget(desk: Desk, task: string): string | null {
  const spent = spendOf(desk.run(task).attempts.map(({ usage }) => usage));
  return budgetReached(desk.proposed.settings.budget, spent, spendSinceStart(desk.ledger));
}

/** Keeps the journal up with what an agent has used, so that a crash forgets none of it. Returns a way to stop. */
export function meter(
  desk: Desk,
  task: string,
  session: AgentSession,
  { adapter, model }: Cast,
  onBudget: (reason: string) => void,
): () => void {
  const record = (endedAt: number | null): void => {
    const { prices } = desk.proposed.settings;
    const price = Object.entries(prices).find(([name]) => name === model)?.[1] ?? prices[adapter.name];
    const attempt = { usage: withPrice(session.usage, price), conversation: session.conversation, endedAt };
    const last = desk.run(task).attempts.at(-1);
    if (JSON.stringify({ ...last, ...attempt }) !== JSON.stringify(last))
      desk.apply(task, { kind: 'progressed', attempt });
  };
  const onChange = (): void => {
    record(null);
    // An agent that has stopped working spends no more, and may be about to give its signal.
    const reason = session.reading.activity === 'working' ? overBudget(desk, task) : null;
    // Later, so that a signal that came with this usage is heard first and its work is not thrown away.
    if (reason !== null) setImmediate(onBudget, reason);
  };
  session.on('change', onChange);
  return () => {
    session.off('change', onChange);
    record(Date.now());
  };
}
