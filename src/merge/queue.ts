// Which approved tasks are tested together next. Pure, and safe to forget: after a restart the search starts again.

export interface Search {
  /** Tasks among which one is known to fail. */
  suspects: readonly string[];
  /** Tasks that go one at a time, because something in the way of one would hold up the rest. */
  singles: readonly string[];
}

export const NO_SEARCH: Search = { suspects: [], singles: [] };

/** All that wait, in their order; or, after a failure, the first half of the suspects. */
export function nextBatch(waiting: readonly string[], { suspects, singles }: Search): string[] {
  const open = waiting.filter((task) => suspects.includes(task));
  if (open.length > 0) return open.slice(0, Math.max(1, Math.floor(open.length / 2)));
  const [first] = waiting;
  return first !== undefined && singles.includes(first) ? [first] : waiting.filter((task) => !singles.includes(task));
}

export function afterTest(search: Search, batch: readonly string[], passed: boolean): Search {
  if (passed) return { ...search, suspects: search.suspects.filter((task) => !batch.includes(task)) };
  // One that fails alone is the culprit, and the rest can go together again.
  return { ...search, suspects: batch.length > 1 ? batch : [] };
}
