// Builds and checks a release's commit in a scratch worktree, and only then moves the branch to it.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { refusal } from '../errors.ts';
import { commitStaged } from '../git/commits.ts';
import { checkoutOf, fastForward } from '../git/fast-forward.ts';
import { git, tryGit } from '../git/git.ts';
import { findCommit, tipOf } from '../git/refs.ts';
import { removeWorktree } from '../git/worktrees.ts';
import { takeLock } from '../protocol/address.ts';
import { checkInScratch, scratchPath } from '../supervisor/scratch.ts';
import { endFamily, newMark } from '../system/family.ts';
import { readIfExists, resolveLinks } from '../system/files.ts';
import type { ShellFailure, ShellJob } from '../system/shell.ts';
import { writeEdits } from '../tasks/write-edits.ts';
import type { Cut } from './cut.ts';
import type { Scene } from './scene.ts';
import { RELEASE_MARK } from './traces.ts';
import { tagName } from './version.ts';

/** A checked commit, for the moment in which a checkout has its files and the branch has not yet moved. */
const LANDING = 'refs/agentdeck/release';

/** One release at a time. It also clears away what one that was killed left running or lying about. */
export async function lockReleases(scene: Scene): Promise<void> {
  mkdirSync(folderOf(scene), { recursive: true, mode: 0o700 });
  if (takeLock(folderOf(scene)) === null)
    throw refusal('another "agentdeck release" is at work here', 'wait for it to end');
  const mark = Number(readIfExists(markFile(scene))?.toString());
  if (!mark) return;
  await endFamily(mark);
  await removeWorktree(scene.place.commonDir, scratchPath(scene.place, scene.settings, mark));
  rmSync(markFile(scene));
}

/** Returns the commit, which has passed the checks and is on no branch. */
export function buildCommit(scene: Scene, { version, edits }: Cut, abort: AbortSignal): Promise<string> {
  return checked(scene, scene.tip, abort, async (job) => {
    const files = [...edits.keys()];
    const linked = files.find((file) => resolveLinks(path.join(job.cwd, file)) !== path.join(job.cwd, file));
    if (linked)
      throw refusal(
        `${linked} is a link on ${scene.branch}`,
        `check out ${scene.branch}, or set the file that it leads to`,
      );
    writeEdits(job.cwd, [...edits]);
    await git(job.cwd, ['--literal-pathspecs', 'add', '--force', '--', ...files]);
    return commitStaged(`${RELEASE_MARK}${tagName(version)}`, job, files);
  });
}

/** For a release's commit that may have reached the branch some other way. */
export async function checkCommit(scene: Scene, commit: string, abort: AbortSignal): Promise<void> {
  if (scene.settings.checks.length > 0) await checked(scene, commit, abort, async () => null);
}

/** A supervisor may be merging at the same time, so the branch moves only from where it was. */
export async function landCommit({ place: { commonDir }, branch, tip }: Scene, commit: string): Promise<void> {
  if ((await tipOf(commonDir, branch)) !== tip)
    throw refusal(`${branch} moved while the release was being prepared, so nothing was changed`, 'release again');
  await git(commonDir, ['update-ref', LANDING, commit]);
  const checkout = await checkoutOf(commonDir, branch);
  const obstacle = await fastForward(commonDir, {
    branch,
    checkout,
    from: tip,
    to: commit,
    files: commit,
    reflog: 'agentdeck: release',
  });
  await git(commonDir, ['update-ref', '-d', LANDING]);
  if (obstacle !== null) throw refusal(obstacle, 'nothing was changed; release again');
}

/** The commit whose files a release that was cut off left staged. */
export async function halfLanded({ place: { commonDir }, branch, tip }: Scene): Promise<string | null> {
  const commit = await findCommit(commonDir, LANDING);
  const checkout =
    commit && (await findCommit(commonDir, `${commit}^`)) === tip && (await checkoutOf(commonDir, branch));
  return checkout && (await tryGit(checkout, ['diff-index', '--cached', '--quiet', commit, '--'])).ok ? commit : null;
}

async function checked(
  scene: Scene,
  commit: string,
  abort: AbortSignal,
  build: (job: ShellJob) => Promise<ShellFailure | null>,
): Promise<string> {
  const [mark, log] = [newMark(), path.join(scene.place.stateFolder, 'logs', 'release.log')];
  const failed = (what: string, { how }: ShellFailure): Error =>
    refusal(`${what} (${how}), so nothing was changed`, `see ${log}`);
  let built = commit;
  writeFileSync(markFile(scene), String(mark));
  const failure = await checkInScratch(scene, {
    ...{ commit, mark, log, abort },
    async build(job): Promise<void> {
      const refused = await build(job);
      if (refused) throw failed('git refused the commit', refused);
      built = await git(job.cwd, ['rev-parse', 'HEAD']);
    },
  }).finally(() => rmSync(markFile(scene), { force: true }));
  if (failure) throw failed(`the ${failure.inSetup ? 'set-up command' : 'check'} "${failure.command}" failed`, failure);
  return built;
}

function folderOf({ place }: Scene): string {
  return path.join(place.stateFolder, 'release');
}

function markFile(scene: Scene): string {
  return path.join(folderOf(scene), 'mark');
}
