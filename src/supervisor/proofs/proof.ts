import type { Signal } from '../../pipeline/signal.ts';
import type { Stage } from '../../pipeline/stages.ts';
import type { ShellFailure } from '../../system/shell.ts';
import type { Task } from '../../tasks/task.ts';
import type { StepContext } from '../steps/context.ts';

/** Something that the supervisor establishes for itself before it believes a stage's pass. It is safe to repeat. */
export type Proof = (context: StepContext, subject: Subject) => Promise<Verdict>;

export interface Subject {
  task: Task;
  stage: Stage;
  signal: Signal;
  worktree: string;
  /** The task's own changes run from `fork` to `commit`, which is what the worktree holds. */
  fork: string;
  commit: string;
  /** Runs commands that the person has agreed to, with their output in the pane and in `log`. */
  run(commands: readonly string[]): Promise<ShellFailure | null>;
  log: string;
  /** A file that the agent left in the notes folder, or null. */
  note(name: string): string | null;
}

export interface Verdict {
  /** Fails the stage. The next agent gets `details`, then the log. */
  failure?: { summary: string; details?: string };
  /** Why this could not be tried. The stage goes on, and the approver is told. */
  notRun?: string;
  /** One line on what was established. It is the summary of a stage that has no agent. */
  summary?: string;
  /** For the approver. They replace those of this proof's earlier verdicts. */
  warnings?: string[];
  /** Kept in the journal with every record of the run, as `run.findings[name]`, so keep it small. */
  findings?: unknown;
  /** What is left for the person to verify. While there is any, the journal and not the file says that it merged. */
  unverified?: string[];
}
