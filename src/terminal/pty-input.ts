import { writeSync } from 'node:fs';
import { errorCode } from '../errors.ts';

/** How soon to try again when the program is not reading. */
const RETRY_MS = 5;
/** A program that asks for replies and never reads them must not fill our memory. */
const MOST_WAITING_BYTES = 16 * 2 ** 20;

/**
 * Writes to a pty at once. node-pty's own writer sends each key through the thread pool, and spins a core for as long
 * as a program leaves a paste unread.
 */
export function ptyWriter(descriptor: number, isOpen: () => boolean): (data: string | Buffer) => void {
  const waiting: Buffer[] = [];
  let waitingBytes = 0;
  const flush = (): void => {
    try {
      for (let next = waiting[0]; next && isOpen(); next = waiting[0]) {
        const written = writeSync(descriptor, next);
        waitingBytes -= written;
        if (written < next.length) waiting[0] = next.subarray(written);
        else waiting.shift();
      }
    } catch (error) {
      // Any other error means that the terminal has closed, and the exit is on its way.
      if (errorCode(error) === 'EAGAIN') setTimeout(flush, RETRY_MS);
    }
  };
  return (data) => {
    if (waitingBytes > MOST_WAITING_BYTES || data.length === 0) return;
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    waitingBytes += bytes.length;
    if (waiting.push(bytes) === 1) flush();
  };
}
