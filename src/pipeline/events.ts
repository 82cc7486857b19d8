import type { Attempt, Ending, Landing, Run, Workspace } from './run.ts';

/** Something that happened to a run: the result of a step, or what the person did. */
export type RunEvent =
  | { kind: 'named'; workspace: Workspace; commit: string }
  | { kind: 'created' }
  | { kind: 'not-created'; reason: string }
  | { kind: 'set-up'; local: string[] }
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
  | { kind: 'committed'; commit: string; changedFiles: string[]; warnings: string[] }
  | { kind: 'commit-refused'; log: string; warnings: string[] }
  /** `tree` is null when there was nothing to run. */
  | { kind: 'checks-passed'; tree: string | null }
  | { kind: 'checks-failed'; summary: string; log: string }
  | { kind: 'move-accepted'; tip: string }
  | { kind: 'warned'; warning: string }
  | { kind: 'stopped'; reason: string; reference?: string }
  | { kind: 'paused'; reason: string }
  | { kind: 'continued' }
  | { kind: 'redispatched'; clean: boolean }
  | { kind: 'sent-back'; reference: string }
  | { kind: 'looked-at'; range: Run['looks'][number] }
  | { kind: 'edited'; tip: string; changedFiles: string[] }
  | { kind: 'given-slot' }
  | { kind: 'requested'; request: Run['request'] }
  | { kind: 'discarded'; removal: Removal }
  | { kind: 'approved'; commit: string; changedFiles: string[] }
  | { kind: 'approval-withdrawn'; reason: string; tip?: string }
  | { kind: 'verified'; landing: Landing }
  | { kind: 'base-moved' }
  | { kind: 'held'; reason: string }
  | { kind: 'released' }
  | { kind: 'landed' }
  | { kind: 'cleaned-up'; removal: Removal };

/** What became of a worktree's unmerged work. */
export interface Removal {
  savedRef: string | null;
  remark: string | null;
}
