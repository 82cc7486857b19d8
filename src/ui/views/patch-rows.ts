import { diffWordsWithSpace } from 'diff';
import type { Result } from '../../protocol/messages.ts';
import { revealed } from '../../text/printable.ts';

export type FileChange = Result<'review'>['files'][number];

export type PatchRow =
  | { kind: 'note'; text: string }
  /** `number` is in the old file for a removed line, and else in the new. `twin` is the line that it replaces or is replaced by. */
  | { kind: 'code'; sign: '+' | '-' | ' '; number: number; text: string; twin: string | null };

const HUNK = /^@@ -(\d+)\S* \+(\d+)\S* @@(.*)/;
const WORTH_SAYING = /^(new file mode (?!100644)|old mode|new mode|deleted file)/;
/** Comparing the words of a minified line would take long and show nothing. */
const LONGEST_COMPARED = 1000;
const parsed = new WeakMap<FileChange, PatchRow[]>();

export function patchRows(file: FileChange): PatchRow[] {
  const rows = parsed.get(file) ?? parse(file);
  parsed.set(file, rows);
  return rows;
}

/** The line in pieces, with those marked that its twin lacks. A line that changed through and through gets no marks. */
export function changedWords({
  sign,
  text,
  twin,
}: Extract<PatchRow, { kind: 'code' }>): { text: string; changed: boolean }[] {
  const whole = [{ text, changed: false }];
  if (twin === null || text.length + twin.length > LONGEST_COMPARED) return whole;
  const parts =
    sign === '+'
      ? diffWordsWithSpace(twin, text).filter(({ removed }) => !removed)
      : diffWordsWithSpace(text, twin).filter(({ added }) => !added);
  const pieces = parts.map(({ value, added, removed }) => ({ text: value, changed: added || removed }));
  const kept = pieces.reduce((sum, piece) => sum + (piece.changed ? 0 : piece.text.trim().length), 0);
  return kept * 3 >= Math.min(text.trim().length, twin.trim().length) ? pieces : whole;
}

function parse({ patch, counts }: FileChange): PatchRow[] {
  if (counts === null) return [{ kind: 'note', text: 'binary, or too large to compare' }];
  if (patch === null)
    return [{ kind: 'note', text: 'too large to show; open it in the editor, or use "agentdeck diff"' }];
  const rows: PatchRow[] = [];
  let at: { old: number; new: number } | null = null;
  for (const raw of patch.split('\n')) {
    const line = revealed(raw.replace(/\r$/, '')).replaceAll('\t', '    ');
    const [hunk, old, added, context = ''] = HUNK.exec(line) ?? [];
    const sign = line[0];
    if (hunk) {
      at = { old: Number(old), new: Number(added) };
      if (at.old > 1 || at.new > 1) rows.push({ kind: 'note', text: `···${context}` });
    } else if (line.startsWith('diff --git ')) at = null;
    else if (at !== null && (sign === '+' || sign === '-' || sign === ' ')) {
      rows.push({ kind: 'code', sign, number: sign === '-' ? at.old : at.new, text: line.slice(1), twin: null });
      if (sign !== '+') at.old++;
      if (sign !== '-') at.new++;
    } else if (sign === '\\' || WORTH_SAYING.test(line)) rows.push({ kind: 'note', text: line });
  }
  pairUp(rows.filter((row) => row.kind === 'code'));
  return rows;
}

/** In each run of removed lines and the added ones after it, the first replaces the first, and so on. */
function pairUp(rows: Extract<PatchRow, { kind: 'code' }>[]): void {
  let removed: typeof rows = [];
  for (const [index, row] of rows.entries()) {
    if (row.sign === ' ' || (row.sign === '-' && rows[index - 1]?.sign !== '-')) removed = [];
    if (row.sign === '-') removed.push(row);
    const old = row.sign === '+' ? removed.shift() : undefined;
    if (old) [old.twin, row.twin] = [row.text, old.text];
  }
}
