/** Replaces the characters from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

export function withEdits(source: string, edits: readonly Edit[]): string {
  return edits
    .toSorted((a, b) => b.start - a.start || b.end - a.end)
    .reduce((text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end), source);
}

/** The text's first line end. */
export function newlineOf(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
}

/** The line that holds an offset, without its line end. */
export function lineAround(text: string, offset: number): { start: number; end: number } {
  const isInLine = (at: number): boolean => !'\r\n'.includes(text[at] ?? '\n');
  let [start, end] = [offset, offset];
  while (isInLine(start - 1)) start--;
  while (isInLine(end)) end++;
  return { start, end };
}

export function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}
