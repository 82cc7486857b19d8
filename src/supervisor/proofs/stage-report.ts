// What the agent of the stage being proved was asked, and what it wrote. Notes outlive attempts, and any stage can write them.
import { statSync } from 'node:fs';
import path from 'node:path';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import type { Attempt, Run } from '../../pipeline/run.ts';
import { readIfExists } from '../../system/files.ts';
import { attemptFile } from '../history.ts';
import type { StepContext } from '../steps/context.ts';
import type { Subject } from './proof.ts';

/** Null if there is none, or it was written before this try at the stage. */
export function freshReport({ run }: StepContext, { note, worktree }: Subject, name: string): string | null {
  const text = note(name);
  const before = run.attempts[(thisTry(run)[0]?.index ?? 0) - 1];
  const since = before?.endedAt ?? thisTry(run)[0]?.startedAt ?? 0;
  // The journal's times are whole milliseconds.
  return text !== null && statSync(path.join(worktree, NOTES_FOLDER, name)).mtimeMs >= since + 1 ? text : null;
}

export function askedOf({ desk, run }: StepContext): string {
  const prompts = thisTry(run).map((attempt) =>
    String(readIfExists(attemptFile(desk.place.stateFolder, run, attempt, 'prompt.md')) ?? ''),
  );
  return prompts.findLast((prompt) => prompt.includes('Acceptance criteria:')) ?? '';
}

/** The last attempt, after any that were cut off and that it carries on. */
function thisTry({ attempts, stage }: Run): Attempt[] {
  return attempts.slice(
    attempts.slice(0, -1).findLastIndex((each) => each.stage !== stage || each.signal !== null) + 1,
  );
}
