import { existsSync } from 'node:fs';
import path from 'node:path';
import { refusal } from '../errors.ts';
import { NOTES_FOLDER } from '../pipeline/prompt.ts';
import type { Run } from '../pipeline/run.ts';
import type { Result } from '../protocol/messages.ts';
import { isInside, resolveLinks } from '../system/files.ts';
import { redact } from '../system/redact.ts';
import { endOf, runFile } from './history.ts';
import type { Place } from './place.ts';

/** The file that explains a stop, or else the last one that a stage pointed to. */
export function readReference({ stateFolder, home }: Place, run: Run): Result<'reference'> {
  const name = run.reference ?? run.attempts.findLast(({ signal }) => signal?.reference)?.signal?.reference;
  if (!name) throw refusal(`${run.task} has no reference file`);
  const notes = runFile(stateFolder, run, 'notes');
  const worktree = run.workspace?.worktree ?? notes;
  const inWorktree = path.relative(worktree, path.resolve(worktree, name));
  const places = [
    { root: worktree, file: path.resolve(worktree, name) },
    // Our own logs, and the notes that were kept when the worktree went.
    { root: path.dirname(notes), file: path.resolve(notes, name) },
    { root: notes, file: path.join(notes, path.relative(NOTES_FOLDER, inWorktree)) },
    ...(run.landed ? [{ root: home, file: path.join(home, inWorktree) }] : []),
  ];
  // An agent chose the name, so neither `..` nor a link may lead anywhere else.
  const found = places.find(({ root, file }) => existsSync(file) && isInside(root, resolveLinks(file)));
  if (!found) throw refusal(`the reference "${name}" is not a file in the task's worktree`);
  return { name, text: redact(endOf(found.file)) };
}
