import type { Client } from '../protocol/client.ts';
import { formatDuration } from '../text/duration.ts';
import { oneLine } from '../text/printable.ts';
import { showTransient } from './output.ts';

const EVERY_MS = 500;

/** While a command waits, shows what each task is doing and for how long. */
export async function withProgress<Result>(client: Client, waiting: Promise<Result>): Promise<Result> {
  const timer = setInterval(() => {
    const parts = client.snapshot.tasks.flatMap(({ id, run }) => {
      if (!run?.moving) return [];
      const what = run.doing ?? (run.activity === 'working' ? run.stage : run.activity) ?? 'waiting';
      return `${oneLine(id)}: ${what} ${formatDuration(Date.now() - (run.spans.at(-1)?.at ?? run.since))}`;
    });
    showTransient(parts.join(' · '));
  }, EVERY_MS);
  try {
    return await waiting;
  } finally {
    clearInterval(timer);
    showTransient('');
  }
}
