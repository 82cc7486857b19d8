// An approved task's way through GitHub. The merge is tested here first, as any other.
import { Trouble } from '../../errors.ts';
import { identity } from '../../git/commits.ts';
import { git } from '../../git/git.ts';
import { findCommit, hasMerges, isAncestor, tipOf } from '../../git/refs.ts';
import { fetchRef, pushBranch } from '../../git/remote.ts';
import type { Hub } from '../../github/hub.ts';
import type { Pull } from '../../github/pull.ts';
import { checksOf, markReady, mergePull, updatePull } from '../../github/pulls.ts';
import { hasStrayed, newsOf } from '../../pipeline/advance-pull.ts';
import type { RunEvent } from '../../pipeline/events.ts';
import type { Run } from '../../pipeline/run.ts';
import { returnNotes } from '../documents.ts';
import { beneathProgress } from '../progress.ts';
import { liveWorkspace, type Perform, remoteBranchOf, type StepContext } from '../steps/context.ts';
import { clearedToMerge } from '../steps/land.ts';
import { testMerge } from '../steps/merge.ts';
import { catchUp, fetchBase } from './catch-up.ts';
import { publishBranch } from './publish.ts';

/** News of the pull request ends a wait sooner. */
const LONGEST_WAIT_MS = 5 * 60_000;

const REVIEW_WORDS: Partial<Record<Pull['review'], string>> = {
  required: 'it needs a review',
  'changes-requested': 'a reviewer has asked for changes',
};

export const testPull: Perform<'merge'> = async (context, step) => {
  const { desk, run } = context;
  const tip = await fetchBase(desk, run);
  if ((await clearedToMerge(context, [run])).length === 0) return null;
  // GitHub takes no pull request that changes nothing, so only the task file's update goes there.
  const isEmpty = run.changedFiles.length === 0 || (await isAncestor(desk.place.home, step.commit, tip));
  if (isEmpty && (run.pull === null || hasStrayed(run)))
    return { kind: 'merged-remotely', landing: { from: step.commit, work: step.commit, to: tip } };
  await publishBranch(context);
  const now = desk.run(run.task);
  if (newsOf(now) !== null) return null;
  // All that we added is the commit that keeps a teammate's history.
  if (now.tip !== null && now.tip !== step.commit && (await addsNothing(context, step.commit, now.tip)))
    return { kind: 'caught-up', tip: now.tip, fork: now.fork };
  return testMerge({ ...context, run: now, batch: [now] }, step);
};

export const mergeOnGitHub: Perform<'land'> = async (context, { commit, move }) => {
  const { desk, pulls, run } = context;
  const number = run.pull?.number ?? 0;
  const pull = await pulls.read(run, number);
  if (newsOf(desk.run(run.task)) !== null || (await clearedToMerge(context, [run])).length === 0) return null;
  if (pull.state !== 'open' || pull.base !== run.base) return { kind: 'retest', because: `#${number} has changed` };
  const hub = await pulls.hubOf(run);
  if (pull.draft) await markReady(hub, number);
  // CI takes a while to notice a push, and may have skipped a draft.
  const due = pulls.ciDueBy(pull);
  if ((pull.draft || (pull.ci === 'none' && due > Date.now())) && (await hasCi(context, hub, commit, move.from)))
    return { kind: 'waiting', reason: null, until: due };
  if (pull.queued || pull.ci === 'pending' || pull.head !== commit) return waiting(null);
  if (pull.ci === 'failed') return waiting(`CI fails on #${number}; rerun it, or send the task back with comments`);

  const tip = await fetchBase(desk, run);
  if (tip !== move.from) return { kind: 'retest', because: `${run.base} has moved` };
  const { worktree, branch } = liveWorkspace(run);
  if (pull.mergeable === 'behind' && !(await isAncestor(worktree, tip, commit))) {
    // The same merge has just passed the checks, so the approval stands.
    const args = ['merge', '--quiet', '--no-ff', `--message=Merge ${run.base} into ${branch}`, tip];
    await git(worktree, args, { env: await identity(worktree) });
    return { kind: 'caught-up', tip: await tipOf(worktree, branch), fork: tip };
  }
  const { strategy } = desk.project.settings.merge;
  const refused = await mergePull(hub, number, {
    commit,
    strategy: strategy === 'rebase' && (await hasMerges(worktree, tip, commit)) ? 'merge' : strategy,
  });
  const after = await pulls.read(run, number);
  if (after.state !== 'open') return null;
  if (!refused || after.ci === 'pending') return waiting(null);
  // GitHub's own words often do not say which rule it is.
  return waiting(`GitHub will not merge #${number} yet: ${REVIEW_WORDS[after.review] ?? refused.refused}`);
};

