// A phase's prompt file: finding it, and putting it away.
import path from 'node:path';
import type { NumberedLine } from '../../text/loose-markdown.ts';
import type { Draft, Files } from '../files.ts';
import { keyOf, type Phase } from './plan-phases.ts';

const COMPLETED = 'completed';
const LINK_LINE = /^\s*(?:[-*+>]\s+)?\[?(?:phase |implementation )?prompt(?: file)?\s*[:\]]/i;

/**
 * Where the phase's prompt files lie until it is done. More than one is a doubt that only the person can settle.
 * With `completed`, those that have been put away, by the same paths.
 */
export function promptsOf(
  files: Files,
  planPath: string,
  phase: Phase,
  lines: readonly NumberedLine[],
  completed = false,
): string[] {
  const { dir, name } = path.parse(planPath);
  const now = (file: string): string => (completed ? putAway(file) : file);
  const link = linkIn(lines);
  if (link !== null)
    return [path.join(dir, link), path.normalize(link)]
      .filter((file) => !file.startsWith('../') && (!path.isAbsolute(file) || path.isAbsolute(dir)))
      .filter((file) => path.basename(path.dirname(file)) !== COMPLETED && files.read(now(file)) !== null)
      .slice(0, 1);

  const homes = [path.join(dir, 'prompts'), path.join(dir, '../prompts'), 'docs/prompts', 'prompts'];
  for (const folder of homes
    .filter((each) => !each.startsWith('../'))
    .flatMap((each) => [path.join(each, name), each])) {
    const names = (files.list(completed ? path.join(folder, COMPLETED) : folder) ?? []).filter((each) =>
      isFor(each, phase),
    );
    const titled = names.filter((each) => lettersOf(each).includes(lettersOf(phase.title)));
    if (names.length > 0) return (titled.length > 0 ? titled : names).map((each) => path.join(folder, each));
  }
  return [];
}

/** To `completed/` beside it, or with `back` from there. Nothing is written over. */
export function movePrompt(draft: Draft, file: string, back: boolean): void {
  const [from, to] = back ? [putAway(file), file] : [file, putAway(file)];
  const content = draft.read(from);
  if (content === null || draft.read(to)?.equals(content) === false) return;
  draft.write(to, content);
  draft.write(from, null);
}

export function linkIn(lines: readonly NumberedLine[]): string | null {
  const words = lines
    .filter(({ text, fenced }) => !fenced && LINK_LINE.test(text.replaceAll('**', '')))
    .flatMap(({ text }) => text.split(/[\s`*()<>[\]"']/));
  return words.findLast((word) => /\.(md|txt)$/i.test(word) && !word.includes('://')) ?? null;
}

function putAway(file: string): string {
  return path.join(path.dirname(file), COMPLETED, path.basename(file));
}

/** `phase-1-5-cart.md` is for phase 1.5, and not for phase 1. */
function isFor(fileName: string, { id }: Phase): boolean {
  const [, written] = /^phase[-_ ]?([a-z\d]+(?:[._-]\d+[a-z]?(?![a-z\d]))*)(?:[-_. ].*)?\.md$/i.exec(fileName) ?? [];
  return written !== undefined && keyOf(written.replace(/[_-]/g, '.')) === keyOf(id);
}

function lettersOf(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}
