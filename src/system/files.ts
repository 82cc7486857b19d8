import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  watch,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { badInput, errorCode } from '../errors.ts';
import { LIMITS, megabytes } from '../limits.ts';

const CHUNK = Buffer.allocUnsafe(64 * 1024);

export function readIfExists(file: string): Buffer | null {
  try {
    return readFileSync(file);
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return null;
    throw error;
  }
}

/** For what a person writes. The size is counted while reading, as a link may lead to a device that never ends. */
export function readWithinLimit(file: string): Buffer | null {
  let descriptor: number;
  try {
    descriptor = openSync(file, 'r');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) return null;
    throw error;
  }
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= LIMITS.fileBytes; ) {
      const length = readSync(descriptor, CHUNK);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(CHUNK.subarray(0, length)));
      total += length;
    }
    throw tooLarge(file);
  } finally {
    closeSync(descriptor);
  }
}

export function tooLarge(file: string): Error {
  return badInput(
    `${file} is larger than ${megabytes(LIMITS.fileBytes)}, the most that agentdeck reads`,
    'move finished tasks and long texts to other files',
  );
}

/** Unlike `existsSync`, true for a link that points nowhere. */
export function isTaken(file: string): boolean {
  try {
    return lstatSync(file, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** Up to `limit` bytes from an offset, or from the end if it is negative. Empty unless it is a plain file. */
export function readPart(file: string, offset: number, limit: number): Buffer {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return Buffer.alloc(0);
  const descriptor = openSync(file, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const start = offset < 0 ? Math.max(0, size + offset) : offset;
    const bytes = Buffer.alloc(Math.max(0, Math.min(limit, size - start)));
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
  } finally {
    closeSync(descriptor);
  }
}

export interface Replacement {
  commit(): void;
  discard(): void;
}

/** A crash leaves the old content or the new, never a part. A link stays a link, and the mode is kept. */
export function prepareReplacement(file: string, content: Buffer | string): Replacement {
  const target = realpathSync(file);
  const temporary = path.join(path.dirname(target), `.${path.basename(target)}.agentdeck-new`);
  const descriptor = openSync(temporary, 'w');
  try {
    fchmodSync(descriptor, statSync(target).mode);
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  return { commit: () => renameSync(temporary, target), discard: () => rmSync(temporary, { force: true }) };
}

export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative);
}

/** The path with every link resolved, for as much of it as exists. */
export function resolveLinks(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return path.join(resolveLinks(path.dirname(file)), path.basename(file));
  }
}

/** The executable that a command name stands for. A name with a slash is taken from `folder`. */
export function findProgram(name: string, folder: string): string | null {
  const places = name.includes('/') ? [folder] : (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  return places.map((place) => path.resolve(place, name)).find(isExecutable) ?? null;
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Returns a way to stop. A caller must also look now and then, in case the system is out of watches. */
export function onFileChange(file: string, listener: () => void): () => void {
  try {
    const watcher = watch(file, listener).on('error', listener);
    return () => watcher.close();
  } catch {
    return () => undefined;
  }
}