/** Follows a merge that GitHub has confirmed, whoever made it. */
export const settle: Perform<'settle'> = async ({ desk, pulls, run }) => {
  const { home } = desk.place;
  const { number, head, mergeCommit } = run.pull as Pull;
  const [remote, branch] = [run.remote ?? '', remoteBranchOf(run)];
  const tip = await catchUp(desk, run);
  if (mergeCommit !== null && !(await isAncestor(home, mergeCommit, tip)))
    throw new Trouble(`${remote}/${run.base} does not have the merge of #${number} yet`, 'it is fetched again');
  if (!run.known.includes(head)) await fetchRef(home, remote, `refs/pull/${number}/head`);
  // Deleting a branch closes the pull requests that go into it.
  for (const { parent, pull, task } of [...desk.ledger.runs.values()]) {
    if (parent !== run.task || pull?.state !== 'open') continue;
    // GitHub refuses to retarget one that has merged or closed since the last look.
    const now = await pulls.read(desk.run(task), pull.number);
    if (now.state !== 'open' || now.base === run.base) continue;
    await updatePull(await pulls.hubOf(run), pull.number, { base: run.base });
    await pulls.read(desk.run(task), pull.number);
  }
  // With the lease, commits that came after the merge keep the branch alive. So does a rule against deleting it.
  await pushBranch(home, remote, branch, null, head).catch((error: unknown) => {
    if (!(error instanceof Trouble)) throw error;
    desk.apply(run.task, { kind: 'warned', warning: `${remote}/${branch} was not deleted: ${error.message}` });
  });
  for (const child of [...desk.ledger.runs.values()])
    if (child.pull && (await cameAlong(home, child, run)))
      pulls.note(child.task, { ...child.pull, base: run.base, mergeCommit });
  await beneathProgress(desk, null, () => returnNotes(desk, run));
  return { kind: 'merged-remotely', landing: { from: run.fork ?? head, work: head, to: mergeCommit ?? tip } };
};

/** Someone merged the child's pull request into its parent's branch, which has now brought that work to the base. */
async function cameAlong(cwd: string, child: Run, { task, pull, changedFiles }: Run): Promise<boolean> {
  const merge = child.pull?.mergeCommit;
  if (child.parent !== task || child.state === 'done' || !hasStrayed(child) || !merge || !pull) return false;
  if ((await findCommit(cwd, merge)) === null || !(await isAncestor(cwd, merge, pull.head))) return false;
  // A parent that started over has such a commit in its history, but not its changes.
  const kept = pull.head === merge ? child.changedFiles : changedFiles;
  return child.changedFiles.every((file) => kept.includes(file));
}

function waiting(reason: string | null): RunEvent {
  return { kind: 'waiting', reason, until: Date.now() + LONGEST_WAIT_MS };
}

async function hasCi({ desk }: StepContext, hub: Hub, commit: string, baseTip: string): Promise<boolean> {
  const workflows = await git(desk.place.home, ['ls-tree', '--name-only', commit, '.github/workflows/']);
  return workflows !== '' || (await checksOf(hub, baseTip)).length > 0;
}

async function addsNothing({ desk }: StepContext, from: string, to: string): Promise<boolean> {
  return (await git(desk.place.home, ['diff-tree', '--name-only', from, to])) === '';
}
