import { refusal } from '../../errors.ts';
import { commitStaged, restoreFiles, stageAll, stagedFiles } from '../../git/commits.ts';
import { changedFiles } from '../../git/diff.ts';
import { git } from '../../git/git.ts';
import { slugOf } from '../../git/names.ts';
import { reclaimBranch } from '../../git/reclaim.ts';
import { branchRef, currentBranch, forkPoint, tipOf } from '../../git/refs.ts';
import { filesWithMarkers } from '../../git/replay.ts';
import { howToRecover } from '../../git/saved-ref.ts';
import { changedLines, generatedFiles } from '../../git/size.ts';
import { looseCommit, saveCommit, snapshotTree } from '../../git/snapshots.ts';
import { unfinishedOperation } from '../../git/worktrees.ts';
import { outsideClaim, oversize } from '../../pipeline/bounds.ts';
import type { Objection } from '../../pipeline/events.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import type { Ending, Run } from '../../pipeline/run.ts';
import { SHELL } from '../../pipeline/stages.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { someOf } from '../../text/phrases.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { keepDocumentStatus } from '../documents.ts';
import { endOf } from '../history.ts';
import { proposedLessons } from '../memory.ts';
import { copyForAgent, logFor, shellJob } from './commands.ts';
import { liveWorkspace, type Perform, protectedFiles, type StepContext, stageOf } from './context.ts';
import { writeNote } from './notes.ts';

/** Turns whatever the agent left into one commit on the task's branch. */
export const commitStage: Perform<'commit'> = async (context, { ending }) => {
  const { desk, guard, run } = context;
  const { worktree, branch, local } = liveWorkspace(run);
  const baseTip = await guard.baseOf(run);
  const onBranch = (run.inPlace || run.stage === SHELL) && (await currentBranch(worktree)) === branch;
  if (run.inPlace && (!onBranch || unfinishedOperation(worktree) !== null))
    throw refusal(`${worktree} is no longer at rest on ${branch}`, 'put it back there, then continue');
  // Commits made in the person's own checkout or shell may be theirs, and stay as they are.
  const start = (onBranch ? null : run.head) ?? (await tipOf(worktree, branch));
  const warnings = await reclaimBranch({ worktree, branch, baseTip, local, start, slug: slugOf(run.task) });

  // The agent may have removed what keeps the notes out of git.
  writeNote(worktree, 'prompt.md', null);
  const { readOnly, prompt } = stageOf(context);
  if (readOnly && prompt !== null && run.head !== null) await setAside(context, start);
  await keepDocumentStatus(desk, run);
  const [fork, staged] = await Promise.all([
    (start === run.tip && warnings.length === 0 && run.fork === baseTip ? run.fork : null) ??
      forkPoint(worktree, baseTip, 'HEAD'),
    stageAll(worktree, [...local, { path: `${NOTES_FOLDER}/`, blob: null }]),
  ]);
  const guarded = protectedFiles(desk, run);
  const { learnings } = desk.project.settings;
  const taught = guarded.includes(learnings) && staged.some(({ path }) => path === learnings);
  const lessons = await proposedLessons(desk, run, worktree, taught);
  // Commits that are not ours may have changed them too.
  const suspect = start !== run.tip || warnings.length > 0 || staged.some(({ path }) => isClaimed(path, guarded));
  const dropped = suspect
    ? await restoreFiles(worktree, run.inPlace ? start : fork, guarded, { onDisk: !run.inPlace })
    : [];
  warnings.push(
    ...(run.inPlace ? [] : dropped).map(
      (file) =>
        `the agent's edits to ${file} were dropped${file === learnings ? '; its new entries are added at the merge' : ''}`,
    ),
  );

  if ((dropped.length > 0 ? await stagedFiles(worktree) : staged).length > 0) {
    const log = logFor(context, 'commit.log');
    const failure = await commitStaged(commitMessage(context, ending), shellJob(context, worktree, log));
    if (failure) return { kind: 'commit-refused', log: copyForAgent(run, worktree, endOf(log), 'commit'), warnings };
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
    lessons,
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
  const { size, outside_claim, decisions } = desk.project.settings;
  const files = [...lines.keys()];
  const { files: claim = [], doc = null } = desk.project.graph.get(run.task) ?? {};
  // Each part of a whole was measured on its own, against its own claim.
  const isWhole = run.collected.length > 0;
  const papers = [doc ?? '', ...(run.pipeline.includes('decisions') ? [decisions] : [])].filter(Boolean);
  const outside = isWhole
    ? null
    : outsideClaim(
        files.filter((file) => !isClaimed(file, papers)),
        claim,
      );
  const tooLarge = isWhole
    ? null
    : oversize(lines, [], size) && oversize(lines, await generatedFiles(worktree, files), size);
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

/** Puts the worktree back as the stage found it. What a read-only stage changed is saved, and not committed. */
async function setAside({ desk, run }: StepContext, start: string): Promise<void> {
  const { worktree, local } = liveWorkspace(run);
  const tree = await snapshotTree(worktree, [...local, { path: `${NOTES_FOLDER}/`, blob: null }]);
  const changed = await changedFiles(worktree, { from: start, to: tree });
  if (changed.length === 0) return;
  const commit = await looseCommit(worktree, tree, [start], `Edits made during ${run.stage} of ${run.task}`);
  const savedRef = await saveCommit(worktree, slugOf(run.task), commit);
  const warning = `${run.stage} may change nothing, so its edits to ${someOf(changed)} were taken out; they are ${howToRecover(savedRef)}`;
  desk.apply(run.task, { kind: 'set-aside', savedRef, warning });
  await git(worktree, ['reset', '--quiet', '--soft', start]);
  await stageAll(worktree, local);
  await restoreFiles(worktree, start, changed);
}

export function commitSubject({ desk }: StepContext, run: Run, stage: string): string {
  const { task, title } = run;
  return `[task-${task}] ${oneLine(desk.project.graph.get(task)?.type ?? '') || stageOf({ desk, run: { ...run, stage } }).commitType}: ${shorten(title, 200)}`;
}

function commitMessage(context: StepContext, ending: Ending): string {
  const { run } = context;
  const body = 'signal' in ending ? ending.signal.summary : 'skip' in ending ? 'skipped' : `unfinished: ${ending.stop}`;
  return `${commitSubject(context, run, run.stage)}\n\n${run.stage}: ${body}\n`;
}
