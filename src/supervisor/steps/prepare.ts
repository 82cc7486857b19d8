import { existsSync } from 'node:fs';
import path from 'node:path';
import { problemOf } from '../../errors.ts';
import { git } from '../../git/git.ts';
import { findLeftovers } from '../../git/leftovers.ts';
import { copyLocalFiles } from '../../git/local-files.ts';
import { slugOf } from '../../git/names.ts';
import { branchRef, findCommit, forkPoint, listRefs } from '../../git/refs.ts';
import { remoteRefs } from '../../git/remote.ts';
import { addWorktree, checkOutSubmodules, deleteBranch, listWorktrees, removeWorktree } from '../../git/worktrees.ts';
import type { Workspace } from '../../pipeline/run.ts';
import { fullDisk } from '../../system/disk.ts';
import { isTaken } from '../../system/files.ts';
import { freePort } from '../../system/ports.ts';
import type { ShellFailure } from '../../system/shell.ts';
import { turns } from '../../system/turns.ts';
import { count, fill } from '../../text/phrases.ts';
import { carryDocument } from '../documents.ts';
import { keep, runFile } from '../history.ts';
import { catchUp } from '../pulls/catch-up.ts';
import { hideFromGit, prefixFor, worktreePath } from '../worktree-place.ts';
import { describeFailure, runInPane } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext, workspaceOf } from './context.ts';

// Each run must have its names recorded before the next one chooses.
const inTurn = turns();

/** Chooses a branch, folder and port that nothing has. What exists is never taken over; a number is added instead. */
export const nameWorkspace: Perform<'name'> = async (context) => {
  const { desk, run } = context;
  const { commonDir, name, home } = desk.place;
  const [start, refs, worktrees, published] = await Promise.all([
    startingPoint(context),
    listRefs(commonDir, 'refs/heads/'),
    listWorktrees(commonDir),
    run.remote === null ? null : remoteRefs(home, run.remote, ['refs/heads/*']),
  ]);
  return inTurn(async () => {
    const patterns = desk.project.settings.worktree;
    const ours = [...desk.ledger.runs.values()].flatMap(({ workspace, state }) =>
      workspace && state !== 'done' ? [workspace] : [],
    );
    const port = freePort(ours.map((each) => each.port));
    const settleOn = (place: Pick<Workspace, 'branch' | 'worktree'>): null => {
      desk.apply(run.task, { kind: 'named', workspace: { ...place, port, local: [] }, ...start });
      return null;
    };
    if (run.inPlace) return settleOn({ branch: run.base, worktree: home });
    // After a clean start it pushes to the same branch, and so to the same pull request.
    const isOwn = (ref: string, tip: string): boolean =>
      run.known.includes(tip) || ref === branchRef(run.pull?.branch ?? '');
    // Without letter case, as a folder or ref on macOS has none.
    const taken = [
      ...refs,
      ...[...(published ?? [])].flatMap(([ref, tip]) => (isOwn(ref, tip) ? [] : ref)),
      ...worktrees.map((each) => each.path),
      ...ours.flatMap((each) => [branchRef(each.branch), each.worktree]),
    ].map((each) => each.toLowerCase());
    const isFree = (wanted: string): boolean =>
      !taken.some((each) => each === wanted.toLowerCase() || each.startsWith(`${wanted.toLowerCase()}/`));

    const type = prefixFor(desk.project.graph.get(run.task)?.type);
    for (let number = 1; ; number++) {
      const id = slugOf(run.task) + (number === 1 ? '' : `-${number}`);
      const branch = fill(patterns.branch, { id, type, repo: slugOf(name) });
      const worktree = worktreePath(desk.place, patterns.path, { id, type, branch: branch.replaceAll('/', '-') });
      if (isFree(branchRef(branch)) && isFree(worktree) && !isTaken(worktree)) return settleOn({ branch, worktree });
    }
  });
};

/** The commit that its branch starts at, and the one that its changes are measured against. */
async function startingPoint({ desk, guard, run }: StepContext): Promise<{ commit: string; fork: string }> {
  if (run.remote !== null) await catchUp(desk, run);
  const below = desk.ledger.runs.get(run.parent ?? '')?.tip;
  if (below) return { commit: below, fork: below };
  const tip = await guard.baseOf({ ...run, fork: null });
  const { from = null, against = null } = desk.ledger.side.get(run.task) ?? {};
  if (from === null) return { commit: tip, fork: tip };
  const fork = await forkPoint(desk.place.commonDir, against ?? tip, from);
  if (run.merges && fork !== from) {
    const extra = Number(await git(desk.place.commonDir, ['rev-list', '--count', `${fork}..${from}`]));
    const warning = `it starts from ${count(extra, 'commit')} that ${run.base} lacks, and merging it brings that work along`;
    desk.apply(run.task, { kind: 'warned', warning });
  }
  return { commit: from, fork };
}

export const createWorkspace: Perform<'create'> = async ({ desk, run }, { commit }) => {
  const { commonDir } = desk.place;
  const { branch, worktree } = workspaceOf(run);
  try {
    // A crash may have left half of it. No agent has been there yet.
    if ((await findCommit(commonDir, branchRef(branch))) === commit) {
      await removeWorktree(commonDir, worktree);
      await deleteBranch(commonDir, branch, commit);
    }
    hideFromGit(desk.place, worktree);
    await addWorktree(commonDir, worktree, commit, branch);
    return { kind: 'created' };
  } catch (error) {
    const full = fullDisk(commonDir, path.dirname(worktree));
    if (full) throw full;
    return {
      kind: 'not-created',
      reason: `${problemOf(error).message}; "worktree" in agentdeck.yaml sets the branch and folder`,
    };
  }
};

export const setUpWorkspace: Perform<'setup'> = async (context) => {
  const { worktree, local } = liveWorkspace(context.run);
  const log = keep(runFile(context.desk.place.stateFolder, context.run, 'setup.log'));
  const copied: string[] = [];
  const failure = await furnish(context, worktree, log, copied);
  if (failure) return { kind: 'stopped', reason: describeFailure('the set-up command', failure), reference: log };
  await carryDocument(context.desk, context.run);
  const has = (file: string): boolean => existsSync(path.join(worktree, file));
  if (has('.env.example') && !has('.env') && !context.run.untrusted)
    context.desk.apply(context.run.task, {
      kind: 'warned',
      warning: 'its worktree has .env.example but no .env; "copy: [.env]" in agentdeck.yaml brings yours along',
    });
  // A copied file may be a secret, so it stays out even if the agent edits it.
  const found = await findLeftovers(worktree, local);
  const fresh = found.map((left) => (copied.includes(left.path) ? { ...left, blob: null } : left));
  return { kind: 'set-up', local: [...local, ...fresh] };
};

/** Gives a fresh worktree what git does not: submodules, local files, and the results of `setup`. */
export async function furnish(
  context: StepContext,
  worktree: string,
  log: string,
  copied: string[] = [],
): Promise<ShellFailure | null> {
  const { place, project } = context.desk;
  await checkOutSubmodules(worktree, place.home);
  // Local files are often secrets, which a stranger's code does not get.
  if (!context.run.untrusted)
    for (const file of await copyLocalFiles(place.home, worktree, project.settings.copy)) copied.push(file);
  return runInPane(context, project.settings.setup, worktree, log);
}
