import type { Draft, Files } from './files.ts';
import type { NewTask } from './new-task.ts';
import type { Task } from './task.ts';

/** One way of writing tasks down. */
export interface TaskFormat {
  name: string;
  /** By content. The first format that says yes reads the file. */
  recognises(source: Source): boolean;
  read(source: Source): Reading;
  /**
   * Writes how far a task has come, and keeps every other byte. It is done again after a crash, and to copies in
   * different states, so each file's edit must be safe to repeat and must not rely on another file's.
   * A format with no `record` belongs to another tool, and can only be listed and imported.
   */
  record?(source: Source<Draft>, change: Change): void;
  /** Writes new pending tasks. Returns their ids, which are the given ones if the format can keep those. */
  add?(source: Source<Draft>, tasks: readonly NewTask[]): string[];
  /** Writes that merged tasks are in a release. It is safe to repeat. */
  ship?(source: Source<Draft>, shipment: Shipment): void;
  /** `record` is also given the steps between `planned` and `merged`. They are written but never committed. */
  showsProgress?: boolean;
}

export interface Source<Access extends Files = Files> {
  /** For messages. */
  name: string;
  /** As `files` knows it. */
  path: string;
  /** Empty for a folder. */
  text: string;
  isFolder: boolean;
  files: Access;
}

export interface Reading {
  tasks: Task[];
  /** The person's own words about the current phase. */
  phase: string | null;
  warnings: string[];
  /** Tasks that the file implies and does not list: each is what others are `partOf`. */
  wholes?: Task[];
  /** Other files that were read, which are watched too. */
  alsoRead?: string[];
}

export type Progress = 'planned' | 'in-progress' | 'testing' | 'approved' | 'ready-to-ship' | 'merged';

export interface Change {
  id: string;
  progress: Progress;
  summary: string;
  /** When, in milliseconds. It is the same for every copy that is edited. */
  at: number;
  branch: string | null;
  /** The number of its pull request. */
  pull: number | null;
  /** From git. */
  changedFiles: string[];
  /** Each stage that gave a verdict, in order. */
  stages: { stage: string; status: string; summary: string; checks: 'passed' | 'failed' | null }[];
  /** What the supervisor's proofs established, by the name of the proof. It comes from the journal: validate it. */
  findings: Record<string, unknown>;
  /** The setting `tick_boxes`. */
  tickBoxes: boolean;
}

export interface Shipment {
  tasks: { id: string; pull: number | null }[];
  version: string;
  at: number;
}
