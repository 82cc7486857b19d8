import type { Pull } from '../github/pull.ts';
import type { Attempt, Ending, Landing, Run, Step, Workspace } from './run.ts';
import type { Signal } from './signal.ts';

/** Something that happened to a run: the result of a step, or what the person did. */
export type RunEvent =
  | { kind: 'named'; workspace: Workspace; commit: string; fork?: string }
  | { kind: 'created' }
  | { kind: 'not-created'; reason: string }
  | { kind: 'set-up'; local: Workspace['local'] }
  | { kind: 'checks-left'; files: Workspace['local'] }
  | {
      kind: 'launched';
      head: string;
      agent: string;
      model: string | null;
      conversation: string | null;
      remarks: string[];
    }
  | { kind: 'progressed'; attempt: Partial<Pick<Attempt, 'usage' | 'conversation' | 'endedAt'>> }
  | { kind: 'agent-ended'; ending: Ending }
  | { kind: 'limit-hit'; agent: string; until: number; fallback: string | null }
  | {
      kind: 'committed';
      commit: string;
      fork: string;
      changedFiles: string[];
      warnings: string[];
      flags: string[];
      objection: Objection | null;
      lessons?: Run['lessons'];
    }
  | { kind: 'set-aside'; savedRef: string; warning: string }
  | { kind: 'proved'; proof: string; remarks: string[]; findings: unknown; unverified: string[] | undefined }
  | { kind: 'parts-named'; parts: string[] }
  | { kind: 'split' }
  | { kind: 'collected'; part: string; tip: string; changedFiles: string[]; warnings: string[] }
  | { kind: 'all-collected' }
  | { kind: 'skipped' }
  | { kind: 'aborted' }
  | { kind: 'closed'; removal: Removal }
  | { kind: 'commit-refused'; log: string; warnings: string[] }
  /** `tree` is null when there was nothing to run. */
  | { kind: 'checks-passed'; tree: string | null; summary?: string; notRun?: boolean }
  | { kind: 'base-fails-too'; summary: string; log: string }
  | { kind: 'overlay-planned'; overlay: NonNullable<Extract<Step, { kind: 'sync' }>['overlay']>; savedRef: string }
  | {
      kind: 'synced';
      moved: { tip: string; fork: string; parent: string | null; conflicts: string[]; uncommitted: boolean } | null;
    }
  | { kind: 'merge-failed'; stage: 'fix' | 'resolve'; reason: string; reference: string; handled?: string[] }
  | { kind: 'troubled'; reason: string; until: number | null }
  | { kind: 'waiting'; reason: string | null; until: number }
  | { kind: 'pushing'; tip: string; seen: string[]; tookIn: boolean; changedFiles: string[] }
  | { kind: 'pull-seen'; pull: Pull }
  | { kind: 'published' }
  | { kind: 'news'; news: News }
  | { kind: 'caught-up'; tip: string; fork: string | null }
  | { kind: 'merged-remotely'; landing: Landing }
  | { kind: 'recorded'; commit: string }
  | { kind: 'restack'; footing?: Pick<Run, 'parent' | 'fork' | 'tip'> }
  | { kind: 'judged'; signal: Signal }
  | { kind: 'found-merged'; commit: string }
  | { kind: 'undo-requested' }
  | { kind: 'checks-failed'; summary: string; log: string }
  | { kind: 'move-accepted'; tip: string }
  | { kind: 'warned'; warning: string }
  | { kind: 'stopped'; reason: string; reference?: string }
  | { kind: 'paused'; reason: string }
  | { kind: 'continued'; answer?: string | undefined }
  | { kind: 'worktree-lost'; commit: string; savedRef: string }
  | { kind: 'redispatched'; clean: boolean }
  | { kind: 'sent-back'; reference: string }
  | { kind: 'looked-at'; range: Run['looks'][number] }
  | { kind: 'edited'; tip: string; changedFiles: string[] }
  | { kind: 'given-slot' }
  | { kind: 'requested'; request: Run['request'] }
  | { kind: 'discarded'; removal: Removal }
  | { kind: 'approved'; commit: string; changedFiles: string[] }
  | { kind: 'approval-withdrawn'; reason: string; tip?: string; changedFiles?: string[] }
  | { kind: 'verified'; landing: Landing; move: Landing; batch: string[] }
  | { kind: 'retest'; because: string }
  | { kind: 'held'; reason: string }
  | { kind: 'released' }
  | { kind: 'landed' }
  | { kind: 'cleaned-up'; removal: Removal };

/** What a pull request's state calls for. */
export type News = { merged: true } | { closed: string } | { foreign: true } | { feedback: string[] };

/** What became of a worktree's unmerged work. */
export interface Removal {
  savedRef: string | null;
  remark: string | null;
}

/** Why a commit cannot stand, whatever its agent said. */
export type Objection = { fail: string; reference: string } | { tooLarge: string };
