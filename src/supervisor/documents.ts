// A board's task document is the stages' memory, so it has to reach the worktree and come back, committed or not.
import path from 'node:path';
import { contentAt } from '../git/contents.ts';
import type { Run } from '../pipeline/run.ts';
import { isInside, readIfExists, resolveLinks } from '../system/files.ts';
import { type Files, filesIn, readText } from '../tasks/files.ts';
import { withStatusOf } from '../tasks/formats/task-document.ts';
import { editFiles, writeEdits } from '../tasks/write-edits.ts';
import { decode } from '../text/encoding.ts';
import type { Desk } from './desk.ts';
import { runFile } from './history.ts';
import { withoutPassingEdits } from './passing-edits.ts';
import { writeNote } from './steps/notes.ts';

/** Gives a new worktree the person's uncommitted version. It joins the task's work once an agent adds to it. */
export async function carryDocument(desk: Desk, run: Run): Promise<void> {
  const { doc, worktree } = documentOf(desk, run) ?? {};
  if (!doc || !worktree) return;
  const { home } = desk.place;
  const theirs = (await withoutPassingEdits(desk.place)).read(doc);
  const [committed, present] = [await contentAt(home, 'HEAD', doc), filesIn(worktree).read(doc)];
  if (theirs === null || (present !== null && (committed?.equals(theirs) || present.equals(theirs)))) return;
  writeEdits(worktree, [[doc, theirs]]);
  writeEdits(home, [[copyOf(desk, run), theirs]]);
}

/** Undoes an agent's change to the Status, which would conflict with one that the person has committed. */
export async function keepDocumentStatus(desk: Desk, run: Run): Promise<void> {
  const { doc, worktree } = documentOf(desk, run) ?? {};
  if (!doc || !worktree) return;
  const original = (await contentAt(worktree, run.fork ?? 'HEAD', doc)) ?? readIfExists(copyOf(desk, run));
  if (original === null || readIfExists(copyOf(desk, run))?.equals(filesIn(worktree).read(doc) ?? Buffer.alloc(0)))
    return;
  editFiles(worktree, (draft) => draft.editText(doc, (text) => withStatusOf(text, decode(original, doc).text)));
}

/** The run's document, if the person's copy has nothing that the worktree was not given. */
export function carriedDocument(desk: Desk, run: Run, files: Files): string | null {
  const doc = desk.proposed.graph.get(run.task)?.doc;
  const [given, theirs] = doc ? [readText(files, copyOf(desk, run)), readText(files, doc)] : [];
  return doc && given && theirs && withStatusOf(theirs, given) === given ? doc : null;
}

/** Notes in a document that git ignores come with no commit. Where the person has edited it too, they go with the logs. */
export function returnNotes(desk: Desk, run: Run): void {
  const { doc, worktree } = documentOf(desk, run) ?? {};
  const given = readIfExists(copyOf(desk, run));
  const notes = doc && worktree && given && !run.changedFiles.includes(doc) ? filesIn(worktree).read(doc) : null;
  if (!doc || !worktree || !notes || given?.equals(notes)) return;
  let isReturned = false;
  editFiles(desk.place.home, (draft) => {
    isReturned = carriedDocument(desk, run, draft) !== null;
    if (isReturned) draft.write(doc, notes);
  });
  if (isReturned) return;
  writeNote(worktree, path.basename(doc), decode(notes, doc).text);
  desk.record(desk.run(run.task), [
    `warning: ${doc} changed meanwhile, so the agents' version is kept in ${runFile(desk.place.stateFolder, run, 'notes')}`,
  ]);
}

/** An agent may have left a link in its place, which is not followed. */
function documentOf({ proposed }: Desk, { task, workspace }: Run): { doc: string; worktree: string } | null {
  const doc = proposed.taskFile.showsProgress ? proposed.graph.get(task)?.doc : null;
  if (!doc || !workspace) return null;
  const { worktree } = workspace;
  const file = path.resolve(worktree, doc);
  return isInside(worktree, file) && resolveLinks(file) === file ? { doc, worktree } : null;
}

function copyOf({ place }: Desk, run: Run): string {
  return runFile(place.stateFolder, run, 'document.md');
}
