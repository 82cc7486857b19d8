import type { StageSettings } from '../config/schema.ts';

export const TASK_STATUSES = ['pending', 'in-flight', 'done', 'blocked'] as const;

export type TaskStatus = (typeof TASK_STATUSES)[number];

/** Highest first, as in a version. */
export const IMPACTS = ['major', 'minor', 'patch'] as const;
export type Impact = (typeof IMPACTS)[number];

/** The one model that every format is read into. */
export interface Task {
  id: string;
  /** Other names that the person may type for it, in lower case, such as `1` and `001-auth` for `001`. */
  aliases: string[];
  /** One line, for screens and commit subjects. */
  title: string;
  description: string;
  status: TaskStatus;
  dependsOn: string[];
  parallel: boolean;
  files: string[];
  acceptance: string[];
  agent: string | null;
  model: string | null;
  pipeline: string | string[] | null;
  tuning: Tuning;
  type: string | null;
  /** How far it raises the version. */
  impact: Impact | null;
  /** The number of the pull request that its file names. */
  pull: number | null;
  /** Its file says that it is in a release already. */
  released: boolean;
  /** Lower goes first among tasks with equally long chains. */
  priority: number;
  /** From the repository's root. */
  doc: string | null;
  /** What its format has to say to the agent of every stage, as Markdown. */
  brief: string;
  /** It pauses after each stage. */
  manual: boolean;
  /** Why it may not start, even when named. */
  refusal: { reason: string; hint: string } | null;
  /** The task on whose branch it lands, and with which it reaches the base. */
  partOf: string | null;
  /** Tasks of one group collect on one branch, each once it is approved, and merge as one. */
  group: string | null;
  /** The line of the task file on which a field, or else the task, is written. */
  lineOf(field?: string): number;
}

/** How a task's file changes whichever pipeline the task goes through. */
export interface Tuning {
  skip?: string[];
  /** Stages that go in before `ship`. */
  add?: string[];
  /** Stages that go last. */
  last?: string[];
  /** Stages that stand in for `implement`. */
  build?: string[];
  /** Stages that the file itself defines. `instructions` is the text of a prompt. */
  stages?: Record<string, StageSettings & { instructions?: string }>;
  retries?: number;
  strict?: boolean;
  tdd?: boolean;
  /** The least coverage, in per cent. */
  coverage?: number;
  /** Adds or removes the six checks of `gated`. */
  sixChecks?: boolean;
}

export const DEFAULT_PRIORITY = 2;

/** A task with the default for all that is not given. */
export function newTask(given: Pick<Task, 'id'> & Partial<Task>): Task {
  return {
    aliases: [],
    title: given.id,
    description: '',
    status: 'pending',
    dependsOn: [],
    parallel: true,
    files: [],
    acceptance: [],
    agent: null,
    model: null,
    pipeline: null,
    tuning: {},
    type: null,
    impact: null,
    pull: null,
    released: false,
    priority: DEFAULT_PRIORITY,
    doc: null,
    brief: '',
    manual: false,
    refusal: null,
    partOf: null,
    group: null,
    lineOf: () => 1,
    ...given,
  };
}
