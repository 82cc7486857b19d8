import { SETTINGS_FILE } from '../../config/load.ts';
import { commitStaged, restoreFiles, stageAll, stagedFiles } from '../../git/commits.ts';
import { changedFiles } from '../../git/diff.ts';
import { slugOf } from '../../git/names.ts';
import { reclaimBranch } from '../../git/reclaim.ts';
import { branchRef, forkPoint, tipOf, treeOf } from '../../git/refs.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import type { Ending, Run } from '../../pipeline/run.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { type AttemptFile, attemptFile, endOf, keep } from '../history.ts';
import type { Place } from '../place.ts';
import { describeFailure, runInPane, shellJob } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext } from './context.ts';
import { writeNote } from './notes.ts';

const COMMIT_TYPES = {
  implement: 'feat',
  simplify: 'refactor',
  test: 'test',
  document: 'docs',
  ship: 'chore',
  fix: 'fix',
};

export function protectedFiles({ trackedAs }: Place): string[] {
  return trackedAs === null ? [SETTINGS_FILE] : [trackedAs, SETTINGS_FILE];
}

/** Turns whatever the agent left into one commit on the task's branch. */
export const commitStage: Perform<'commit'> = async (context, { ending }) => {
  const { desk, guard, run } = context;
  const { worktree, branch, local } = liveWorkspace(run);
  const baseTip = await guard.inspect();
  const start = run.head ?? (await tipOf(worktree, branch));
  const warnings = await reclaimBranch({ worktree, branch, baseTip, local, start, slug: slugOf(run.task) });

  // The agent may have removed what keeps the notes out of git.
  writeNote(worktree, 'prompt.md', null);
  const [fork, staged] = await Promise.all([
    forkPoint(worktree, baseTip, 'HEAD'),
    stageAll(worktree, [...local, NOTES_FOLDER]),
  ]);
  const guarded = protectedFiles(desk.place);
  // Commits that are not ours may have changed them too.
  const suspect = start !== run.tip || warnings.length > 0 || staged.some((file) => guarded.includes(file));
  const dropped = suspect ? await restoreFiles(worktree, fork, guarded) : [];
  warnings.push(...dropped.map((file) => `the agent's edits to ${file} were dropped`));

  if ((dropped.length > 0 ? await stagedFiles(worktree) : staged).length > 0) {
    const log = logFor(context, 'commit.log');
    const failure = await commitStaged(commitMessage(context, ending), shellJob(context, worktree, log));
    if (failure) return { kind: 'commit-refused', log: copyForAgent(run, worktree, log, 'commit'), warnings };
  }
  const [commit, files] = await Promise.all([
    tipOf(worktree, branch),
    changedFiles(worktree, { from: fork, to: branchRef(branch) }),
  ]);
  return { kind: 'committed', commit, changedFiles: files, warnings };
};

/** An agent's PASS counts only if the checks agree. */
export const checkStage: Perform<'check'> = async (context, { commit }) => {
  const { desk, run } = context;
  const { checks } = desk.project.settings;
  const { worktree } = liveWorkspace(run);
  // With the commands, as other checks say nothing about this tree.
  const tree = checks.length === 0 ? null : JSON.stringify([await treeOf(worktree, commit), checks]);
  if (tree === null || tree === run.passedTree) return { kind: 'checks-passed', tree: null };
  const log = logFor(context, 'checks.log');
  const failure = await runInPane(context, checks, worktree, log);
  return failure
    ? {
        kind: 'checks-failed',
        summary: describeFailure('the check', failure),
        log: copyForAgent(run, worktree, log, 'checks'),
      }
    : { kind: 'checks-passed', tree };
};

function commitMessage({ desk, run }: StepContext, ending: Ending): string {
  const type = oneLine(desk.project.graph.get(run.task)?.type ?? '') || COMMIT_TYPES[run.stage];
  const body = 'signal' in ending ? ending.signal.summary : `unfinished: ${ending.stop}`;
  return `[task-${run.task}] ${type}: ${shorten(run.title, 200)}\n\n${run.stage}: ${body}\n`;
}

function logFor({ desk, run }: StepContext, name: AttemptFile): string {
  return keep(attemptFile(desk.place.stateFolder, run, { index: run.attempts.length - 1, stage: run.stage }, name));
}

/** A sandboxed agent can read only its own worktree. */
function copyForAgent({ attempts }: Run, worktree: string, log: string, name: string): string {
  return writeNote(worktree, `${name}-${attempts.length}.log`, endOf(log));
}
