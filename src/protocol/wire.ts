import type { Socket } from 'node:net';
import { refusal } from '../errors.ts';
import { LIMITS, megabytes } from '../limits.ts';

/** Messages are JSON, one to a line. A peer that sends anything else, or too much, is hung up on. */
export function onMessages(socket: Socket, listener: (message: unknown) => void): void {
  let pending = '';
  let length = 0;
  socket.setEncoding('utf8');
  socket.on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    length += Buffer.byteLength(lines[0] ?? '');
    if (length > LIMITS.messageBytes) return void socket.destroy();
    lines[0] = pending + lines[0];
    pending = lines.pop() ?? '';
    if (lines.length > 0) length = Buffer.byteLength(pending);
    for (const line of lines) {
      let message: unknown;
      try {
        message = JSON.parse(line);
      } catch {
        socket.destroy();
        return;
      }
      listener(message);
    }
  });
}

export function toLine(message: unknown): string {
  return `${JSON.stringify(message)}\n`;
}

/** For a message that somebody waits on, who would otherwise see only that the peer hung up. */
export function toLineWithinLimit(message: unknown, what: string): string {
  const line = toLine(message);
  if (Buffer.byteLength(line) <= LIMITS.messageBytes) return line;
  throw refusal(
    `${what} is larger than ${megabytes(LIMITS.messageBytes)}, the most that one message holds`,
    'do it in smaller parts',
  );
}
