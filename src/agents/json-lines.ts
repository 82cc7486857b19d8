import { statSync } from 'node:fs';
import { readPart } from '../system/files.ts';

const MOST_BYTES_AT_ONCE = 16 * 2 ** 20;

/** Follows a file that another program appends to. Each call returns the whole records that are new. */
export function followRecords(file: string, { separator = '\n', fromEnd = false } = {}): () => string[] {
  let offset = fromEnd ? (statSync(file, { throwIfNoEntry: false })?.size ?? 0) : 0;
  return () => {
    const bytes = readPart(file, offset, MOST_BYTES_AT_ONCE);
    const end = bytes.lastIndexOf(separator) + 1;
    // A record that fills the whole read is skipped, or nothing after it would ever be seen.
    offset += end === 0 && bytes.length === MOST_BYTES_AT_ONCE ? bytes.length : end;
    return bytes.subarray(0, end).toString().split(separator).filter(Boolean);
  };
}
