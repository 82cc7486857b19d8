// The rest of what the supervisor takes from the machine: sockets, sleep, random numbers, ports and folders.
import { EventEmitter } from 'node:events';
import { between } from '../world/chance.ts';
import { write } from '../world/disk.ts';
import { later, news } from '../world/life.ts';

export { createHash } from 'node:crypto';
export const randomInt = between;
export const homedir = () => '/home/person';
export const tmpdir = () => '/tmp';
export const setTimeout = (ms, value) => later(() => value, ms);
export const freePort = () => between(20_000, 30_000);

export function createServer(accept) {
  const server = new EventEmitter();
  return Object.assign(server, {
    listen(socket) {
      write(socket, '');
      later(() => server.emit('listening')).catch(() => undefined);
      news.on('connection', accept).once('gone', () => news.off('connection', accept));
      return server;
    },
    close: () => news.emit('closing'),
  });
}
