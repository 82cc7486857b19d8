import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';

const SMALL_BYTES = 512;

/** A key or its echo is a few bytes, and a stream's bookkeeping would take longer than writing them. */
export function writeNow(stream: Socket, text: string): void {
  const bytes = Buffer.from(text);
  const descriptor = (stream as { _handle?: { fd?: number } | null })._handle?.fd ?? -1;
  let written = 0;
  try {
    if (bytes.length < SMALL_BYTES && descriptor >= 0 && stream.writableLength === 0 && !stream.connecting)
      written = writeSync(descriptor, bytes);
  } catch {
    // The stream waits or reports, as the case may be.
  }
  if (written < bytes.length) stream.write(bytes.subarray(written));
}
