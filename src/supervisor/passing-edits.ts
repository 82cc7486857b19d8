// Edits to the person's files that are only for a while. Each is noted before it is made, so that it can be taken
// back exactly, also after a crash, and whatever else the person has changed in the file meanwhile.
import { rmSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { gitList } from '../git/git.ts';
import { isInside, readIfExists } from '../system/files.ts';
import { Draft, type Files, filesIn } from '../tasks/files.ts';
import { editFiles, writeEdits } from '../tasks/write-edits.ts';
import { decode } from '../text/encoding.ts';
import { revertEdit } from '../text/revert.ts';
import type { Place } from './place.ts';

const NOTES_FILE = 'passing-edits.json';

const noteSchema = z.object({
  file: z.string(),
  before: z.base64(),
  /** Null when the file was removed. */
  after: z.base64().nullable(),
  /** What the index had for the file. */
  staged: z.string().nullable(),
});
type Note = z.infer<typeof noteSchema>;

export function hasPassingEdits(place: Place): boolean {
  return notesOf(place).length > 0;
}

/** The person's files as they would be without the edits. */
export async function withoutPassingEdits(place: Place): Promise<Files> {
  const notes = notesOf(place);
  const draft = new Draft(filesIn(place.home));
  const files = notes.map(({ file }) => file);
  takeBack(draft, notes, await stagedBlobs(place, files));
  return draft;
}

/**
 * Takes back the edits to the files that `isMeant`, and makes those of `edit` in their place.
 * A file is written once at most, and not at all if it comes out the same. Returns whether any was.
 */
export async function replacePassingEdits(
  place: Place,
  edit: (draft: Draft) => void = () => undefined,
  isMeant: (file: string) => boolean = () => true,
): Promise<boolean> {
  const all = notesOf(place);
  const old = all.filter(({ file }) => isMeant(file));
  const others = all.filter(({ file }) => !isMeant(file));
  const trial = new Draft(filesIn(place.home));
  edit(trial);
  if (old.length + trial.edits.size === 0) return false;
  const staged = await stagedBlobs(place, [...old.map(({ file }) => file), ...trial.edits.keys()]);

  let fresh: Note[] = [];
  const hasWritten = editFiles(place.home, (result) => {
    takeBack(result, old, staged);
    const draft = new Draft(result);
    edit(draft);
    fresh = [...draft.edits].flatMap(([file, after]): Note[] => {
      const before = result.read(file)?.toString('base64');
      if (before === undefined || !isMeant(file)) return [];
      result.write(file, after);
      return [{ file, before, after: after?.toString('base64') ?? null, staged: staged.get(file) ?? null }];
    });
    if (result.edits.size > 0) saveNotes(place, [...others, ...fresh, ...old]);
  });
  saveNotes(place, [...others, ...fresh]);
  return hasWritten;
}

function takeBack(draft: Draft, notes: readonly Note[], staged: ReadonlyMap<string, string>): void {
  // Once the person has staged or committed an edit, it is theirs.
  const ours = notes.filter((note) => note.staged === (staged.get(note.file) ?? null));
  // A crash in the middle of a change leaves two notes on a file. The one that fits it exactly is the true one.
  const fits = ({ file, after }: Note): boolean => after === (draft.read(file)?.toString('base64') ?? null);
  const chosen = new Map([...ours, ...ours.filter(fits)].map((note) => [note.file, note]));
  for (const note of chosen.values()) {
    const { file, before, after } = note;
    const textOf = (content: string): string => decode(Buffer.from(content, 'base64'), file).text;
    if (fits(note)) draft.write(file, Buffer.from(before, 'base64'));
    else if (after !== null) draft.editText(file, (text) => revertEdit(textOf(before), textOf(after), text) ?? text);
  }
}

async function stagedBlobs({ home }: Place, files: readonly string[]): Promise<Map<string, string>> {
  const inside = files.filter((file) => isInside(home, path.resolve(home, file)));
  const entries =
    inside.length === 0
      ? []
      : await gitList(home, ['--literal-pathspecs', 'ls-files', '-z', '--stage', '--', ...inside]);
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(' ')[1] ?? '']));
}

function notesOf({ stateFolder }: Place): Note[] {
  try {
    return z.array(noteSchema).parse(JSON.parse(readIfExists(path.join(stateFolder, NOTES_FILE))?.toString() ?? '[]'));
  } catch {
    // The edits then stay, as if they were the person's.
    return [];
  }
}

function saveNotes({ stateFolder }: Place, notes: readonly Note[]): void {
  if (notes.length === 0) rmSync(path.join(stateFolder, NOTES_FILE), { force: true });
  else writeEdits(stateFolder, [[NOTES_FILE, Buffer.from(JSON.stringify(notes))]]);
}
