/** Past this many changed lines a text counts as rewritten, which bounds the work. */
const MOST_CHANGES = 2000;

/** Lines `start` to `end` of the older text give way to `lines`. */
interface Hunk {
  start: number;
  end: number;
  lines: string[];
}

/** Each with its ending. */
export function splitLines(text: string): string[] {
  return text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [];
}

/**
 * Takes the edit from `before` to `after` out of `current`, and keeps what has been changed since.
 * Null if that touched the same lines. Unlike for git, changes to neighbouring lines do not conflict.
 */
export function revertEdit(before: string, after: string, current: string): string | null {
  if (current === after || current === before) return before;
  const newline = /\r\n|\r|\n/.exec(current)?.[0] ?? '\n';
  const isOpen = (text: string): boolean => !/[\r\n]$/.test(text);
  const linesOf = (text: string): string[] => splitLines(isOpen(text) ? text + newline : text);
  const lines = linesOf(after);
  const [back, since] = [hunksOf(lines, linesOf(before)), hunksOf(lines, linesOf(current))];
  if (!back || !since) return null;
  if (back.some((ours) => since.some((theirs) => ours.start < theirs.end && theirs.start < ours.end))) return null;
  for (const hunk of [...since, ...back].sort((a, b) => b.start - a.start || b.end - a.end))
    lines.splice(hunk.start, hunk.end - hunk.start, ...hunk.lines);
  return isOpen(current) ? lines.join('').replace(/(\r\n|\r|\n)$/, '') : lines.join('');
}

/** The shortest edit, by Myers's method: each round goes as far along each diagonal as one more change allows. */
function hunksOf(old: readonly string[], next: readonly string[]): Hunk[] | null {
  interface Path {
    at: number;
    change: Hunk | null;
    previous: Path | null;
  }
  const furthest = new Map<number, Path>();
  for (let round = 0; round <= MOST_CHANGES; round++) {
    for (let diagonal = -round; diagonal <= round; diagonal += 2) {
      const [deleting, inserting] = [furthest.get(diagonal - 1), furthest.get(diagonal + 1)];
      const inserts = inserting !== undefined && (deleting === undefined || deleting.at < inserting.at);
      const previous = (inserts ? inserting : deleting) ?? null;
      const start = previous?.at ?? 0;
      let at = previous && !inserts ? start + 1 : start;
      const change = previous && { start, end: at, lines: inserts ? next.slice(at - diagonal - 1, at - diagonal) : [] };
      while (at < old.length && old[at] === next[at - diagonal]) at++;
      const path = { at, change, previous };
      furthest.set(diagonal, path);
      if (at < old.length || at - diagonal < next.length) continue;

      const hunks: Hunk[] = [];
      for (let step: Path | null = path; step?.change; step = step.previous) {
        const later = hunks.at(-1);
        if (later?.start === step.change.end)
          Object.assign(later, { start: step.change.start, lines: [...step.change.lines, ...later.lines] });
        else hunks.push({ ...step.change });
      }
      return hunks;
    }
  }
  return null;
}
