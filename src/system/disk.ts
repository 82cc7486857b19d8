import { closeSync, fsyncSync, openSync, statfsSync } from 'node:fs';
import { DISK_FULL_HINT, Trouble } from '../errors.ts';

/** With less than this, git and the journal are about to fail, and a command that has failed is not to blame. */
const LEAST_FREE_BYTES = 4 * 2 ** 20;

/** The trouble to wait out, if one of the paths is on a full disk. */
export function fullDisk(...paths: string[]): Trouble | null {
  const full = paths.find(isFull);
  return full === undefined ? null : new Trouble(`the disk that holds ${full} is full`, DISK_FULL_HINT);
}

/** Makes a rename in the folder outlast a power cut, where the file system has a way to. */
export function syncFolder(folder: string): void {
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } catch {
    // Some network file systems refuse.
  } finally {
    closeSync(descriptor);
  }
}

function isFull(file: string): boolean {
  try {
    // A file system that keeps no count gives a total of 0.
    const { blocks, bavail, bsize, files, ffree } = statfsSync(file);
    return (blocks > 0 && bavail * bsize < LEAST_FREE_BYTES) || (files > 0 && ffree === 0);
  } catch {
    return false;
  }
}
