import { SETTINGS_FILE } from '../../config/load.ts';
import { refusal } from '../../errors.ts';
import { isWorktree } from '../../git/worktrees.ts';
import type { Search } from '../../merge/queue.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import type { Run, Step, Workspace } from '../../pipeline/run.ts';
import type { Stage } from '../../pipeline/stages.ts';
import { type Environment, inheritedEnvironment } from '../../system/environment.ts';
import type { BaseChecks } from '../base-checks.ts';
import type { BranchGuard } from '../branch-guard.ts';
import type { Desk } from '../desk.ts';
import type { Panes } from '../panes.ts';
import type { PullWatcher } from '../pulls/watcher.ts';
import { rulesOf } from '../route.ts';

export interface StepContext {
  desk: Desk;
  guard: BranchGuard;
  panes: Panes;
  baseChecks: BaseChecks;
  pulls: PullWatcher;
  queue: { search: Search };
  run: Run;
  /** All the runs that this step is for, `run` first. Only the queue's steps have more than one. */
  batch: Run[];
  /** A step that must not be cut in half ignores this. */
  abort: AbortSignal;
}

/** Does one step, and says what came of it. Null leaves the run as it is, to be tried again a little later. */
export type Perform<Kind extends Step['kind']> = (
  context: StepContext,
  step: Extract<Step, { kind: Kind }>,
) => Promise<RunEvent | null>;

export function workspaceOf({ workspace }: Run): Workspace {
  if (workspace === null) throw new Error('the run has no worktree');
  return workspace;
}

/** The workspace, once it is certain that its folder is still a worktree. */
export function liveWorkspace(run: Run): Workspace {
  const workspace = workspaceOf(run);
  if (isWorktree(workspace.worktree)) return workspace;
  throw refusal(`the worktree ${workspace.worktree} is gone`, 'continuing makes it again from its branch');
}

export function environmentOf(run: Run): Environment {
  return { ...inheritedEnvironment(), AGENTDECK_TASK: run.task, AGENTDECK_PORT: String(workspaceOf(run).port) };
}

export function stageOf({ desk, run }: Pick<StepContext, 'desk' | 'run'>): Stage {
  return rulesOf(run, desk.proposed).stageOf(run.stage);
}

/** What only the supervisor or the person writes. A task that claims the lessons' file may edit that. */
export function protectedFiles({ place, project }: Desk, { task }: Run): string[] {
  const { learnings } = project.settings;
  const claimed = project.graph.get(task)?.files.includes(learnings) || /^(\/|\.\.\/)/.test(learnings);
  return [...(place.trackedAs === null ? [] : [place.trackedAs]), SETTINGS_FILE, ...(claimed ? [] : [learnings])];
}

/** A pull request keeps its branch, though a clean start may have had to give the local one another name. */
export function remoteBranchOf(run: Run): string {
  return run.pull?.branch || workspaceOf(run).branch;
}
