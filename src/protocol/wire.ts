import type { Socket } from 'node:net';

/** Far above any real message. It stops a broken peer from filling memory. */
const LONGEST_MESSAGE = 256 * 2 ** 20;

/** Messages are JSON, one to a line. A peer that sends anything else is hung up on. */
export function onMessages(socket: Socket, listener: (message: unknown) => void): void {
  let pending = '';
  socket.setEncoding('utf8');
  socket.on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = pending + lines[0];
    pending = lines.pop() ?? '';
    if (pending.length > LONGEST_MESSAGE) socket.destroy();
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
