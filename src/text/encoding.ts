import { isUtf8 } from 'node:buffer';
import { badInput } from '../errors.ts';

export interface Decoded {
  text: string;
  /** Turns edited text back into bytes, the way the file came. */
  encode(text: string): Buffer;
}

const BYTE_ORDER_MARK = '\ufeff';

export function decode(bytes: Buffer, name: string): Decoded {
  const { text, encode } = decodeWithMark(bytes, name);
  if (!text.startsWith(BYTE_ORDER_MARK)) return { text, encode };
  return { text: text.slice(1), encode: (edited) => encode(BYTE_ORDER_MARK + edited) };
}

function decodeWithMark(bytes: Buffer, name: string): Decoded {
  const mark = bytes.length % 2 === 0 ? bytes.subarray(0, 2).toString('hex') : '';
  if (mark === 'fffe') return { text: bytes.toString('utf16le'), encode: (text) => Buffer.from(text, 'utf16le') };
  if (mark === 'feff') {
    return {
      text: Buffer.from(bytes).swap16().toString('utf16le'),
      encode: (text) => Buffer.from(text, 'utf16le').swap16(),
    };
  }
  const text = bytes.toString('utf8');
  const unreadable = isUtf8(bytes) ? text.indexOf('\0') : text.indexOf('\ufffd');
  if (unreadable === -1) return { text, encode: (edited) => Buffer.from(edited) };
  const line = text.slice(0, unreadable).split('\n').length;
  throw badInput(`${name}:${line}: the file is not UTF-8 text`, 'save it as UTF-8');
}
