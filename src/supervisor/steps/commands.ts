import type { Run } from '../../pipeline/run.ts';
import { type Environment, withoutSecrets } from '../../system/environment.ts';
import { readPart } from '../../system/files.ts';
import { runCommands, type ShellFailure, type ShellJob } from '../../system/shell.ts';
import { milliseconds } from '../../text/duration.ts';
import { type AttemptFile, attemptFile, endOf, keep } from '../history.ts';
import { environmentOf, liveWorkspace, type StepContext } from './context.ts';
import { writeNote } from './notes.ts';

const FOLLOW_MS = 150;
const SHOWN_BYTES = 64 * 1024;

export function shellJob(
  { desk, run, abort }: Pick<StepContext, 'desk' | 'run' | 'abort'>,
  cwd: string,
  log: string,
): ShellJob {
  return {
    cwd,
    log,
    abort,
    env: commandEnvironment(run),
    mark: run.mark,
    timeoutMs: milliseconds(desk.project.settings.timeouts.check),
  };
}

function commandEnvironment(run: Run): Environment {
  return run.untrusted ? withoutSecrets(environmentOf(run)) : environmentOf(run);
}

/** Runs the person's commands with their output in the task's pane as well as in the log. */
export async function runInPane(
  context: StepContext,
  commands: readonly string[],
  cwd: string,
  log: string,
  more: Partial<ShellJob> = {},
): Promise<ShellFailure | null> {
  if (commands.length === 0) return null;
  context.desk.record(context.desk.run(context.run.task), [`running ${commands.join('; ')}`]);
  const { screen } = context.panes.open(context.run.task);
  let shown: Buffer = Buffer.alloc(0);
  const follow = (): void => {
    const end = readPart(log, -SHOWN_BYTES, SHOWN_BYTES);
    if (end.equals(shown)) return;
    // Of a long log the pane gets the end afresh each time; the whole is in the file.
    const fresh = end.length < SHOWN_BYTES ? end.subarray(shown.length).toString() : `\x1bc${end}`;
    shown = end;
    screen.write(fresh.replace(/\r?\n/g, '\r\n'));
  };
  const timer = setInterval(follow, FOLLOW_MS);
  try {
    return await runCommands(commands, { ...shellJob(context, cwd, log), ...more });
  } finally {
    clearInterval(timer);
    follow();
    keep(log, endOf(log));
  }
}

export class NotAgreed extends Error {}

/** For a stage's own commands, which may have changed since the person last agreed to them. */
export async function runAgreed(
  context: StepContext,
  commands: readonly string[],
  log: string,
): Promise<ShellFailure | null> {
  const { desk, run } = context;
  const { checks, stages, timeouts } = desk.project.settings;
  const unknown = commands.find((each) => !checks.includes(each) && !desk.ledger.session.stageCommands.includes(each));
  if (unknown !== undefined) throw new NotAgreed(`you have not agreed to run "${unknown}"; continue it to be asked`);
  return runInPane(context, commands, liveWorkspace(run).worktree, log, {
    env: { ...commandEnvironment(run), AGENTDECK_STAGE: run.stage },
    timeoutMs: milliseconds(stages[run.stage]?.timeout ?? timeouts.check),
  });
}

export function runChecks(
  context: StepContext,
  cwd: string,
  log: string,
  tasks: readonly string[],
): Promise<ShellFailure | null> {
  const { desk } = context;
  const { checks, check_retries: retries } = desk.project.settings;
  const onFlaky = (command: string): void => {
    for (const task of tasks)
      desk.apply(task, {
        kind: 'warned',
        warning: `the check "${command}" is flaky: it failed, then passed on a retry`,
      });
  };
  return runInPane(context, checks, cwd, log, { retries, onFlaky });
}

/** Not so for a part, whose base may hold the unfinished work of its whole. */
export function startedFromBase(run: Run): run is Run & { fork: string } {
  return run.fork !== null && run.depth === 0 && run.merges;
}

/** Then the failure was there before the task, and no retry should be spent on it. */
export async function failsOnBaseToo(
  { baseChecks, abort }: StepContext,
  commit: string,
  { command }: ShellFailure,
): Promise<boolean> {
  return (await baseChecks.verdictOn(commit, abort)).failed === command;
}

export function describeFailure(what: string, { command, how }: ShellFailure): string {
  return `${what} "${command}" failed (${how})`;
}

/** Starts a file of the last attempt afresh. */
export function logFor({ desk, run }: StepContext, name: AttemptFile): string {
  return keep(attemptFile(desk.place.stateFolder, run, { index: run.attempts.length - 1, stage: run.stage }, name));
}

/** A sandboxed agent can read only its own worktree. */
export function copyForAgent({ attempts }: Run, worktree: string, text: string, name: string): string {
  return writeNote(worktree, `${name}-${attempts.length}.log`, text);
}
