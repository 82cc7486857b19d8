import { reportOn } from '../../protocol/wording.ts';
import { count, someOf } from '../../text/phrases.ts';
import { revealed } from '../../text/printable.ts';
import type { Rect } from '../layout.ts';
import { type Line, labelled, spread, wrap } from '../spans.ts';
import type { Comment, DeckState, Review } from '../store.ts';
import { BOX_MARGIN } from './band.ts';
import { byKey, rowStyle } from './card.ts';
import { keyName } from './key-names.ts';
import { changedWords, type FileChange, type PatchRow, patchRows } from './patch-rows.ts';

/** One row of a review. It is styled only when in view, as a diff may have a hundred thousand. */
export interface ReviewRow {
  file: FileChange | null;
  patch?: PatchRow;
  comment?: Comment;
  line?: Line;
}

const LIST_WIDTH = 38;
const ROOM_FOR_LIST = 110;

/** In a narrow window the files are listed above the diff in place of beside it. */
export function reviewAreas(body: Rect): { list: Rect | null; text: Rect } {
  if (body.width < ROOM_FOR_LIST) return { list: null, text: body };
  return { list: { ...body, width: LIST_WIDTH }, text: { ...body, x: LIST_WIDTH, width: body.width - LIST_WIDTH } };
}

export function shownFiles({ changes, onlyNew }: Review): FileChange[] {
  return (onlyNew && changes.sinceLastLook) || changes.files;
}

export function reviewRows(review: Review, state: DeckState, body: Rect): ReviewRow[] {
  const { list, text } = reviewAreas(body);
  const width = text.width - BOX_MARGIN;
  const files = shownFiles(review);
  const comments = state.comments.get(review.task) ?? [];
  const remarks = (file: FileChange | null, line: string | null): ReviewRow[] =>
    comments
      .filter((comment) => comment.file === (file?.path ?? null) && comment.line === line)
      .flatMap((comment) =>
        wrap(comment.text, width - 8, { color: 'yellow' }).map(
          (part): ReviewRow => ({ file, comment, line: [{ text: '      > ', color: 'yellow', bold: true }, ...part] }),
        ),
      );

  const opening = [...summary(review, state, width), ...(list ? [] : files.map((file) => fileLine(file, width)))];
  const rows: ReviewRow[] = [...opening.map((line) => ({ file: null, line })), ...remarks(null, null)];
  for (const file of files) {
    rows.push(
      { file: null, line: [] },
      { file, line: fileLine(file, width).map((span) => ({ ...span, bold: true, inverse: true })) },
      ...remarks(file, null),
    );
    for (const patch of patchRows(file)) {
      rows.push({ file, patch });
      if (comments.length > 0 && patch.kind === 'code') rows.push(...remarks(file, lineName(patch)));
    }
  }
  return rows;
}

export function lineName({ sign, number }: Extract<PatchRow, { kind: 'code' }>): string {
  return sign === '-' ? `${number} (removed)` : String(number);
}

export function styleRow({ patch, line = [] }: ReviewRow, shift: number, width: number): Line {
  if (!patch) return line;
  if (patch.kind === 'note') return [{ text: `      ${patch.text}`, color: 'cyan', dim: true }];
  const color = ({ '+': 'green', '-': 'red', ' ': undefined } as const)[patch.sign];
  let skip = shift;
  const words = changedWords(patch).map(({ text, changed }) => {
    const from = Math.max(0, skip);
    skip -= text.length;
    return { text: text.slice(from, from + width * 2), color, inverse: changed };
  });
  return [{ text: `${String(patch.number).padStart(5)} `, dim: true }, { text: `${patch.sign} `, color }, ...words];
}

export function fileLine({ path, renamedFrom, counts }: FileChange, width: number): Line {
  const figures: Line = counts
    ? [
        { text: ` +${counts.added}`, color: 'green' },
        { text: ` -${counts.removed}`, color: 'red' },
      ]
    : [{ text: ' binary', dim: true }];
  const name = revealed(renamedFrom === null ? path : `${renamedFrom} → ${path}`).replace(/[\t\n]/g, '?');
  // The end of a path says the most.
  const room = width - figures.reduce((sum, { text }) => sum + text.length, 0);
  return spread([{ text: name.length > room ? `…${name.slice(1 - room)}` : name }], figures, width);
}

function summary(review: Review, { snapshot }: DeckState, width: number): Line[] {
  const task = snapshot.tasks.find(({ id }) => id === review.task);
  const { sinceLastLook, uncommitted, files } = review.changes;
  const report =
    (task && reportOn(task, byKey(snapshot))?.rows.filter(([label]) => label !== 'next' && label !== 'changed')) ?? [];
  const toggle = `[${keyName('since_last_look', snapshot.keys)}]`;
  const rows: [string, string][] = [...report];
  if (uncommitted.length > 0) rows.push(['warning', `not committed, so not part of the merge: ${someOf(uncommitted)}`]);
  if (sinceLastLook)
    rows.push([
      'note',
      review.onlyNew
        ? `this is only what changed since your last look; ${toggle} shows all ${count(files.length, 'file')}`
        : `${toggle} shows only what changed since your last look`,
    ]);
  if (files.length === 0) rows.push(['changed', 'nothing']);
  return [...wrap(task?.title ?? '', width, { bold: true }).slice(0, 2), ...labelled(rows, width, rowStyle)];
}
