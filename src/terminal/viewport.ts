import type { RawLine } from './emulator.ts';
import { type Canvas, COMBINED, EXTENDED, encodeRow } from './encode-row.ts';
import type { Modes } from './modes.ts';
import type { Screen } from './screen.ts';

/** What changed on a screen since a viewer last saw it. */
export interface Frame {
  rows: [index: number, painted: string][];
  /** Null when it is hidden or outside the view. */
  cursor: [column: number, row: number] | null;
  /** Present when they changed. */
  modes?: Modes;
}

const BLANK: RawLine = { _data: new Uint32Array(0), _combined: {}, _extendedAttrs: {}, length: 0, isWrapped: false };

/** One viewer's window on a screen. It remembers what was sent, so a slow viewer gets the latest screen and no backlog. */
export class Viewport {
  readonly canvas: Canvas;
  readonly #rows: number;
  readonly #cells: Uint32Array[] = [];
  readonly #painted: string[] = [];
  #cursor = '';
  #modes = '';

  constructor(canvas: Canvas, rows: number) {
    this.canvas = canvas;
    this.#rows = rows;
  }

  /** `lastWriteOnly` skips the rows that the last write does not seem to have touched. A whole frame must follow. */
  nextFrame(screen: Screen, lastWriteOnly = false): Frame | null {
    const { core } = screen.emulator;
    const { buffer } = core;
    const { columns, rows } = screen.size;
    // Another deck may have made the screen taller than this one; keep the cursor in view.
    const skipped = Math.max(0, Math.min(rows, buffer.y + 1) - this.#rows);
    const frame: Frame = { rows: [], cursor: null };
    const { start, end } = core._inputHandler._dirtyRowTracker;
    const isEcho = lastWriteOnly && skipped === 0 && start === end;
    for (let index = isEcho ? start : 0; index < Math.min(this.#rows, isEcho ? end + 1 : Infinity); index++) {
      const line = (skipped + index < rows && buffer.lines.get(buffer.ybase + skipped + index)) || BLANK;
      if (isUnchanged(line._data, this.#cells[index])) continue;
      const kept = this.#cells[index];
      if (kept?.length === line._data.length) kept.set(line._data);
      else this.#cells[index] = line._data.slice();
      const painted = encodeRow(line, core, this.canvas);
      if (painted !== this.#painted[index]) frame.rows.push([index, painted]);
      this.#painted[index] = painted;
    }

    const column = Math.min(buffer.x, columns - 1);
    if (!core.coreService.isCursorHidden && column < this.canvas.columns) frame.cursor = [column, buffer.y - skipped];
    const modes = isEcho && frame.rows.length > 0 ? null : screen.modes();
    const [cursorKey, modesKey] = [String(frame.cursor), modes ? Object.values(modes).join() : this.#modes];
    if (modes && modesKey !== this.#modes) frame.modes = modes;
    const changed = frame.rows.length > 0 || frame.modes !== undefined || cursorKey !== this.#cursor;
    [this.#cursor, this.#modes] = [cursorKey, modesKey];
    return changed ? frame : null;
  }
}

function isUnchanged(cells: Uint32Array, before: Uint32Array | undefined): boolean {
  if (cells.length !== before?.length) return false;
  for (let word = 0; word < cells.length; word += 3) {
    const content = cells[word] ?? 0;
    const background = cells[word + 2] ?? 0;
    if (content !== before[word] || cells[word + 1] !== before[word + 1] || background !== before[word + 2])
      return false;
    // These cells keep part of their value elsewhere.
    if (content & COMBINED || background & EXTENDED) return false;
  }
  return true;
}
