import stringWidth from 'string-width';
import { withoutColours } from './printable.ts';

/** Text in which each character takes one cell, the deck's own symbols included. */
const NARROW = /^[ -~\u00a0-\u00ac\u00ae-\u024f·—…←→≠↑↓─-╿▀-▟▸●○◆◇✓✗]*$/;

export function isNarrow(text: string): boolean {
  return NARROW.test(text);
}

/** The cells that text takes. The build gives this to Ink too, hence the default export. */
export default function widthOf(text: string): number {
  const plain = text.includes('\x1b') ? withoutColours(text) : text;
  return isNarrow(plain) ? plain.length : stringWidth(plain);
}
