import { problemOf } from '../../errors.ts';
import { findLeftovers } from '../../git/leftovers.ts';
import { copyLocalFiles } from '../../git/local-files.ts';
import { slugOf } from '../../git/names.ts';
import { branchRef, findCommit, listRefs } from '../../git/refs.ts';
import { addWorktree, checkOutSubmodules, deleteBranch, listWorktrees, removeWorktree } from '../../git/worktrees.ts';
import type { Workspace } from '../../pipeline/run.ts';
import { isTaken } from '../../system/files.ts';
import { freePort } from '../../system/ports.ts';
import type { ShellFailure } from '../../system/shell.ts';
import { turns } from '../../system/turns.ts';
import { fill } from '../../text/phrases.ts';
import { carryDocument } from '../documents.ts';
import { keep, runFile } from '../history.ts';
import { hideFromGit, worktreePath } from '../worktree-place.ts';
import { describeFailure, runInPane } from './commands.ts';
import { liveWorkspace, type Perform, type StepContext, workspaceOf } from './context.ts';

// Each run must have its names recorded before the next one chooses.
const inTurn = turns();

/** Chooses a branch, folder and port that nothing has. What exists is never taken over; a number is added instead. */
export const nameWorkspace: Perform<'name'> = async ({ desk, guard, run }) => {
  const { commonDir, name } = desk.place;
  const [commit, refs, worktrees] = await Promise.all([
    guard.baseOf(run),
    listRefs(commonDir, 'refs/heads/'),
    listWorktrees(commonDir),
  ]);
  return inTurn(async () => {
    const patterns = desk.project.settings.worktree;
    const ours = [...desk.ledger.runs.values()].flatMap(({ workspace, state }) =>
      workspace && state !== 'done' ? [workspace] : [],
    );
    // Without letter case, as a folder or ref on macOS has none.
    const taken = [
      ...refs,
      ...worktrees.map((each) => each.path),
      ...ours.flatMap((each) => [branchRef(each.branch), each.worktree]),
    ].map((each) => each.toLowerCase());
    const isFree = (wanted: string): boolean =>
      !taken.some((each) => each === wanted.toLowerCase() || each.startsWith(`${wanted.toLowerCase()}/`));

    for (let number = 1; ; number++) {
      const id = slugOf(run.task) + (number === 1 ? '' : `-${number}`);
      const branch = fill(patterns.branch, { id, repo: slugOf(name) });
      const worktree = worktreePath(desk.place, patterns.path, id);
      if (!isFree(branchRef(branch)) || !isFree(worktree) || isTaken(worktree)) continue;
      const workspace: Workspace = {
        branch,
        worktree,
        port: await freePort(new Set(ours.map(({ port }) => port))),
        local: [],
      };
      desk.apply(run.task, { kind: 'named', workspace, commit });
      return null;
    }
  });
};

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
  for (const file of await copyLocalFiles(place.home, worktree, project.settings.copy)) copied.push(file);
  return runInPane(context, project.settings.setup, worktree, log);
}
