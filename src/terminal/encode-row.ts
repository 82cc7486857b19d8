import { BACKGROUND, type ColourDepth, colourParameters, FOREGROUND, UNDERLINE } from './colours.ts';
import type { Core, RawLine } from './emulator.ts';

/** Where a row will be drawn, and what that terminal can show. */
export interface Canvas {
  /** The first column, counted from 0. */
  left: number;
  columns: number;
  depth: ColourDepth;
  unicode: boolean;
}

// The layout of xterm's cell words.
const CODE_POINT = 0x1fffff;
export const COMBINED = 0x200000;
const WIDTH_SHIFT = 22;
export const EXTENDED = 0x10000000;
const UNDERLINED = 0x10000000;
const FOREGROUND_FLAGS = [
  [0x8000000, 1],
  [0x20000000, 5],
  [0x4000000, 7],
  [0x40000000, 8],
  [0x80000000, 9],
] as const;
const BACKGROUND_FLAGS = [
  [0x8000000, 2],
  [0x4000000, 3],
  [0x40000000, 53],
] as const;

const SPACE = 0x20;
const SAFE_LINK = /^[!-~]{1,2000}$/;

/**
 * Escape sequences that paint one row from the cursor, and never a cell beyond `canvas.columns`.
 * They are built from cells, so nothing that a program prints reaches the real terminal as a command.
 */
export function encodeRow(line: RawLine, core: Core, canvas: Canvas): string {
  const cells = line._data;
  let end = Math.min(line.length, canvas.columns);
  while (end > 0 && isBlank(cells, end - 1)) end--;

  let out = '';
  let [foreground, background, underline, link] = [0, 0, 0, 0];
  for (let column = 0; column < end; column++) {
    const content = cells[column * 3] ?? 0;
    const cellForeground = cells[column * 3 + 1] ?? 0;
    const cellBackground = cells[column * 3 + 2] ?? 0;
    const extended = cellBackground & EXTENDED ? line._extendedAttrs[column] : undefined;
    if (cellForeground !== foreground || cellBackground !== background || (extended?._ext ?? 0) !== underline) {
      [foreground, background, underline] = [cellForeground, cellBackground, extended?._ext ?? 0];
      out += style(foreground, background, underline, canvas.depth);
    }
    if ((extended?.urlId ?? 0) !== link) {
      link = extended?.urlId ?? 0;
      const uri = core._oscLinkService.getLinkData(link)?.uri ?? '';
      out += `\x1b]8;;${SAFE_LINK.test(uri) ? uri : ''}\x1b\\`;
    }

    const code = content & CODE_POINT;
    if (!(content & COMBINED) && code < 0x7f) {
      out += code === 0 ? ' ' : String.fromCharCode(code);
      continue;
    }
    const width = Math.max(1, content >>> WIDTH_SHIFT);
    const text = content & COMBINED ? (line._combined[column] ?? ' ') : String.fromCodePoint(code);
    if (column + width > canvas.columns || code === 0x7f) out += ' ';
    else if (!canvas.unicode) out += asciiFor(text).padEnd(Math.min(width, canvas.columns - column));
    else if (!(content & COMBINED) && width === 1 && hasAgreedWidth(code)) out += text;
    // Terminals disagree on how wide these are, so clear their cells first and place the cursor after.
    else out += `\x1b[${width}X${text}\x1b[${canvas.left + column + width + 1}G`;
    column += Math.min(width, canvas.columns - column) - 1;
    end = Math.max(end, column + 1);
  }
  if (link !== 0) out += '\x1b]8;;\x1b\\';
  if (foreground !== 0 || background !== 0) out += '\x1b[m';
  return end < canvas.columns ? `${out}\x1b[${canvas.columns - end}X` : out;
}

/** The nearest plain character, for a terminal without UTF-8. */
export function asciiFor(character: string): string {
  if (/[─━═┄┈╌—–]/.test(character)) return '-';
  if (/[│┃║┆┊╎]/.test(character)) return '|';
  if (/[\u2500-\u257f]/.test(character)) return '+';
  if (/[\u2580-\u259f]/.test(character)) return '#';
  return /^[ -~]/.exec(character.normalize('NFKD'))?.[0] ?? '?';
}

function isBlank(cells: Uint32Array, column: number): boolean {
  const content = (cells[column * 3] ?? 0) & (CODE_POINT | COMBINED);
  return (content === 0 || content === SPACE) && cells[column * 3 + 1] === 0 && cells[column * 3 + 2] === 0;
}

/** Latin, Greek, Cyrillic, box drawing and Braille. */
function hasAgreedWidth(code: number): boolean {
  return (
    (code < 0x530 && code !== 0xad && (code < 0x300 || code > 0x36f)) ||
    (code >= 0x2500 && code < 0x25a0) ||
    (code >= 0x2800 && code < 0x2900)
  );
}

function style(foreground: number, background: number, underline: number, depth: ColourDepth): string {
  let parameters = '0';
  for (const [flag, parameter] of FOREGROUND_FLAGS) if (foreground & flag) parameters += `;${parameter}`;
  for (const [flag, parameter] of BACKGROUND_FLAGS) if (background & flag) parameters += `;${parameter}`;
  if (foreground & UNDERLINED) {
    const shape = (underline >> 26) & 7;
    // Terminals without true colour mostly misread the newer underline codes.
    parameters +=
      depth < 24 ? ';4' : `${shape > 1 ? `;4:${shape}` : ';4'}${colourParameters(underline, UNDERLINE, depth)}`;
  }
  return `\x1b[${parameters}${colourParameters(foreground, FOREGROUND, depth)}${colourParameters(background, BACKGROUND, depth)}m`;
}
