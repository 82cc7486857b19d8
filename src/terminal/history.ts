import { type Canvas, encodeRow } from './encode-row.ts';
import type { Screen } from './screen.ts';

export interface HistoryRow {
  painted: string;
  /** What each column holds. A plain string where that is one character a column; the second half of a wide one is empty. */
  cells: string | string[];
  /** It carries on from the row above. */
  wrapped: boolean;
}

/** The scrollback and the screen as they are now, for a deck to move about in by itself. */
export function historyOf(screen: Screen, canvas: Canvas): HistoryRow[] {
  const { terminal, core } = screen.emulator;
  const buffer = terminal.buffer.active;
  const rows: HistoryRow[] = [];
  for (let index = 0; index < buffer.length; index++) {
    const [line, raw] = [buffer.getLine(index), core.buffer.lines.get(index)];
    if (!line || !raw) continue;
    const text = line.translateToString(true);
    const cellAt = (_: unknown, column: number): string =>
      line.getCell(column)?.getWidth() === 0 ? '' : line.getCell(column)?.getChars() || ' ';
    rows.push({
      painted: encodeRow(raw, core, canvas),
      cells: /^[ -~]*$/.test(text) ? text : Array.from({ length: line.length }, cellAt),
      wrapped: line.isWrapped,
    });
  }
  return rows;
}
