import type * as z from 'zod';
import type { Reading } from '../agents/activity.ts';
import type { Problem } from '../errors.ts';
import type { FileChange } from '../git/review.ts';
import type { HistoryRow } from '../terminal/history.ts';
import type { Frame } from '../terminal/viewport.ts';
import type { REQUESTS } from './requests.ts';
import type { Snapshot } from './snapshot.ts';

export const PROTOCOL_VERSION = 2;

export type Method = keyof typeof REQUESTS;
export type Params<M extends Method> = z.infer<(typeof REQUESTS)[M]>;

export interface Refused extends Problem {
  task: string;
}

interface Answers {
  start: { accepted: string[]; refused: Refused[] };
  approve: { accepted: string[]; refused: Refused[] };
  add: { ids: string[] };
  clean: { remarks: string[] };
  repair: { saved: string[] };
  side: { id: string };
  send: { delivered: boolean; reason: string | null };
  peek: { screen: string };
  explain: { agent: string; reading: Reading; title: string; obstacle: string | null };
  review: { commit: string | null; files: FileChange[]; sinceLastLook: FileChange[] | null; uncommitted: string[] };
  reference: { name: string; text: string };
  history: { rows: HistoryRow[] };
  /** `commit` is null when there was nothing to promote. */
  promote: { from: string; to: string; commit: string | null; tasks: string[] };
  diff: { patch: string; files: string[]; commit: string | null };
}

export type Result<M extends Method> = M extends keyof Answers ? Answers[M] : null;

/** One line of a task's history. */
export interface Happening {
  at: number;
  task: string;
  text: string;
}

export interface Notice {
  event: 'needs-input' | 'stuck' | 'stopped' | 'paused' | 'awaiting-approval' | 'all-done';
  task: string | null;
  message: string;
  repository: string;
}

/** The supervisor sends a snapshot that shows a request's effect before it sends the answer. */
export type Message =
  | { type: 'answer'; id: number; result: unknown }
  /** With an id of 0 it answers no request, and says why the supervisor is about to exit. */
  | { type: 'failure'; id: number; problem: Problem }
  | { type: 'snapshot'; snapshot: Snapshot }
  | { type: 'happening'; happening: Happening }
  | { type: 'notice'; notice: Notice }
  | { type: 'frame'; task: string; serial: number; frame: Frame }
  /** It is stopping because it was told to. */
  | { type: 'goodbye' };
