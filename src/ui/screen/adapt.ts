import type { Capabilities } from '../../terminal/capabilities.ts';
import { asciiFor } from '../../terminal/encode-row.ts';
import widthOf, { isNarrow } from '../../text/width.ts';
import { graphemes } from '../spans.ts';

const STYLE = /(\x1b\[[\d;]*m)/;
const COLOUR = /\x1b\[(?:3\d|9[0-7])m/g;
const OWN_SYMBOLS = new Map(
  Object.entries({
    '✓': '+',
    '≠': '#',
    '✗': 'x',
    '●': '*',
    '○': 'o',
    '◆': '?',
    '◇': '~',
    '▸': '>',
    '←': '<',
    '→': '>',
    '↑': '^',
    '↓': 'v',
    '·': '.',
    '…': '~',
    '━': '=',
    '┃': '#',
  }),
);

/** Makes a line of the deck's own fit for this terminal. It must be drawn from the first column. */
export function adaptLine(line: string, { depth, unicode }: Capabilities): string {
  const parts = (depth === 1 ? line.replace(COLOUR, '') : line).split(STYLE);
  const isText = (index: number): boolean => index % 2 === 0;
  if (!unicode) return parts.map((part, index) => (isText(index) ? toAscii(part) : part)).join('');
  if (parts.every((part, index) => !isText(index) || isNarrow(part))) return parts.join('');

  let column = 0;
  const place = (grapheme: string): string => {
    const width = widthOf(grapheme);
    column += width;
    // Terminals disagree on how wide an emoji is. Saying where the next cell is keeps the borders straight.
    return isNarrow(grapheme) || width === 0 ? grapheme : `\x1b[${width}X${grapheme}\x1b[${column + 1}G`;
  };
  return parts.map((part, index) => (isText(index) ? graphemes(part).map(place).join('') : part)).join('');
}

export function toAscii(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  return graphemes(text)
    .map((each) => (OWN_SYMBOLS.get(each) ?? asciiFor(each)).padEnd(widthOf(each)).slice(0, widthOf(each)))
    .join('');
}
