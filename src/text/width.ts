import stringWidth from 'string-width';

/** Text in which each character takes one cell, the deck's own symbols included. */
const NARROW = /^[ -~\u00a0-\u00ac\u00ae-\u024f·—…←→≠↑↓─-╿▀-▟▸●○◆◇✓✗]*$/;
const STYLE = /\x1b\[[\d;]*m/g;

export function isNarrow(text: string): boolean {
  return NARROW.test(text);
}

/** The cells that text takes. The build gives this to Ink too, hence the default export. */
export default function widthOf(text: string): number {
  const plain = text.includes('\x1b') ? text.replace(STYLE, '') : text;
  return isNarrow(plain) ? plain.length : stringWidth(plain);
}
