import type { AgentSession } from '../../agents/session.ts';
import { spendOn } from '../../pipeline/run.ts';
import { budgetReached, withPrice } from '../../pipeline/usage.ts';
import type { Cast } from '../casting.ts';
import type { Desk } from '../desk.ts';
import { spendSinceStart } from '../view.ts';

/** The usage of a last message is known before its signal is. Pausing at once would throw a finished stage away. */
const LAST_WORDS_MS = 1500;

export function overBudget(desk: Desk, task: string): string | null {
  const spent = spendOn(desk.run(task).attempts);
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
  // An agent that has stopped working spends no more, and may be about to give its signal.
  const reasonToPause = (): string | null => (session.reading.activity === 'working' ? overBudget(desk, task) : null);
  let timer: NodeJS.Timeout | undefined;
  const onChange = (): void => {
    record(null);
    if (timer !== undefined || reasonToPause() === null) return;
    timer = setTimeout(() => {
      timer = undefined;
      const reason = reasonToPause();
      if (reason !== null) onBudget(reason);
    }, LAST_WORDS_MS);
  };
  session.on('change', onChange);
  return () => {
    clearTimeout(timer);
    session.off('change', onChange);
    record(Date.now());
  };
}
