// Text as the deck lays it out: cut to the cell, and coloured from the sixteen that the person's theme defines.

import wrapAnsi from 'wrap-ansi';
import { oneLine } from '../text/printable.ts';
import widthOf, { isNarrow } from '../text/width.ts';

const COLOUR_CODES = { red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };

export interface Style {
  color?: keyof typeof COLOUR_CODES | undefined;
  bold?: boolean;
  dim?: boolean;
  inverse?: boolean;
}

export interface Span extends Style {
  text: string;
}

export type Line = Span[];

let segmenter: Intl.Segmenter | undefined;

export function graphemes(text: string): string[] {
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

export function lineWidth(line: Line): number {
  return line.reduce((sum, { text }) => sum + widthOf(text), 0);
}

export function painted(line: Line): string {
  return line
    .map(({ text, color, bold, dim, inverse }) => {
      const codes = [color && COLOUR_CODES[color], bold && 1, dim && 2, inverse && 7].filter(Boolean);
      return codes.length === 0 || text === ''
        ? text
        : `${codes.map((code) => `\x1b[${code}m`).join('')}${text}\x1b[0m`;
    })
    .join('');
}

/** At most `width` cells, ending in … if anything was cut. */
export function cut(line: Line, width: number): Line {
  if (lineWidth(line) <= width) return line;
  const kept: Line = [];
  let room = width - 1;
  for (const span of room < 0 ? [] : line) {
    const text = head(span.text, room);
    room -= widthOf(text);
    kept.push({ ...span, text: text === span.text ? text : `${text}…` });
    if (text !== span.text) break;
  }
  return kept;
}

/** Exactly `width` cells. */
export function padded(line: Line, width: number, filler: Span = { text: ' ' }): Line {
  const kept = cut(line, width);
  return [...kept, { ...filler, text: filler.text.repeat(Math.max(0, width - lineWidth(kept))) }];
}

/** One part at each end of a line. The left one gives way. */
export function spread(left: Line, right: Line, width: number): Line {
  const end = cut(right, width);
  return [...padded(left, width - lineWidth(end)), ...end];
}

export function wrap(text: string, width: number, style: Style = {}): Line[] {
  return wrapAnsi(oneLine(text), Math.max(1, width), { hard: true })
    .split('\n')
    .map((part) => [{ ...style, text: part }]);
}

/** Labels in a column, each with its text wrapped beside it. */
export function labelled(
  rows: readonly (readonly [string, string])[],
  width: number,
  styleOf: (label: string, text: string) => Style = () => ({}),
): Line[] {
  const indent = Math.max(0, ...rows.map(([label]) => label.length)) + 2;
  return rows.flatMap(([label, text]) =>
    wrap(text, width - indent, styleOf(label, text)).map(
      (line, index): Line => [{ text: (index === 0 ? label : '').padEnd(indent), dim: true }, ...line],
    ),
  );
}

function head(text: string, width: number): string {
  if (isNarrow(text)) return text.slice(0, width);
  let kept = '';
  let room = width;
  for (const grapheme of graphemes(text.slice(0, width * 16))) {
    room -= widthOf(grapheme);
    if (room < 0) break;
    kept += grapheme;
  }
  return kept;
}
