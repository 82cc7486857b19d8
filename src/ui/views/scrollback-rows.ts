import type { HistoryRow } from '../../terminal/history.ts';
import { literalPattern } from '../../text/printable.ts';
import type { Rect } from '../layout.ts';
import type { Position, Scrollback } from '../store.ts';

/** The rows in view, with the selection and the matches drawn over them. */
export function paintScrollback(scrollback: Scrollback, rect: Rect, plain: (text: string) => string): string[] {
  return Array.from({ length: rect.height }, (_, index) => {
    const at = scrollback.top + index;
    const row = scrollback.rows[at];
    if (!row) return `\x1b[${rect.width}X`;
    const over = ([from, to]: Columns, style: string): string => {
      const cells = Array.from(
        { length: Math.max(0, Math.min(to, rect.width) - from) },
        (__, offset) => row.cells[from + offset] ?? ' ',
      );
      return `\x1b[${rect.x + from + 1}G\x1b[${style}m${plain(cells.join(''))}\x1b[m`;
    };
    const selected = selectedColumns(scrollback, at);
    return (
      row.painted +
      matchesIn(row, scrollback.query)
        .map((match) => over(match, '1;4;7'))
        .join('') +
      (selected ? over(selected, '7') : '')
    );
  });
}

/** From one column up to another. */
type Columns = [from: number, to: number];

/** A query in lower case matches any case. */
export function matchesIn({ cells }: HistoryRow, query: string): Columns[] {
  if (query === '') return [];
  const pattern = new RegExp(literalPattern(query), query === query.toLowerCase() ? 'gi' : 'g');
  const columns =
    typeof cells === 'string' ? null : cells.flatMap((cell, column) => Array<number>(cell.length).fill(column));
  const columnAt = (offset: number): number => (columns ? (columns[offset] ?? cells.length) : offset);
  return Array.from(
    textOf(cells).matchAll(pattern),
    (match): Columns => [columnAt(match.index), columnAt(match.index + match[0].length)],
  );
}

/** The selection, or with none the cursor's line. Wrapped rows are joined again. */
export function selectedText(scrollback: Scrollback): string {
  const selection = scrollback.selection ?? { anchor: scrollback.cursor, wholeLines: true };
  let text = '';
  for (const [at, { cells }] of scrollback.rows.entries()) {
    const columns = selectedColumns({ ...scrollback, selection }, at);
    const part = columns && textOf(cells.slice(...columns));
    if (part !== null) text += scrollback.rows[at + 1]?.wrapped ? part : `${part.trimEnd()}\n`;
  }
  return text.replace(/\n$/, '');
}

function selectedColumns({ selection, cursor, rows }: Scrollback, row: number): Columns | null {
  if (selection === null) return null;
  const [first = cursor, last = cursor] = [selection.anchor, cursor].sort(
    (a: Position, b: Position) => a.row - b.row || a.column - b.column,
  );
  if (row < first.row || row > last.row) return null;
  const whole = Math.max(1, rows[row]?.cells.length ?? 0);
  if (selection.wholeLines) return [0, whole];
  return [row === first.row ? first.column : 0, row === last.row ? last.column + 1 : whole];
}

function textOf(cells: HistoryRow['cells']): string {
  return typeof cells === 'string' ? cells : cells.join('');
}
