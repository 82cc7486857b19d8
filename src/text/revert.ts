import { diffArrays } from 'diff';
import { newlineOf } from './edits.ts';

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
  const newline = newlineOf(current);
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

function hunksOf(old: string[], next: string[]): Hunk[] | null {
  const parts = diffArrays(old, next, { maxEditLength: MOST_CHANGES });
  if (!parts) return null;
  const hunks: Hunk[] = [];
  let at = 0;
  for (const { added, removed, value } of parts) {
    const end = added ? at : at + value.length;
    const [last, lines] = [hunks.at(-1), added ? value : []];
    if ((added || removed) && last?.end === at) Object.assign(last, { end, lines: [...last.lines, ...lines] });
    else if (added || removed) hunks.push({ start: at, end, lines });
    at = end;
  }
  return hunks;
}
