// Pushes a task's branch, and keeps its one pull request true to it.
import path from 'node:path';
import { refusal, Trouble } from '../../errors.ts';
import { identity } from '../../git/commits.ts';
import { changedFiles } from '../../git/diff.ts';
import { git, tryGit } from '../../git/git.ts';
import { branchRef, currentBranch, forkPoint, isAncestor, tipOf, treeOf } from '../../git/refs.ts';
import { fetchBranch, pushBranch } from '../../git/remote.ts';
import { looseCommit } from '../../git/snapshots.ts';
import type { Hub } from '../../github/hub.ts';
import type { Pull } from '../../github/pull.ts';
import { describePull, findPull, openPull, reopenPull, updatePull } from '../../github/pulls.ts';
import { hasStrayed } from '../../pipeline/advance-pull.ts';
import { describeWork, updateBody, writeBody } from '../../pipeline/pull-body.ts';
import { finalSummary, type Run } from '../../pipeline/run.ts';
import { redact } from '../../system/redact.ts';
import { filesIn, readText } from '../../tasks/files.ts';
import { baseRevision } from '../branch-guard.ts';
import { commitSubject } from '../steps/commit.ts';
import { liveWorkspace, type Perform, remoteBranchOf, type StepContext } from '../steps/context.ts';
import { hadSecret } from '../steps/merge.ts';
import { readNote } from '../steps/notes.ts';
import { fetchBase } from './catch-up.ts';

const TEMPLATE_FOLDERS = ['.github', '.', 'docs'];

export const publish: Perform<'publish'> = async (context) => {
  await publishBranch(context);
  return { kind: 'published' };
};

/** Afterwards the pull request is open and shows the branch's tip, unless it has merged or been closed. */
export async function publishBranch(context: StepContext): Promise<void> {
  const { desk, pulls, run } = context;
  const branch = remoteBranchOf(run);
  const hub = await pulls.hubOf(run);
  // A crash may have come between opening it and writing that down. An older one of the same name is not ours.
  const found = run.pull === null && run.known.length > 0 ? await findPull(hub, branch) : null;
  if (found && (found.state === 'open' || run.known.includes(found.head))) pulls.note(run.task, found);
  const { pull: known, handled } = desk.run(run.task);
  const seen = known && (await pulls.read(run, known.number));
  // One that went into another branch cannot be reopened, so work that the person offers again needs a new one.
  const isSpent = hasStrayed(desk.run(run.task)) && handled.includes('closed') && run.state === 'merging';
  const before = isSpent ? null : seen;
  // The person has seen that it was closed, and has asked to go on all the same.
  const reopens = before?.state === 'closed' && handled.includes('closed');
  if (before && before.state !== 'open' && !reopens) return;

  const base = targetOf(context);
  if (reopens) await reopen(context, hub, before, base);
  else if (before && before.base !== base) await updatePull(hub, before.number, { base });
  const pushed = await push(context);
  if (before && !pushed && !reopens && before.base === base) return;
  const number = before?.number ?? (await open(context, hub, base));
  if (before && pushed) {
    const { body } = await describePull(hub, number);
    const updated = updateBody(body, partsOf(context));
    if (updated !== body) await updatePull(hub, number, { body: updated });
  }
  if (before) await pulls.read(run, number);
}

/** GitHub reopens a pull request only with its branch where it was, and with the branch that it went into. */
async function reopen({ desk, run }: StepContext, hub: Hub, closed: Pull, base: string): Promise<void> {
  const { home } = desk.place;
  const remote = run.remote ?? '';
  const restore = async (branch: string, commit: string): Promise<boolean> =>
    (await fetchBranch(home, remote, branch)) === null &&
    (await pushBranch(home, remote, branch, commit, null)) === 'pushed';
  await restore(remoteBranchOf(run), closed.head);
  if (closed.base === base) return reopenPull(hub, closed.number);
  // Its parent's branch went when that merged, and comes back for this moment.
  const standIn = await fetchBase(desk, run);
  const isStandIn = await restore(closed.base, standIn);
  await reopenPull(hub, closed.number);
  await updatePull(hub, closed.number, { base });
  if (isStandIn) await pushBranch(home, remote, closed.base, null, standIn);
}

/** A stacked task's pull request goes into its parent's branch, so that it shows only its own work. */
function targetOf({ desk, run }: StepContext): string {
  const parent = desk.ledger.runs.get(run.parent ?? '');
  if (run.parent === null || parent?.pull?.state === 'merged') return run.base;
  if (parent?.workspace && parent.pull) return remoteBranchOf(parent);
  throw refusal(`it is stacked on ${run.parent}, which has no pull request`, 'continue it once that has shipped');
}

