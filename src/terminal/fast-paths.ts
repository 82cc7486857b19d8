import type { Core, RawLine } from './emulator.ts';
import { COMBINED, EXTENDED } from './encode-row.ts';

const ONE_CELL = 1 << 22;
const WIDTH = 3 << 22;
/** What xterm notes after a narrow character, so that a combining mark can join it. */
const AFTER_NARROW_CHARACTER = 2;

/**
 * xterm looks up the width of every character and stores each through three calls, which is most of the time that a
 * flood takes. This stores a run of plain ASCII that fits in its row directly, and leaves all else to xterm.
 */
export function printPlainTextDirectly(core: Core): void {
  const handler = core._inputHandler;
  const screen = core._bufferService;
  const { _charsetService: charsets, coreService } = core;
  handler._parser.setPrintHandler((codes, start, end) => {
    const { buffer } = screen;
    const { fg, bg } = handler._curAttrData;
    const cells = buffer.lines.get(buffer.ybase + buffer.y)?._data;
    const first = buffer.x;
    const last = first + end - start;
    const isPlain =
      cells && last <= screen.cols && !(bg & EXTENDED) && !charsets.charset && !coreService.modes.insertMode;
    // A wide character at either end would be cut in half.
    if (!isPlain || !isNarrow(cells[first * 3]) || !isNarrow(cells[last * 3 - 3]) || !isAscii(codes, start, end))
      return handler.print(codes, start, end);
    store(cells, first * 3, codes, start, end, fg, bg);
    buffer.x = last;
    handler._parser.precedingJoinState = AFTER_NARROW_CHARACTER;
  });
}

let recyclesDirectly = false;

/** When it scrolls, xterm blanks the oldest row by copying one, side tables and all, though no blank cell points into them. */
export function recycleRowsDirectly(core: Core): void {
  const rows = Object.getPrototypeOf(core.buffer.lines.get(0)) as { copyFrom(this: RawLine, blank: RawLine): void };
  if (recyclesDirectly) return;
  recyclesDirectly = true;
  const { copyFrom } = rows;
  rows.copyFrom = function (blank): void {
    if (this.length !== blank.length || (blank._data[2] as number) & EXTENDED) copyFrom.call(this, blank);
    else this._data.set(blank._data);
    this.isWrapped = blank.isWrapped;
  };
}

function isAscii(codes: Uint32Array, start: number, end: number): boolean {
  for (let index = start; index < end; index++) if ((codes[index] as number) >= 0x7f) return false;
  return true;
}

function store(
  cells: Uint32Array,
  first: number,
  codes: Uint32Array,
  start: number,
  end: number,
  fg: number,
  bg: number,
): void {
  for (let index = start, word = first; index < end; index++, word += 3) {
    cells[word] = (codes[index] as number) | ONE_CELL;
    cells[word + 1] = fg;
    cells[word + 2] = bg;
  }
}

function isNarrow(content = 0): boolean {
  return (content & (WIDTH | COMBINED)) === ONE_CELL;
}
