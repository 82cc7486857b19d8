// What a format reads and writes through, so that one edit can be made to a commit, an index and a checkout alike.

import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { LIMITS } from '../limits.ts';
import { readWithinLimit, replaceFile, tooLarge } from '../system/files.ts';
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

  constructor(under: Files) {
    this.#under = under;
  }

  read(file: string): Buffer | null {
    return this.edits.has(file) ? (this.edits.get(file) ?? null) : this.#under.read(file);
  }

  list(folder: string): string[] | null {
    return this.#under.list(folder);
  }

  write(file: string, content: Buffer | null): void {
    // It could not be read again.
    if (content && content.length > LIMITS.fileBytes) throw tooLarge(file);
    const before = this.#under.read(file);
    if (before && content ? before.equals(content) : before === content) this.edits.delete(file);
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
}

export type Edits = [file: string, content: Buffer | null][];

/** Removals go last, so that a crash in the middle of a move loses nothing. */
export function writeEdits(root: string, edits: Readonly<Edits>): void {
  for (const [name, content] of edits.toSorted((a, b) => Number(a[1] === null) - Number(b[1] === null))) {
    const file = path.resolve(root, name);
    if (content === null) rmSync(file, { force: true });
    else if (existsSync(file)) replaceFile(file, content);
    else {
      mkdirSync(path.dirname(file), { recursive: true });
      writeFileSync(file, content, { flag: 'wx' });
    }
  }
}

/** What git does not track is only in the person's checkout. */
export function over(upper: Files, lower: Files): Files {
  return {
    read: (file) => upper.read(file) ?? lower.read(file),
    list: (folder) => upper.list(folder) ?? lower.list(folder),
  };
}
