// All that a deck or a command is told about the work.

import type { Activity } from '../agents/activity.ts';
import type { Rebound } from '../config/keys.ts';
import { badInput, type Problem } from '../errors.ts';
import type { Forecast } from '../merge/forecast.ts';
import type { Attempt, Run } from '../pipeline/run.ts';
import type { Signal } from '../pipeline/signal.ts';
import type { Spend } from '../pipeline/usage-total.ts';
import type { Risk } from '../tasks/risks.ts';
import type { Task, TaskStatus } from '../tasks/task.ts';
import { didYouMean } from '../text/phrases.ts';

export type TaskState =
  'waiting' | 'ready' | 'running' | 'paused' | 'stopped' | 'awaiting-approval' | 'merging' | 'done';

export interface TaskView {
  id: string;
  aliases: string[];
  partOf: string | null;
  refusal: Task['refusal'];
  title: string;
  wave: number;
  parallel: boolean;
  status: TaskStatus;
  /** Its dependencies that are not done. */
  waitsFor: string[];
  state: TaskState;
  /** Why it waits, paused or stopped. */
  reason: string | null;
  /** The person has asked for it, and it starts when it can. */
  requested: boolean;
  files: string[];
  domains: string[];
  /** `allowed` is true too for one that only warns. */
  risks: (Risk & { allowed: boolean })[];
  missingDocument: string | null;
  run: RunView | null;
}

export interface RunView {
  stage: string;
  pipeline: string[];
  /** Where it goes if this stage passes. */
  nextStage: string | null;
  retries: number;
  /** The count that a failure would now draw on: the task's, or its stage's own. */
  allowance: { used: number; limit: number };
  /** It is paused only because it is in manual mode. */
  atCheckpoint: boolean;
  unverified: string[];
  pull: Run['pull'];
  parent: string | null;
  /** It will go on without the person. */
  moving: boolean;
  /** When its state or activity last changed. */
  since: number;
  /** Set-up, checks or other work of the supervisor's own that is under way. */
  doing: string | null;
  activity: Activity | null;
  pid: number | null;
  branch: string | null;
  worktree: string | null;
  port: number | null;
  /** The commit that an approval would be for. */
  commit: string | null;
  changedFiles: string[];
  signal: Signal | null;
  /** The file that explains a stop, as a full path where it is one. */
  reference: string | null;
  merged: boolean;
  startedAt: number;
  forecast: Forecast | null;
  attempts: Attempt[];
  spans: Run['spans'];
  warnings: string[];
  savedRefs: string[];
  spend: Spend;
}

/** What would run, for the person to agree to. */
export interface CommandsView {
  lines: [label: string, value: string][];
  fingerprint: string;
  agreed: boolean;
  /** What the stages of unfinished tasks run, and what each preset would add to that and is not agreed to yet. */
  needed: string[];
  byPreset: Record<string, string[]>;
}

export interface Snapshot {
  /** Null when no supervisor runs. */
  pid: number | null;
  repository: string;
  base: string | null;
  /** Where the base is promoted to, if it is an integration branch. */
  trunk: string | null;
  /** The remote on which new work opens pull requests, if it does. */
  remote: string | null;
  /** Null when there are no checks. */
  baseChecks: { failed: string | null } | 'unknown' | null;
  checkingBase: boolean;
  overlap: 'in-turn' | 'together';
  taskFile: string;
  phase: string | null;
  maxRetries: number;
  paused: boolean;
  /** Why the task file or the settings cannot be read just now. The last good ones are in use. */
  problem: Problem | null;
  warnings: string[];
  commands: CommandsView;
  notify: { bell: boolean; terminal: boolean };
  keys: Rebound;
  spend: Spend;
  tasks: TaskView[];
}

export function findTask<Named extends Pick<Task, 'id' | 'aliases'>>(
  { tasks, taskFile }: { tasks: readonly Named[]; taskFile: string },
  id: string,
): Named {
  const task = tasks.find((each) => each.id === id) ?? tasks.find(({ aliases }) => aliases.includes(id.toLowerCase()));
  if (task) return task;
  throw badInput(
    `there is no task "${id}" in ${taskFile}`,
    didYouMean(
      id,
      tasks.map((each) => each.id),
    ) ?? '"agentdeck tasks" lists them',
  );
}

export function needsPerson({ state, run }: TaskView): boolean {
  if (run === null || state === 'done') return false;
  return run.activity === 'needs-input' || run.activity === 'stuck' || !run.moving;
}

/** What a request for everything covers. */
export function isStartable({ state, status, run, requested }: TaskView): boolean {
  return run === null ? status === 'pending' && !requested : state === 'paused' && !run.moving;
}

export function isNamed({ id, aliases }: TaskView, names: readonly string[]): boolean {
  return names.some((name) => name === id || aliases.includes(name.toLowerCase()));
}
