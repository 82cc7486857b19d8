import type { Task } from '../tasks/task.ts';
import { fill, someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';
import { describeSurroundings, type Surroundings } from './context.ts';
import document from './prompts/document.md';
import fix from './prompts/fix.md';
import frame from './prompts/frame.md';
import implement from './prompts/implement.md';
import reminder from './prompts/reminder.md';
import resolve from './prompts/resolve.md';
import resume from './prompts/resume.md';
import ship from './prompts/ship.md';
import simplify from './prompts/simplify.md';
import test from './prompts/test.md';
import verify from './prompts/verify.md';
import type { Run } from './run.ts';
import { REVIEW, type StageName } from './stages.ts';

/** In each worktree, for prompts, signals and notes. git never sees it. */
export const NOTES_FOLDER = '.agentdeck';

const INSTRUCTIONS: Record<StageName, string> = { implement, simplify, test, document, ship, fix, resolve, verify };
const MOST_FILES_NAMED = 60;

export interface PromptFacts {
  task: Task;
  run: Run;
  taskFile: string;
  surroundings: Surroundings;
  checks: readonly string[];
  /** The commit from which the task's branch forked. */
  fork: string;
  signalFile: string;
  /** The agent has no exact way to pass on its last message, so the file is the surer way. */
  asksForSignalFile: boolean;
}

export interface Prompts {
  start: string;
  /** For a conversation that is picked up again. */
  resume: string;
  /** For a turn that ended with no signal. */
  reminder: string;
}

export function writePrompts({
  task,
  run,
  taskFile,
  surroundings,
  checks,
  fork,
  signalFile,
  asksForSignalFile,
}: PromptFacts): Prompts {
  const values = {
    stage: run.stage,
    id: task.id,
    pipeline: run.pipeline.join(' → '),
    task_file: taskFile,
    notes: NOTES_FOLDER,
    fork: fork.slice(0, 12),
    port: String(run.workspace?.port),
    signal_file: signalFile,
    checks:
      checks.length > 0
        ? checks.map((check) => `\`${check}\``).join(', then ')
        : "the project's own tests, if it has any",
    conflicts: `${NOTES_FOLDER}/conflicts.md`,
    failure:
      run.failure?.stage === REVIEW
        ? 'The person who reviewed this task asks for changes'
        : `The ${run.failure?.stage} stage failed`,
    reference: run.failure?.reference ?? `${NOTES_FOLDER}/notes.md`,
  };
  const start = fill(frame, {
    ...values,
    task: describeTask(task),
    history: describeHistory(run),
    surroundings: describeSurroundings(surroundings, run.stage),
    instructions: fill(INSTRUCTIONS[run.stage], values).trim(),
    signal_file_request: asksForSignalFile ? ` As your last action, write the same lines to ${signalFile}.` : '',
  });
  return { start, resume: fill(resume, values).trim(), reminder: fill(reminder, values).trim() };
}

function describeTask({ title, description, acceptance, files, doc }: Task): string {
  const text = description.startsWith(title) ? description : `${title}\n\n${description}`.trim();
  const parts = [text];
  if (doc) parts.push(`Read the task's document first: ${doc}`);
  if (acceptance.length > 0)
    parts.push(`Acceptance criteria:\n${acceptance.map((criterion) => `- ${criterion}`).join('\n')}`);
  if (files.length > 0)
    parts.push(
      `Scope: keep your changes to ${files.join(', ')}. If the task cannot be done without another file, say so in your summary.`,
    );
  return parts.join('\n\n');
}

function describeHistory({ attempts, changedFiles, stage }: Run): string {
  // A failure's own words are left out: `fix` should work from the reference, not from one line about it.
  const lines = attempts.flatMap(({ signal }) => {
    if (signal === null) return [];
    const outcome =
      signal.status === 'FAIL'
        ? 'failed'
        : `${signal.status === 'BLOCKED' ? 'was blocked' : 'passed'}, "${signal.summary}"`;
    return [`- ${signal.stage} ${outcome}${signal.reference ? ` (see ${signal.reference})` : ''}`];
  });
  const last = attempts.at(-1);
  if (last?.stage === stage && last.signal === null)
    lines.push(
      `- An earlier try at ${stage} did not finish. Its changes are still in the worktree: check them, and keep what is good.`,
    );
  if (changedFiles.length > 0)
    lines.push(`- Files changed so far: ${someOf(changedFiles.map(oneLine), MOST_FILES_NAMED)}`);
  return lines.length > 0 ? lines.join('\n') : 'Nothing yet: yours is the first stage.';
}
