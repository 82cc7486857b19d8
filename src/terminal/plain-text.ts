import type { Core } from './emulator.ts';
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
  handler._parser.setPrintHandler((codes, start, end) => {
    const { buffer } = core;
    const { fg, bg } = handler._curAttrData;
    const cells = buffer.lines.get(buffer.ybase + buffer.y)?._data;
    const [first, last] = [buffer.x, buffer.x + end - start];
    // A wide character at either end would be cut in half.
    const isSimple =
      cells &&
      last <= core.cols &&
      !(bg & EXTENDED) &&
      !core._charsetService.charset &&
      !core.coreService.modes.insertMode &&
      isNarrow(cells[first * 3]) &&
      isNarrow(cells[last * 3 - 3]);
    let at = start;
    while (isSimple && at < end && (codes[at] ?? 0) < 0x7f) at++;
    if (!isSimple || at < end) return handler.print(codes, start, end);

    for (let index = start, word = first * 3; index < end; index++, word += 3) {
      cells[word] = (codes[index] ?? 0) | ONE_CELL;
      cells[word + 1] = fg;
      cells[word + 2] = bg;
    }
    buffer.x = last;
    handler._parser.precedingJoinState = AFTER_NARROW_CHARACTER;
  });
}

function isNarrow(content = 0): boolean {
  return (content & (WIDTH | COMBINED)) === ONE_CELL;
}
