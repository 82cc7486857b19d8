// A plan's check boxes: as they are written, as the validator is given them, and as the journal keeps them.
import * as z from 'zod';
import { indentOf } from '../../text/edits.ts';
import type { NumberedLine } from '../../text/loose-markdown.ts';

export interface Box {
  text: string;
  isTicked: boolean;
  isManual: boolean;
  line: number;
  /** Of the character between the brackets. */
  offset: number;
}

export const boxFindingsSchema = z.object({
  /** The keys of the boxes that were open and are now verified. */
  verified: z.array(z.string()),
  allPass: z.boolean(),
});

export type BoxFindings = z.infer<typeof boxFindingsSchema>;

const BOX = /^(\s*(?:[-*+]|\d+[.)])\s+\[)([ xX✓✔~/-])\](?:\s+|$)(.*)$/;
const ITEM = /^\s*(?:[-*+]|\d+[.)])\s/;
/** The kind of check, and not the book or a feature such as manual entry. */
const MANUAL =
  /(?<!(?:the|user|\ba) )\bmanual(?:ly)?\b(?! (?!verif|valid|test|check|qa|review|step|criteria|smoke|accept|only)[a-z])/i;
const MANUAL_ITEM = /^[*_([]{0,3}manual(?: (?:verification|test|testing|check|qa))?[*_]{0,2}[:)\]]/i;
const LABEL = /^Box (\d+)(?: \(([a-z, ]+)\))?: (.*)$/;
const TICKED = 'already ticked';
const LONGEST_LABEL_LINE = 80;

export function boxesIn(lines: readonly NumberedLine[]): Box[] {
  const boxes: Box[] = [];
  /** Where the manual list began, if we are in one: under a heading, a label such as `**Manual:**`, or a list item. */
  let manual: { level?: number; isLabel?: true; indent?: number } | null = null;
  let unfinished: Box | null = null;
  for (const { text, number, start } of lines.filter(({ fenced }) => !fenced)) {
    const level = /^ {0,3}(#{1,6})\s/.exec(text)?.[1]?.length;
    const isItem = ITEM.test(text);
    const [, before, mark = '', words = ''] = BOX.exec(text) ?? [];
    if (unfinished && !isItem && level === undefined && /^\s+\S/.test(text)) {
      unfinished.text += ` ${text.trim()}`;
      continue;
    }
    unfinished = null;
    const isLabel = before === undefined && text.length <= LONGEST_LABEL_LINE && /^\s*\*\*|:[*_]{0,2}\s?$/.test(text);
    const namesManual = MANUAL.test(text) && !/\bautomat/i.test(text);
    if (level !== undefined && level <= (manual?.level ?? 6)) manual = null;
    if (manual?.isLabel && isLabel && !isItem) manual = null;
    if ((isItem || isLabel) && indentOf(text) <= (manual?.indent ?? -1)) manual = null;
    if (namesManual && level !== undefined) manual ??= { level };
    else if (namesManual && isItem && before === undefined) manual ??= { indent: indentOf(text) };
    else if (namesManual && isLabel) manual ??= { isLabel: true };
    if (before === undefined) continue;
    unfinished = {
      text: words.trim(),
      isTicked: /[xX✓✔]/.test(mark),
      isManual: manual !== null || MANUAL_ITEM.test(words),
      line: number,
      offset: start + before.length,
    };
    boxes.push(unfinished);
  }
  return boxes;
}

/** Boxes that are all manual must all be ticked, or a phase that nobody has begun would be done. */
export function showDone(boxes: readonly Box[]): boolean {
  const automatic = boxes.filter(({ isManual }) => !isManual);
  return boxes.length > 0 && (automatic.length > 0 ? automatic : boxes).every(({ isTicked }) => isTicked);
}

/** A box as an acceptance criterion. */
export function labelOf({ text, isManual, isTicked }: Box, index: number): string {
  const notes = [isManual ? 'manual' : '', isTicked ? TICKED : ''].filter(Boolean).join(', ');
  return `Box ${index + 1}${notes && ` (${notes})`}: ${text}`;
}

export function readLabel(label: string): { label: string; number: number; text: string; isTicked: boolean } | null {
  const [, number, notes = '', text = ''] = LABEL.exec(label) ?? [];
  return number === undefined ? null : { label, number: Number(number), text, isTicked: notes.includes(TICKED) };
}

/** A key outlasts moving a box, wrapping it and changing its emphasis, but not rewording it: that is another claim. */
export function withKeys<Each extends { text: string }>(boxes: readonly Each[]): (Each & { key: string })[] {
  const seen = new Map<string, number>();
  return boxes.map((box) => {
    const words = box.text.toLowerCase().replace(/[\s*`]|\.$/g, '');
    seen.set(words, (seen.get(words) ?? 0) + 1);
    return { ...box, key: `${seen.get(words)}:${words}` };
  });
}
