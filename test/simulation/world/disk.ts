// Files in memory, as text. There are no links.
import path from 'node:path';
import { news } from './life.ts';

/** By path: `{ names }` for a folder, and `{ text, synced }` for a file. */
const entries = new Map();

export const entryAt = (file) => entries.get(file);
export const read = (file) => entries.get(file)?.text;
export const list = (folder) => [...(entries.get(folder)?.names ?? [])];

export function resetDisk() {
  entries.clear();
  entries.set('/', { names: new Set() });
}

export function missing(file) {
  // A stack trace would take longer than all else that a look for a file does.
  return Object.assign(Object.create(Error.prototype), { code: 'ENOENT', message: `ENOENT: no such file, '${file}'` });
}

export function put(file, entry) {
  const folder = entries.get(path.dirname(file));
  if (!folder?.names) throw missing(file);
  folder.names.add(path.basename(file));
  entries.set(file, entry);
  news.emit('file', file);
}

export function write(file, text) {
  put(file, Object.assign(entries.get(file) ?? { synced: 0 }, { text }));
}

export function makeFolder(folder) {
  if (entries.has(folder)) return;
  makeFolder(path.dirname(folder));
  put(folder, { names: new Set() });
}

export function remove(file) {
  for (const name of list(file)) remove(`${file}/${name}`);
  if (!entries.delete(file)) return;
  entries.get(path.dirname(file)).names.delete(path.basename(file));
  news.emit('file', file);
}
