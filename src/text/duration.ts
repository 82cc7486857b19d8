const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 } as const;
// Node fires a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)$/;

/** Reads a duration such as `90s` that has already been checked against `DURATION`. */
export function milliseconds(duration: string): number {
  const [, amount, unit] = DURATION.exec(duration) ?? [];
  return Math.min(Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS], LONGEST_TIMER_MS);
}

export function formatDuration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m` : `${Math.floor(minutes / 60)}h${String(minutes % 60).padStart(2, '0')}m`;
}

/** Local time of day, as `14:05:09`. */
export function formatClock(time: number): string {
  return new Date(time).toTimeString().slice(0, 8);
}