/** Says whether the remote branch moved. */
async function push(context: StepContext): Promise<boolean> {
  const { desk } = context;
  const { task } = context.run;
  const run = desk.run(task);
  const { worktree, branch } = liveWorkspace(run);
  const [remote, published] = [run.remote ?? '', remoteBranchOf(run)];
  const theirs = await fetchBranch(worktree, remote, published);
  const isForeign =
    theirs !== null && !run.known.includes(theirs) && !(await isAncestor(worktree, theirs, branchRef(branch)));
  if (hadSecret(context, run) && run.tip !== theirs) await squash(context, run);
  if (isForeign) await takeIn(run, theirs);
  // GitHub's "Update branch" brings in a newer base, whose changes are not the task's.
  if (isForeign) await fetchBase(desk, run);
  let tip = await tipOf(worktree, branch);
  // We have rewritten a history that holds someone else's commits. Their content is ours already; this keeps the commits.
  if (theirs !== null && run.shared && !(await isAncestor(worktree, theirs, tip))) {
    const joined = await looseCommit(
      worktree,
      await treeOf(worktree, tip),
      [tip, theirs],
      `Keep the commits of ${remote}/${published}`,
    );
    await git(worktree, ['update-ref', branchRef(branch), joined, tip]);
    tip = joined;
  }
  const files = await changedFiles(worktree, { from: await forkPoint(worktree, baseRevision(run), tip), to: tip });
  const seen = [run.pull?.head, theirs].filter((commit) => typeof commit === 'string');
  // Commits that the person pulled in by hand are someone else's too.
  const tookIn = isForeign || (theirs !== null && !run.known.includes(theirs));
  desk.apply(task, { kind: 'pushing', tip, seen, tookIn, changedFiles: files });
  if (theirs === tip) return false;
  await desk.journal.sync();
  if ((await pushBranch(worktree, remote, published, tip, theirs)) === 'stale')
    throw new Trouble(`${remote}/${published} changed while it was being pushed`, 'it is fetched and tried again');
  return true;
}

async function squash(context: StepContext, run: Run): Promise<void> {
  const { worktree, branch } = liveWorkspace(run);
  const tip = await tipOf(worktree, branch);
  const fork = await forkPoint(worktree, baseRevision(run), tip);
  if (Number(await git(worktree, ['rev-list', '--count', `${fork}..${tip}`])) < 2) return;
  const single = await looseCommit(
    worktree,
    await treeOf(worktree, tip),
    [fork],
    commitSubject(context, run, 'implement'),
  );
  await git(worktree, ['update-ref', branchRef(branch), single, tip]);
}

async function takeIn(run: Run, theirs: string): Promise<void> {
  const { worktree, branch } = liveWorkspace(run);
  const name = `${run.remote}/${remoteBranchOf(run)}`;
  const byHand = `in ${worktree}, run "git merge ${name}"; then continue`;
  if (run.known.length === 0)
    throw refusal(`${name} exists, with commits that are not this task's`, `delete it, or ${byHand}`);
  if ((await currentBranch(worktree)) !== branch) throw refusal(`${worktree} is not on ${branch}`, 'switch back to it');
  const args = [
    '-c',
    'rerere.enabled=false',
    'merge',
    '--quiet',
    '--ff',
    '--no-autostash',
    `--message=Merge ${name}`,
    theirs,
  ];
  if ((await tryGit(worktree, args, { env: await identity(worktree), silent: true })).ok) return;
  await tryGit(worktree, ['merge', '--abort']);
  throw refusal(`someone else's commits on ${name} conflict with the task's, and nothing was pushed`, byHand);
}

async function open(context: StepContext, hub: Hub, base: string): Promise<number> {
  const { desk, pulls, run } = context;
  const pull = await openPull(hub, {
    branch: remoteBranchOf(run),
    base,
    title: commitSubject(context, run, 'implement'),
    body: writeBody(templateIn(desk.place.home), partsOf(context)),
    draft: desk.project.settings.merge.draft,
  });
  pulls.note(run.task, pull);
  return pull.number;
}

function partsOf({ desk, run: { task } }: StepContext): ReturnType<typeof describeWork> {
  const run = desk.run(task);
  const summary = redact(readNote(liveWorkspace(run).worktree, 'summary.md') ?? finalSummary(run));
  return describeWork(run, desk.project.graph.get(task), summary, desk.project.settings.checks);
}

function templateIn(checkout: string): string {
  const files = filesIn(checkout);
  const [file] = TEMPLATE_FOLDERS.flatMap((folder) =>
    (files.list(folder) ?? [])
      .filter((name) => /^pull_request_template\.(md|txt)$/i.test(name))
      .map((name) => path.join(folder, name)),
  );
  return (file && readText(files, file)) || '';
}
