// Writes a merge into the task file and the files that go with it: in the commit that lands, and in the person's copies.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { commitStaged, isTracked } from '../git/commits.ts';
import { changedFiles } from '../git/diff.ts';
import { editStaged, refreshIndex } from '../git/fast-forward.ts';
import { git, gitList, tryGit } from '../git/git.ts';
import type { Landing } from '../pipeline/run.ts';
import { isInside, isTaken, resolveLinks } from '../system/files.ts';
import type { ShellJob } from '../system/shell.ts';
import { Draft, type Files, filesIn, over } from '../tasks/files.ts';
import { type Edits, editFiles, writeEdits } from '../tasks/write-edits.ts';

/** How a merge, or its undoing, is written down. */
export interface Bookkeeping {
  message: string;
  write(draft: Draft): void;
}

export interface Copies {
  /** The task file that the supervisor reads, and the checkout that holds it. */
  taskFile: string;
  home: string;
  /** Where the base is checked out, if it is. */
  checkout: string | null;
}

/** Several as one. */
export function allOf(entries: readonly Bookkeeping[]): Bookkeeping {
  return {
    message: entries.map(({ message }) => message).join(', '),
    write(draft): void {
      for (const entry of entries) entry.write(draft);
    },
  };
}

/** Adds the commits that record the work, in the scratch worktree of `job`. Returns the last, or why they cannot be made. */
export async function addBookkeeping(
  job: ShellJob,
  work: string,
  entries: readonly Bookkeeping[],
  home: string,
): Promise<{ tip: string } | { refused: string }> {
  const scratch = job.cwd;
  const written = new Set<string>();
  for (const entry of entries) {
    const edits: Edits = [];
    for (const edit of editsOf(entry, over(filesIn(scratch), filesIn(home))))
      if (await belongsInCommit(edit[0], scratch, home)) edits.push(edit);
    if (edits.length === 0) continue;
    const files = edits.map(([file]) => file);
    const isNew = files.some((file) => !existsSync(path.join(scratch, file)));
    writeEdits(scratch, edits);
    if (isNew) await git(scratch, ['--literal-pathspecs', 'add', '--all', '--', ...files]);
    if (await commitStaged(entry.message, job, files)) return { refused: `git refused the commit "${entry.message}"` };
    for (const file of files) written.add(file);
  }
  if (written.size === 0) return { tip: work };
  const tip = await git(scratch, ['rev-parse', 'HEAD']);
  const others = (await changedFiles(scratch, { from: work, to: tip })).filter((each) => !written.has(each));
  return others.length === 0
    ? { tip }
    : { refused: `a commit hook added ${others.join(', ')} to a commit that is only for ${[...written].join(', ')}` };
}

/** Throws if one of the person's copies cannot take the edit, which is better found out before the merge than after. */
export function tryOnCopies({ home, checkout }: Copies, bookkeeping: Bookkeeping): void {
  for (const root of new Set([home, checkout ?? home])) editsOf(bookkeeping, filesIn(root));
}

/** Makes the same edit to the person's staged and working copies, so that their other edits stay as they were. */
export async function recordInCheckouts(copies: Copies, move: Landing, bookkeeping: Bookkeeping): Promise<void> {
  const { home, checkout, taskFile } = copies;
  const committed = move.work === move.to ? [] : await changedFiles(home, { from: move.work, to: move.to });
  const own: string[] = [];
  for (const [file] of editsOf(bookkeeping, filesIn(home))) {
    const place = resolveLinks(path.resolve(home, file));
    if (!isInside(home, place) && !isInside(taskFile, place)) continue;
    // A tracked copy on another branch is that branch's own, and is left alone.
    const isUntracked = async (): Promise<boolean> =>
      path.isAbsolute(file) || (!(await isTracked(home, file)) && (isTaken(place) || !committed.includes(file)));
    if (checkout === home || (await isUntracked())) own.push(file);
  }
  if (own.length > 0) editFiles(home, bookkeeping.write, (file) => own.includes(file));
  if (checkout === null || committed.length === 0) return;

  const inCheckout = (...args: string[]): Promise<string[]> => gitList(checkout, ['--literal-pathspecs', ...args]);
  if (checkout !== home)
    editFiles(checkout, (draft) => {
      for (const [file, content] of editsOf(bookkeeping, over(draft, filesIn(home))))
        if (committed.includes(file)) draft.write(file, content);
    });
  const theirs = await inCheckout(
    'diff-index',
    '--cached',
    '--name-only',
    '--no-renames',
    '-z',
    move.work,
    '--',
    ...committed,
  );
  const untouched = committed.filter((file) => !theirs.includes(file));
  if (untouched.length > 0) await inCheckout('reset', '--quiet', move.to, '--', ...untouched);
  for (const file of theirs)
    await editStaged(checkout, file, (staged) => editedAlone(bookkeeping, checkout, file, staged));
  await refreshIndex(checkout);
}

/** What the bookkeeping makes of one version of one file. */
export function editedAlone(bookkeeping: Bookkeeping, root: string, file: string, content: Buffer): Buffer {
  const alone: Files = { read: (name) => (name === file ? content : null), list: () => null };
  return new Map(editsOf(bookkeeping, over(alone, filesIn(root)))).get(file) ?? content;
}

function editsOf({ write }: Bookkeeping, files: Files): Edits {
  const draft = new Draft(files);
  write(draft);
  return [...draft.edits];
}

/** A tracked file, or a new one that is not ignored. A task may have left a link in its place, which is not followed. */
async function belongsInCommit(file: string, scratch: string, home: string): Promise<boolean> {
  const place = path.resolve(scratch, file);
  if (!isInside(scratch, place) || resolveLinks(place) !== place) return false;
  if (isTaken(place)) return existsSync(place) && isTracked(scratch, file);
  return (
    !isTaken(path.resolve(home, file)) && !(await tryGit(scratch, ['check-ignore', '--quiet', '--', `./${file}`])).ok
  );
}
