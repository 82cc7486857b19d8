// Puts edits on the disk. The person may save one of their own files at any moment, and that must not be written over.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { refusal } from '../errors.ts';
import { prepareReplacement, type Replacement } from '../system/files.ts';
import { Draft, filesIn } from './files.ts';

const MOST_TRIES = 20;

export type Edits = [file: string, content: Buffer | null][];

/**
 * For the person's files. If they save one before the edits are in place, `draw` is run again on what they saved.
 * Returns whether anything was written.
 */
export function editFiles(
  root: string,
  draw: (draft: Draft) => void,
  isMeant: (file: string) => boolean = () => true,
): boolean {
  for (let tries = 1; ; tries++) {
    const draft = new Draft(filesIn(root));
    draw(draft);
    for (const file of draft.edits.keys()) if (!isMeant(file)) draft.edits.delete(file);
    if (writeDraft(root, draft, tries)) return draft.edits.size > 0;
  }
}

/** One of those tries. Returns false, with nothing written, if the draft is out of date. */
export function writeDraft(root: string, draft: Draft, tries: number): boolean {
  // Flushing to the disk is slow, so it comes before the last look at the files.
  const replacements = prepare(root, [...draft.edits]);
  const isCurrent = !draft.isStale();
  for (const each of replacements) {
    if (isCurrent) each.commit();
    else each.discard();
  }
  if (!isCurrent && tries >= MOST_TRIES)
    throw refusal(`${[...draft.edits.keys()].join(', ')} keeps changing`, 'stop what writes to it, then try again');
  return isCurrent;
}

/** For files that nobody else writes to. */
export function writeEdits(root: string, edits: Readonly<Edits>): void {
  for (const each of prepare(root, edits)) each.commit();
}

/** Removals go last, so that a crash in the middle of a move loses nothing. */
function prepare(root: string, edits: Readonly<Edits>): Replacement[] {
  return edits
    .toSorted((a, b) => Number(a[1] === null) - Number(b[1] === null))
    .map(([name, content]) => {
      const file = path.resolve(root, name);
      if (content !== null && existsSync(file)) return prepareReplacement(file, content);
      const commit = (): void => (content === null ? rmSync(file, { force: true }) : create(file, content));
      return { commit, discard: () => undefined };
    });
}

function create(file: string, content: Buffer): void {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, content, { flag: 'wx' });
}
