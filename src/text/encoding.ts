import { isUtf8 } from 'node:buffer';
import { badInput } from '../errors.ts';
import { LIMITS, thousands } from '../limits.ts';

export interface Decoded {
  text: string;
  /** Turns edited text back into bytes, the way the file came. */
  encode(text: string): Buffer;
}

const BYTE_ORDER_MARK = '\ufeff';
/** Bytes 0x80 to 0x9f of Windows-1252. All its others are as in Latin-1. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** A mark, an accented letter, punctuation or an emoji in UTF-8, seen as Latin-1. */
const UTF8_SEQUENCE = /\xef\xbb\xbf|[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xf0\x9f[\x80-\xbf]{2}/;
/** Bytes that Windows-1252 does not use, or more accented letters in a row than its languages have. */
const OTHER_CODE_PAGE = /[\x81\x8d\x8f\x90\x9d]|(?!(.)\1)(?:[\xc0-\xff]{5}|[\xa1-\xff]{6}|(?:\x83.){3})/;

export function decode(bytes: Buffer, name: string): Decoded {
  const { text, encode } = decodeWithMark(bytes, name);
  if (text.includes('\0')) throw unreadable(name, text, text.indexOf('\0'), 'is not UTF-8 text, nor UTF-16 throughout');
  if (hasTooManyLines(text))
    throw badInput(
      `${name} has more than ${thousands(LIMITS.fileLines)} lines, the most that agentdeck reads`,
      'move finished tasks and long texts to other files',
    );
  if (!text.startsWith(BYTE_ORDER_MARK)) return { text, encode };
  return { text: text.slice(1), encode: (edited) => encode(BYTE_ORDER_MARK + edited) };
}

function hasTooManyLines(text: string): boolean {
  const ends = /\r\n?|\n/g;
  for (let lines = 0; lines <= LIMITS.fileLines; lines++) if (!ends.test(text)) return false;
  return true;
}

function decodeWithMark(bytes: Buffer, name: string): Decoded {
  const order = byteOrder(bytes);
  if (order === 'little') return { text: bytes.toString('utf16le'), encode: (text) => Buffer.from(text, 'utf16le') };
  if (order === 'big') {
    return {
      text: Buffer.from(bytes).swap16().toString('utf16le'),
      encode: (text) => Buffer.from(text, 'utf16le').swap16(),
    };
  }
  if (isUtf8(bytes) || bytes.includes(0)) return { text: bytes.toString('utf8'), encode: (text) => Buffer.from(text) };

  const latin = bytes.toString('latin1');
  if (UTF8_SEQUENCE.test(latin)) {
    const text = bytes.toString('utf8');
    throw unreadable(name, text, text.indexOf('\ufffd'), 'is not UTF-8 text here, though it is elsewhere');
  }
  const foreign = latin.search(OTHER_CODE_PAGE);
  if (foreign !== -1) throw unreadable(name, latin, foreign, 'is not UTF-8 text, nor UTF-16 or Windows-1252');
  return { text: fromWindows(latin), encode: toWindows };
}

/** With no mark, UTF-16 shows in the zero half of each ASCII character. */
function byteOrder(bytes: Buffer): 'little' | 'big' | null {
  if (bytes.length % 2 !== 0) return null;
  const mark = bytes.subarray(0, 2).toString('hex');
  if (mark === 'fffe' || mark === 'feff') return mark === 'fffe' ? 'little' : 'big';
  if (!bytes.includes(0)) return null;
  const zerosAt = (half: number): number =>
    bytes.reduce((sum, byte, at) => sum + Number(byte === 0 && at % 2 === half), 0);
  const [first, second] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(first - second) < bytes.length / 10) return null;
  return second > first ? 'little' : 'big';
}

/** A character that the code page lacks becomes a reference such as `&#x2713;`, which Markdown shows as the character. */
function toWindows(text: string): Buffer {
  const latin = text.replace(/[\u0080-\u009f\u0100-\u{10ffff}]/gu, (character) => {
    const extra = WINDOWS_EXTRAS.indexOf(character);
    return extra === -1 || character < '\u0100'
      ? `&#x${character.codePointAt(0)?.toString(16).toUpperCase()};`
      : String.fromCharCode(0x80 + extra);
  });
  return Buffer.from(latin, 'latin1');
}

/** Only a reference that `toWindows` would write again is resolved, so that every byte comes back. */
function fromWindows(latin: string): string {
  return latin
    .replace(/[\x80-\x9f]/g, (byte) => WINDOWS_EXTRAS.charAt(byte.charCodeAt(0) - 0x80))
    .replace(/&#x([1-9A-F][0-9A-F]{2,4});/g, (reference, digits: string) => {
      const character = String.fromCodePoint(Number.parseInt(digits, 16));
      return WINDOWS_EXTRAS.includes(character) || /[\p{Cs}\p{Zl}\p{Zp}]/u.test(character) ? reference : character;
    });
}

function unreadable(name: string, text: string, offset: number, fault: string): Error {
  return badInput(`${name}:${text.slice(0, offset).split('\n').length}: the file ${fault}`, 'save it as UTF-8');
}
