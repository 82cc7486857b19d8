import type { Settings } from '../config/schema.ts';
import type { Task } from '../tasks/task.ts';
import { fill, someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';
import { describeMemory, describeSurroundings, type Memory, type Surroundings } from './context.ts';
import { SECTION_NAMES } from './lessons.ts';
import frame from './prompts/frame.md';
import planForm from './prompts/plan-form.md';
import reminder from './prompts/reminder.md';
import resume from './prompts/resume.md';
import type { Run } from './run.ts';
import { NOT_RUN } from './signal.ts';
import { REVIEW, type Stage } from './stages.ts';

/** In each worktree, for prompts, signals and notes. git never sees it. */
export const NOTES_FOLDER = '.agentdeck';

const MOST_FILES_NAMED = 60;

export interface PromptFacts {
  task: Task;
  run: Run;
  stage: Stage;
  /** The stage's own part of the prompt, or a slash command. */
  instructions: string;
  taskFile: string;
  surroundings: Surroundings;
  memory: Memory;
  settings: Settings;
  /** The commit from which the task's branch forked. */
  fork: string;
  signalFile: string;
  /** The agent has no exact way to pass on its last message, so the file is the surer way. */
  asksForSignalFile: boolean;
}

export interface Prompts {
  start: string;
  /** What the agent is launched with, if not `start`: a slash command works only as the whole message. */
  command: string | null;
  /** For a conversation that is picked up again. */
  resume: string;
  /** For a turn that ended with no signal. */
  reminder: string;
}

export function writePrompts({
  task,
  run,
  stage,
  instructions,
  taskFile,
  surroundings,
  memory,
  settings,
  fork,
  signalFile,
  asksForSignalFile,
}: PromptFacts): Prompts {
  const { checks, standards, decisions, coverage, learnings } = settings;
  const values = {
    title: task.title,
    doc: task.doc ?? taskFile,
    branch: run.workspace?.branch ?? '',
    base: run.base,
    changed_files: someOf(run.changedFiles.map(oneLine), MOST_FILES_NAMED) || 'none yet',
    standards: standards.length > 0 ? standards.join(', ') : "the project's agent guide and the code around the change",
    decisions,
    plan_form: fill(planForm, { notes: NOTES_FOLDER }).trim(),
    threshold: String(task.tuning.coverage ?? coverage.threshold),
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
      run.failure?.stage === REVIEW && run.gate === null
        ? 'The person who reviewed this task asks for changes'
        : `The ${run.failure?.stage} stage failed`,
    reference: run.failure?.reference ?? `${NOTES_FOLDER}/notes.md`,
  };
  const own = fill(instructions, values).trim();
  const command = isSlashCommand(instructions) ? own : null;
  const start = fill(frame, {
    ...values,
    task: describeTask(task),
    history: describeHistory(run),
    surroundings: describeSurroundings(surroundings, run.stage) + describeMemory(memory),
    instructions: [
      command === null ? own : `Carry out this command: ${own}`,
      ...circumstances(run, stage, settings),
    ].join('\n\n'),
    learnings,
    sections: SECTION_NAMES.join('; '),
    signal_file_request: asksForSignalFile ? ` As your last action, write the same lines to ${signalFile}.` : '',
  });
  return { start, command, resume: fill(resume, values).trim(), reminder: fill(reminder, values).trim() };
}

/** `/simplify {id}`, and not `/home/me/simplify.md`. */
export function isSlashCommand(prompt: string): boolean {
  return /^\/[\w:-]+(?: [^\n]*)?$/.test(prompt);
}

/** What holds for this attempt, whichever text the stage has. */
function circumstances(
  { stage: name, failure, answers, attempts, preset }: Run,
  stage: Stage,
  settings: Settings,
): string[] {
  const failedJustNow = attempts.findLast(({ signal }) => signal)?.signal?.status === 'FAIL';
  const saysSoItself = stage.prompt !== null && 'builtIn' in stage.prompt && ['fix', 'resolve'].includes(name);
  return [
    stage.builds && (preset === 'gated' || settings.standards.length > 0)
      ? `Keep to the project's coding standards: read ${settings.standards.join(', ') || 'its agent guide and lint settings'} first. Later stages hold the work to them.`
      : '',
    failedJustNow && failure?.reference && !saysSoItself
      ? `The last try failed at ${failure.stage}. Read ${failure.reference} first, and put right all that it lists.`
      : '',
    stage.readOnly ? `Change nothing outside ${NOTES_FOLDER}/. Any other edit is thrown away.` : '',
    stage.strict ? 'Only a clean PASS moves on. If something should still change, the status is FAIL.' : '',
    ...answers
      .filter((answer) => answer.stage === name)
      .map(({ text }) => `This stage stopped, and the person has answered:\n\n${text.replace(/^/gm, '> ')}`),
  ].filter(Boolean);
}

function describeTask({ title, description, acceptance, files, doc, brief }: Task): string {
  const text = description.startsWith(title) ? description : `${title}\n\n${description}`.trim();
  const parts = [text];
  if (doc) parts.push(`Read the task's document first: ${doc}`);
  if (acceptance.length > 0)
    parts.push(`Acceptance criteria:\n${acceptance.map((criterion) => `- ${criterion}`).join('\n')}`);
  if (files.length > 0)
    parts.push(
      `Scope: keep your changes to ${files.join(', ')}. If the task cannot be done without another file, say so in your summary.`,
    );
  return [...parts, brief].filter(Boolean).join('\n\n');
}

function describeHistory({ attempts, changedFiles, stage }: Run): string {
  // A failure's own words are left out: `fix` should work from the reference, not from one line about it.
  const lines = attempts.flatMap(({ signal }) => {
    if (signal === null) return [];
    const outcome =
      signal.status === 'FAIL'
        ? 'failed'
        : `${signal.status === 'BLOCKED' ? 'was blocked' : signal.said === NOT_RUN ? 'was not run' : 'passed'}, "${signal.summary}"`;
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
