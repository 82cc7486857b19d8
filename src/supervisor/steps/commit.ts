import { SETTINGS_FILE } from '../../config/load.ts';
import { commitStaged, restoreFiles, stageAll, stagedFiles } from '../../git/commits.ts';
import { findLeftovers } from '../../git/leftovers.ts';
import { slugOf } from '../../git/names.ts';
import { reclaimBranch } from '../../git/reclaim.ts';
import { branchRef, forkPoint, tipOf, treeOf } from '../../git/refs.ts';
import { filesWithMarkers } from '../../git/replay.ts';
import { changedLines, generatedFiles } from '../../git/size.ts';
import { outsideClaim, oversize } from '../../pipeline/bounds.ts';
import type { Objection } from '../../pipeline/events.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import type { Ending, Run } from '../../pipeline/run.ts';
import type { StageName } from '../../pipeline/stages.ts';
import { someOf } from '../../text/phrases.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { type AttemptFile, attemptFile, endOf, keep } from '../history.ts';
import type { Place } from '../place.ts';
import { describeFailure, failsOnBaseToo, runChecks, shellJob } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext } from './context.ts';
import { writeNote } from './notes.ts';

const COMMIT_TYPES = {
  implement: 'feat',
  simplify: 'refactor',
  test: 'test',
  document: 'docs',
  ship: 'chore',
  fix: 'fix',
  resolve: 'feat',
  verify: 'chore',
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
    (start === run.tip && warnings.length === 0 && run.fork === baseTip ? run.fork : null) ??
      forkPoint(worktree, baseTip, 'HEAD'),
    stageAll(worktree, [...local, { path: `${NOTES_FOLDER}/`, blob: null }]),
  ]);
  const guarded = protectedFiles(desk.place);
  // Commits that are not ours may have changed them too.
  const suspect = start !== run.tip || warnings.length > 0 || staged.some(({ path }) => guarded.includes(path));
  const dropped = suspect ? await restoreFiles(worktree, fork, guarded) : [];
  warnings.push(...dropped.map((file) => `the agent's edits to ${file} were dropped`));

  if ((dropped.length > 0 ? await stagedFiles(worktree) : staged).length > 0) {
    const log = logFor(context, 'commit.log');
    const failure = await commitStaged(commitMessage(context, ending), shellJob(context, worktree, log));
    if (failure) return { kind: 'commit-refused', log: copyForAgent(run, worktree, log, 'commit'), warnings };
  }
  const [commit, lines] = await Promise.all([
    tipOf(worktree, branch),
    changedLines(worktree, { from: fork, to: branchRef(branch) }),
  ]);
  return {
    kind: 'committed',
    commit,
    fork,
    changedFiles: [...lines.keys()],
    warnings,
    ...(await judge(context, commit, lines)),
  };
};

/** What the approver should know of the task's changes, and whether that is enough to keep it from going on. */
async function judge(
  { desk, run }: StepContext,
  commit: string,
  lines: ReadonlyMap<string, number>,
): Promise<{ flags: string[]; objection: Objection | null }> {
  const { worktree } = liveWorkspace(run);
  const { size, outside_claim } = desk.project.settings;
  const files = [...lines.keys()];
  const claim = desk.project.graph.get(run.task)?.files ?? [];
  const outside = outsideClaim(files, claim);
  const tooLarge = oversize(lines, [], size) && oversize(lines, await generatedFiles(worktree, files), size);
  const flags = [outside, tooLarge].filter((flag) => flag !== null);
  const fail = (summary: string, advice: string): Objection => ({
    fail: summary,
    reference: writeNote(
      worktree,
      `objection-${run.attempts.length}.md`,
      `The supervisor found that ${summary}.\n\n${advice}\n`,
    ),
  });

  const unresolved = run.conflicts.length > 0 ? await filesWithMarkers(worktree, commit, run.conflicts) : [];
  if (unresolved.length > 0)
    return { flags, objection: fail(`conflict markers are left in ${someOf(unresolved, 20)}`, 'Resolve them.') };
  if (outside && outside_claim === 'fail')
    return { flags, objection: fail(outside, `Undo those changes, and keep to ${claim.join(', ')}.`) };
  return { flags, objection: tooLarge && size.over === 'stop' && !run.excused.includes('size') ? { tooLarge } : null };
}

/** An agent's PASS counts only if the checks agree. */
export const checkStage: Perform<'check'> = async (context, { commit }) => {
  const { desk, run } = context;
  const { checks } = desk.project.settings;
  const { worktree, local } = liveWorkspace(run);
  // With the commands, as other checks say nothing about this tree.
  const tree = checks.length === 0 ? null : JSON.stringify([await treeOf(worktree, commit), checks]);
  if (tree === null || tree === run.passedTree) return { kind: 'checks-passed', tree: null };
  const log = logFor(context, 'checks.log');
  const failure = await runChecks(context, worktree, log, [run.task]);
  const left = await findLeftovers(worktree, local);
  if (left.length > 0)
    desk.apply(run.task, { kind: 'checks-left', files: left.map((file) => ({ ...file, fromChecks: true })) });
  if (failure === null) return { kind: 'checks-passed', tree };
  const inherited =
    run.fork !== null && !run.excused.includes('base') && (await failsOnBaseToo(context, run.fork, failure));
  return {
    kind: inherited ? 'base-fails-too' : 'checks-failed',
    summary: describeFailure('the check', failure),
    log: copyForAgent(run, worktree, log, 'checks'),
  };
};

export function commitSubject({ desk }: StepContext, { task, title }: Run, stage: StageName): string {
  return `[task-${task}] ${oneLine(desk.project.graph.get(task)?.type ?? '') || COMMIT_TYPES[stage]}: ${shorten(title, 200)}`;
}

function commitMessage(context: StepContext, ending: Ending): string {
  const { run } = context;
  const body = 'signal' in ending ? ending.signal.summary : `unfinished: ${ending.stop}`;
  return `${commitSubject(context, run, run.stage)}\n\n${run.stage}: ${body}\n`;
}

function logFor({ desk, run }: StepContext, name: AttemptFile): string {
  return keep(attemptFile(desk.place.stateFolder, run, { index: run.attempts.length - 1, stage: run.stage }, name));
}

/** A sandboxed agent can read only its own worktree. */
function copyForAgent({ attempts }: Run, worktree: string, log: string, name: string): string {
  return writeNote(worktree, `${name}-${attempts.length}.log`, endOf(log));
}
