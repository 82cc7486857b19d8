// A false "done" is the worst fault that we can have, so every doubt here ends in "no signal".
import * as z from 'zod';
import { LIMITS } from '../limits.ts';
import { indentOf } from '../text/edits.ts';
import { oneLine, printable, shorten } from '../text/printable.ts';

const STATUSES = ['PASS', 'FAIL', 'DONE', 'BLOCKED'] as const;

/** Other words for a status, and what each counts as. */
const VERDICTS = new Map<string, (typeof STATUSES)[number]>(
  Object.entries({
    PROCEED: 'PASS',
    PROCEED_WITH_NOTES: 'PASS',
    PHASE_COMPLETE: 'PASS',
    PASS_WITH_NOTES: 'PASS',
    NEEDS_CHANGES: 'FAIL',
    FLAKY: 'FAIL',
    NEEDS_DECOMPOSITION: 'BLOCKED',
  } as const),
);
/** The supervisor's word for a check that the project lacks. The task goes on. */
export const NOT_RUN = 'NOT RUN';
const BLOCKERS = ['permission', 'infrastructure', 'credentials', 'external', 'ambiguous', 'destructive'] as const;

export const signalSchema = z.object({
  stage: z.string(),
  status: z.enum(STATUSES),
  summary: z.string(),
  reference: z.string().nullable(),
  /** The agent's own word, where that is not the status. */
  said: z.string().optional(),
  blocker: z.object({ kind: z.enum(BLOCKERS).nullable(), needs: z.string().nullable() }).optional(),
});

export type Signal = z.infer<typeof signalSchema>;

export interface Expected {
  stage: string;
  task: string;
  /** All that was said to the agent, when the text comes from a screen that may echo it. */
  heard?: readonly string[];
  /** The agent may only be pausing, so nothing at all may follow the signal. */
  lastWords?: boolean;
}

interface Field {
  key: string;
  value: string;
}

const LONGEST_VALUE = 500;

