// Worktrees of ours that nothing will use again. Only the journal says which are ours.
import { existsSync } from 'node:fs';
import { listWorktrees } from '../git/worktrees.ts';
import type { Run } from '../pipeline/run.ts';
import type { Graph } from '../tasks/graph.ts';
import type { Ledger } from './records.ts';

export interface LeftBehind {
  run: Run;
  worktree: string;
  why: 'merged' | 'abandoned' | 'deleted by hand';
}

export async function findLeftBehind(commonDir: string, { runs, past }: Ledger, graph: Graph): Promise<LeftBehind[]> {
  const listed = await listWorktrees(commonDir);
  const open = [...runs.values()].filter(({ state }) => state !== 'done');
  const whyOf = (run: Run, worktree: string, branch: string): LeftBehind['why'] | null => {
    const found = listed.find(({ path }) => path === worktree);
    // The person may have made one of their own in the same place.
    if (found && found.branch !== branch) return null;
    if (run.state === 'done') {
      const wasKept = run.warnings.some((warning) => warning.includes('was kept'));
      return found && wasKept && !open.some(({ workspace }) => workspace?.worktree === worktree) ? 'merged' : null;
    }
    const hasParts = open.some(({ whole }) => whole?.mark === run.mark);
    if (hasParts || !['stopped', 'paused', 'awaiting-approval'].includes(run.state)) return null;
    if (!existsSync(worktree)) return 'deleted by hand';
    const givenUp = ['killed', 'rejected'].includes(run.reason ?? '') || run.pull?.state === 'closed';
    const unwanted = (graph.get(run.task)?.status ?? 'done') === 'done';
    return found && run.state === 'stopped' && (givenUp || unwanted) ? 'abandoned' : null;
  };
  const all = [...past, ...runs.values()].flatMap((run): LeftBehind[] => {
    if (run.workspace === null || run.inPlace) return [];
    const { worktree, branch } = run.workspace;
    const why = whyOf(run, worktree, branch);
    return why === null ? [] : [{ run, worktree, why }];
  });
  return [...new Map(all.map((each) => [each.worktree, each])).values()];
}
