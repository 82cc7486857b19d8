// What a format reads and writes through, so that one edit can be made to a commit, an index and a checkout alike.

import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { LIMITS } from '../limits.ts';
import { readWithinLimit, tooLarge } from '../system/files.ts';
import { decode } from '../text/encoding.ts';

/** Paths are from the repository's root, or absolute for what lies outside it. */
export interface Files {
  read(file: string): Buffer | null;
  /** The names in a folder, sorted, or null if it is not one. */
  list(folder: string): string[] | null;
}

export function filesIn(root: string): Files {
  const isFolder = (name: string): boolean => {
    try {
      return statSync(path.resolve(root, name)).isDirectory();
    } catch {
      return false;
    }
  };
  return {
    read: (file) => (isFolder(file) ? null : readWithinLimit(path.resolve(root, file))),
    list: (folder) => (isFolder(folder) ? readdirSync(path.resolve(root, folder)).sort() : null),
  };
}

export function readText(files: Files, file: string): string | null {
  const bytes = files.read(file);
  return bytes && decode(bytes, file).text;
}

/** Edits that are not yet made. It reads as the files would once they are. */
export class Draft implements Files {
  /** Null removes the file. */
  readonly edits = new Map<string, Buffer | null>();
  readonly #under: Files;
  /** Each file is read once, so that all edits to it start from the same content. */
  readonly #originals = new Map<string, Buffer | null>();

  constructor(under: Files) {
    this.#under = under;
  }

  read(file: string): Buffer | null {
    return this.edits.has(file) ? (this.edits.get(file) ?? null) : this.#original(file);
  }

  list(folder: string): string[] | null {
    return this.#under.list(folder);
  }

  write(file: string, content: Buffer | null): void {
    // It could not be read again.
    if (content && content.length > LIMITS.fileBytes) throw tooLarge(file);
    if (isSame(this.#original(file), content)) this.edits.delete(file);
    else this.edits.set(file, content);
  }

  /** Keeps the file's encoding and byte-order mark. A file that does not exist is left so. */
  editText(file: string, edit: (text: string) => string): void {
    const bytes = this.read(file);
    if (bytes === null) return;
    const { text, encode } = decode(bytes, file);
    const edited = edit(text);
    if (edited !== text) this.write(file, encode(edited));
  }

  /** Whether a file that it edits has changed since it was read. */
  isStale(): boolean {
    return [...this.edits.keys()].some((file) => !isSame(this.#original(file), this.#under.read(file)));
  }

  #original(file: string): Buffer | null {
    if (!this.#originals.has(file)) this.#originals.set(file, this.#under.read(file));
    return this.#originals.get(file) ?? null;
  }
}

function isSame(one: Buffer | null, other: Buffer | null): boolean {
  return one && other ? one.equals(other) : one === other;
}

/** What git does not track is only in the person's checkout. */
export function over(upper: Files, lower: Files): Files {
  return {
    read: (file) => upper.read(file) ?? lower.read(file),
    list: (folder) => upper.list(folder) ?? lower.list(folder),
  };
}
