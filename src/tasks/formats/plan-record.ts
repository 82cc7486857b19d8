// Writes a merge, or its undoing, into a plan.
import { type Edit, withEdits } from '../../text/edits.ts';
import type { Draft } from '../files.ts';
import type { Change, Source } from '../format.ts';
import { boxesIn, boxFindingsSchema, withKeys } from './plan-boxes.ts';
import { parsePlan, WHOLE_PLAN } from './plan-parse.ts';
import { DONE_MARK, type Heading } from './plan-phases.ts';
import { movePrompt, promptsOf } from './plan-prompts.ts';

export function recordInPlan(
  { files, path, text }: Source<Draft>,
  { id, progress, findings, tickBoxes }: Change,
): void {
  if (progress !== 'merged' && progress !== 'planned') return;
  const undone = progress === 'planned';
  const plan = parsePlan(text);
  const phase = plan.phases.find((each) => each.isLeaf && each.id === id);
  if (!phase && id !== WHOLE_PLAN) return;

  const { verified = [], allPass = false } = boxFindingsSchema.safeParse(findings.boxes).data ?? {};
  const keys = new Set(verified);
  const boxes = withKeys(phase ? boxesIn(plan.linesOf(phase)) : plan.finalBoxes());
  const edits = boxes
    .filter(({ key, isTicked }) => tickBoxes && keys.has(key) && isTicked === undone)
    .map(({ offset }): Edit => ({ start: offset, end: offset + 1, text: undone ? ' ' : 'x' }));
  // A box that the person has added since was never tried.
  const passed = allPass && boxes.every(({ key, isTicked }) => isTicked || keys.has(key));
  if (phase && (undone || passed)) edits.push(markHeading(phase.heading, !undone));
  files.editText(path, () => withEdits(text, edits));

  const [prompt, ...others] = phase ? promptsOf(files, path, phase, plan.linesOf(phase), undone) : [];
  if (prompt !== undefined && others.length === 0) movePrompt(files, prompt, undone);
}

function markHeading({ line: { text, start } }: Heading, done: boolean): Edit {
  const bare = text.replace(DONE_MARK, '');
  const title = text.trimEnd().replace(/ #{1,6}$/, '');
  const marked = bare === text ? `${title} ✓${text.slice(title.length)}` : text;
  return { start, end: start + text.length, text: done ? marked : bare };
}
