export const TASK_STATUSES = ['pending', 'in-flight', 'done', 'blocked'] as const;

export type TaskStatus = (typeof TASK_STATUSES)[number];

export interface Task {
  id: string;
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
  type: string | null;
  /** Lower goes first among tasks with equally long chains. */
  priority: number;
  doc: string | null;
  /** The line of the task file on which a field, or else the task, is written. */
  lineOf(field?: string): number;
}

export interface Reading {
  tasks: Task[];
  /** The person's own words about the current phase. */
  phase: string | null;
  warnings: string[];
}

/** One way of writing tasks in a file. */
export interface TaskFormat {
  name: string;
  read(text: string, fileName: string): Reading;
  /** The same text with that task recorded as merged, or with no summary as pending again, and all else as it was. */
  record(text: string, fileName: string, change: { id: string; summary: string | null; wave: number }): string;
}
