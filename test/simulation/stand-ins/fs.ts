// node:fs and node:fs/promises, on the simulated disk.
import { EventEmitter } from 'node:events';
import path from 'node:path';
import { after } from '../world/clock.ts';
import * as disk from '../world/disk.ts';
import { effect, later, news } from '../world/life.ts';

const DURABLE = /(journal\.jsonl|STATE\.md)$/;
const opened = new Map();
let serial = 2;

const pathOf = (file) => (typeof file === 'number' ? opened.get(file).file : file);

function found(file) {
  const entry = disk.entryAt(pathOf(file));
  if (!entry) throw disk.missing(file);
  return entry;
}

export const constants = {};
export const existsSync = (file) => disk.entryAt(file) !== undefined;
export const realpathSync = (file) => found(file) && file;
export const statfsSync = () => ({ blocks: 0, files: 0 });
export { found as accessSync, found as chmodSync, found as fchmodSync, found as utimesSync };

export function statSync(file, options) {
  if (options?.throwIfNoEntry === false && !existsSync(file)) return undefined;
  const entry = found(file);
  // Nearly all is ASCII, and counting the bytes of the journal at each write would take most of the time.
  const size = DURABLE.test(pathOf(file)) ? entry.text.length : Buffer.byteLength(entry.text ?? '');
  return { size, ino: entry, mtimeMs: 0, isFile: () => !entry.names, isDirectory: () => Boolean(entry.names) };
}
export { statSync as fstatSync, statSync as lstatSync };

export function readdirSync(folder, options) {
  const names = found(folder) && disk.list(folder);
  return options?.withFileTypes ? names.map((name) => ({ name, ...statSync(`${folder}/${name}`) })) : names;
}

export function readFileSync(file, encoding) {
  return encoding ? found(file).text : Buffer.from(found(file).text);
}

export function openSync(file, flags) {
  if (flags === 'r') found(file);
  else if (flags === 'w' || !existsSync(file)) writeFileSync(file, '');
  opened.set(++serial, { file, offset: 0 });
  return serial;
}

export const closeSync = (descriptor) => opened.delete(descriptor);

export function readSync(descriptor, buffer, at = 0, length = buffer.length, start = opened.get(descriptor).offset) {
  const count = readFileSync(descriptor).copy(buffer, at, start, start + length);
  opened.get(descriptor).offset += count;
  return count;
}

export function writeFileSync(file, content) {
  effect(DURABLE.test(pathOf(file)));
  disk.write(pathOf(file), String(content));
}

export const appendFileSync = (file, content) => writeFileSync(file, (disk.read(pathOf(file)) ?? '') + content);
export { appendFileSync as writeSync };
export const copyFileSync = (from, to) => writeFileSync(to, found(from).text);
export const ftruncateSync = (descriptor, size) => writeFileSync(descriptor, found(descriptor).text.slice(0, size));

export function fsyncSync(descriptor) {
  const entry = found(descriptor);
  entry.synced = entry.text?.length;
}

export function fdatasync(descriptor, done) {
  const entry = found(descriptor);
  const { length } = entry.text;
  later(() => {
    entry.synced = Math.max(entry.synced, length);
  }).then(done, done);
}

export function renameSync(from, to) {
  effect(DURABLE.test(to));
  disk.put(to, found(from));
  disk.remove(from);
}

export function mkdirSync(folder) {
  effect();
  disk.makeFolder(folder);
}

export function mkdtempSync(prefix) {
  mkdirSync(prefix + ++serial);
  return prefix + serial;
}

export function rmSync(file) {
  effect();
  disk.remove(file);
}

export function watch(folder, listener) {
  found(folder);
  const onFile = (file) => {
    if (path.dirname(file) === folder)
      after(
        1,
        () => listener('change', path.basename(file)),
        () => undefined,
      );
  };
  const close = () => news.off('file', onFile).off('gone', close);
  news.on('file', onFile).on('gone', close);
  return Object.assign(new EventEmitter(), { close });
}

export const rm = (file) => later(() => disk.remove(file));

/** Of a folder of plain files. */
export const cp = (from, to) =>
  later(() => {
    disk.makeFolder(to);
    for (const name of disk.list(from)) disk.write(`${to}/${name}`, disk.read(`${from}/${name}`));
  });