const KNOWN_KEYS = [
  'STAGE',
  'STATUS',
  'SUMMARY',
  'REFERENCE',
  'TASK',
  'PR',
  'FILES',
  'ERRORS',
  'NEXT',
  'KIND',
  'NEEDS',
];
/** How a program reports trouble, which must never pass for one more field. */
const ALARM = /^(?:ERROR|ERR|FATAL(?: ERROR)?|FAIL|FAILED|FAILURE|PANIC|EXCEPTION|ABORTED)$/;
const BULLET = /^(?:[-*+•●⏺✦]|\d{1,2}[.)])\s+/;
const FIELD = /^([*_`]{0,2})([A-Za-z][A-Za-z _-]{0,30}?)(\1:|:\1(?=\s|$)|:)\s*(.*)$/;
/** Lines with no words: fences, rules, the markers that some prompts ask for, and an empty input prompt. */
const FRAME = /^(?:(?:`{3,}|~{3,})\w*|[^\p{L}\p{N}]*|[≡=─━*\s-]*≡\s*(?:SIGNAL|END)[≡=─━*\s-]*)$/iu;
/** What programs and models add after their answer. */
const SIGN_OFF =
  /^[^\p{L}\p{N}]*(?:(?:good)?bye\W*$|(?:all )?(?:done|finished)(?: in [\d.]+ ?\w+)?\W*$|exiting\W*$|thanks?(?: you)?\W*$|(?:total )?(?:tokens?(?: used| usage)?|cost|duration|elapsed)\b.*\d|session (?:ended|id|saved)\b|to resume\b|let me know if you (?:need|want|have|would|'d)\b[^.,;]*\W*$)/iu;
/** Words that introduce somebody else's signal, or one that is yet to be earned. */
const QUOTING =
  /\b(?:example|e\.g|would|previous(?:ly)?|earlier|last time|said|says|wrote|quot(?:e|ed|ing)|template|looks? like|(?:when|once|after|if) (?:I|it|we|you|the|they|done|finished))\b.*:$/i;
const NO_REFERENCE = /^(?:<?none>?|n\/?a|-+|—|null|nothing)?\.?$/i;

/** The signal that `text` ends with, if it is this stage's own. */
export function readSignal(text: string, expected: Expected): Signal | null {
  const lines = printable(text.slice(-LIMITS.signalCharacters).replace(/\r\n?/g, '\n')).split('\n');
  // The first line of a cut text may be the tail of a quotation.
  if (text.length > LIMITS.signalCharacters) lines.shift();
  while (lines.length > 0 && isAfterthought(lines.at(-1) ?? '', expected)) lines.pop();

  const { fields, start } = trailingFields(lines);
  const block = lastBlock(fields);
  if (block === null || block.size < 2) return null;
  const leadIn = lines.slice(0, start).findLast((line) => !FRAME.test(line.trim()));
  if (QUOTING.test(leadIn?.trim() ?? '') || isEcho(lines.slice(start), expected)) return null;

  const written = bare(block.get('STATUS') ?? '').toUpperCase();
  const [, kindInStatus] = /^BLOCKED\s*[(:—-]\s*(\w+)\)?$/.exec(written) ?? [];
  const said = kindInStatus ? 'BLOCKED' : written.replace(/[ -]/g, '_');
  const status = STATUSES.find((known) => known === said) ?? VERDICTS.get(said);
  const [stage, task, summary = ''] = [block.get('STAGE'), block.get('TASK'), block.get('SUMMARY')];
  if (!status || /^<[^<>]*>$/.test(summary)) return null;
  if (stage !== undefined && bare(stage).toLowerCase() !== expected.stage.toLowerCase()) return null;
  if (task !== undefined && !namesTask(task, expected.task)) return null;
  return {
    stage: expected.stage,
    status,
    summary: shorten(summary, LONGEST_VALUE),
    reference: readReference(block.get('REFERENCE') ?? block.get('PR') ?? ''),
    ...(said === status ? {} : { said }),
    ...(said === 'BLOCKED' ? readBlocker(block, kindInStatus) : {}),
  };
}

export function hasNotes({ said }: Signal): boolean {
  return said?.endsWith('_WITH_NOTES') ?? false;
}

function readBlocker(block: ReadonlyMap<string, string>, kindInStatus: string | undefined): Pick<Signal, 'blocker'> {
  const field = (key: RegExp): string | undefined => [...block].find(([name]) => key.test(name))?.[1];
  const word = bare(kindInStatus ?? field(/^(?:BLOCKER[_ ]?)?(?:KIND|TYPE)$|^BLOCKER$/) ?? '').toLowerCase();
  const kind = BLOCKERS.find((known) => word.startsWith(known.replace(/s$/, ''))) ?? null;
  const needs = field(/^(?:NEEDS|NEEDED|REQUIRES|REQUIRED)$/);
  return kind || needs ? { blocker: { kind, needs: needs ? shorten(needs, LONGEST_VALUE) : null } } : {};
}

export function passes({ status }: Signal): boolean {
  return status === 'PASS' || status === 'DONE';
}

function isAfterthought(line: string, { lastWords }: Expected): boolean {
  return FRAME.test(line.trim()) || (!lastWords && SIGN_OFF.test(line.trim()));
}

function readField(line: string): Field | null {
  const [, mark = '', name = '', colon, rest = ''] = FIELD.exec(line.trim().replace(BULLET, '')) ?? [];
  const key = name.trim().toUpperCase();
  // "Note: this still fails" is a sentence, not a field.
  if (colon === undefined || (name.trim() !== key && !KNOWN_KEYS.includes(key))) return null;
  if (ALARM.test(key) && !/^\W*(none|0)\W*$/i.test(rest)) return null;
  const wholeLineMarked = colon === ':' && mark !== '' && rest.trimEnd().endsWith(mark);
  return { key, value: oneLine(wholeLineMarked ? rest.trimEnd().slice(0, -mark.length) : rest) };
}

/** The unbroken run of fields that the lines end with, and where it starts. */
function trailingFields(lines: readonly string[]): { fields: Field[]; start: number } {
  let fields: Field[] = [];
  let start = 0;
  let open: { field: Field; indent: number } | null = null;
  for (const [index, line] of lines.entries()) {
    const field = readField(line);
    const indent = indentOf(line);
    if (field) {
      if (fields.length === 0) start = index;
      fields.push(field);
      open = { field, indent };
    } else if (line.trim() === '') {
      open = null;
    } else if (open && continues(open.field, indent > open.indent, line)) {
      open.field.value = `${open.field.value} ${oneLine(line)}`.trim();
    } else {
      [fields, open] = [[], null];
    }
  }
  return { fields, start };
}

/** A summary may be wrapped, and other fields may be lists. Anything else after a field is the agent going on. */
function continues({ key, value }: Field, indented: boolean, line: string): boolean {
  if (['STAGE', 'STATUS', 'TASK', 'REFERENCE', 'PR'].includes(key)) return false;
  return indented || ((value === '' || /^[-*]\s/.test(value)) && /^[-*]\s/.test(line.trim()));
}

/** Two blocks may touch. They are told apart by a repeated key, and only whole ones count. */
function lastBlock(fields: readonly Field[]): Map<string, string> | null {
  const blocks = [new Map<string, string>()];
  for (const { key, value } of fields) {
    if (KNOWN_KEYS.includes(key) && blocks.at(-1)?.has(key)) blocks.push(new Map());
    blocks.at(-1)?.set(key, value);
  }
  const [last, before] = blocks.reverse();
  if (!last || !before) return last ?? null;
  // A stage or task line that fell to the earlier block may really belong to the last.
  const isWhole =
    before.has('STATUS') && before.size > 1 && !['STAGE', 'TASK'].includes([...before.keys()].at(-1) ?? '');
  return isWhole ? last : null;
}

function isEcho(blockLines: readonly string[], { heard = [] }: Expected): boolean {
  // Letters and digits alone, because a screen wraps text and drops Markdown.
  const letters = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, '');
  return heard.some((said) => letters(said).includes(letters(blockLines.join(''))));
}

/** Without emphasis, a closing full stop or a decorative mark. */
function bare(value: string): string {
  return value.replaceAll('\ufe0f', '').replace(/^[\s*_`"'/✅❌✓✔✗⛔]+|[\s*_`"'.!✅❌✓✔✗⛔]+$/gu, '');
}

function namesTask(value: string, id: string): boolean {
  const [named, wanted] = [bare(value).toLowerCase(), bare(oneLine(id)).toLowerCase()];
  const plain = (text: string): string => text.replace(/^(?:task[- ]|#)/, '').replace(/^0+(?=\d+$)/, '');
  const beforeTitle = bare(named.split(/\s[-—–(]|:\s/)[0] ?? '');
  return [named, beforeTitle].some((name) => name === wanted || plain(name) === plain(wanted));
}

function readReference(value: string): string | null {
  const target =
    /^\[[^\]]*\]\(([^)]+)\)$/.exec(value)?.[1] ??
    value.replace(/\s+#{1,6}\s.*$/, '').replace(/^(\*\*|`|")(.*)\1$/, '$2');
  return NO_REFERENCE.test(target) ? null : shorten(target, LONGEST_VALUE);
}
