// The steps that follow a release's commit. Each can be done again.
import { refusal, Trouble } from '../errors.ts';
import { isTracked } from '../git/commits.ts';
import { filesAt, logOf } from '../git/past.ts';
import { branchRef, isAncestor, tipOf } from '../git/refs.ts';
import { pushAtomic } from '../git/remote.ts';
import { annotateTag, tagRef } from '../git/tags.ts';
import type { Hub } from '../github/hub.ts';
import { createRelease, webUrl } from '../github/releases.ts';
import { Draft, filesIn, readText } from '../tasks/files.ts';
import { editFiles } from '../tasks/write-edits.ts';
import { shellWord } from '../text/printable.ts';
import { findEntry } from './changelog.ts';
import { changelogIn, writeShipment } from './edits.ts';
import type { MergedTask } from './notes.ts';
import type { Scene } from './scene.ts';
import { RELEASE_MARK, releasesIn, TAG_MARK } from './traces.ts';
import type { Release } from './unfinished.ts';
import { tagName } from './version.ts';

/** GitHub's codes for branch protection and rulesets, and the words of other servers. */
const PROTECTED = /GH006|GH013|protected branch|pull request/i;

/** From the changelog in its commit, so that an edit made on the way there counts. */
export async function notesOf(scene: Scene, { commit, version }: Release): Promise<string> {
  const files = await filesAt(scene.place.commonDir, commit);
  return findEntry(readText(files, changelogIn(files, scene)) ?? '', version)?.notes ?? '';
}

/** A board that git does not track is brought up to date first, as the tag ends the chance to. */
export async function tagRelease(scene: Scene, release: Release, tasks: MergedTask[], replace: boolean): Promise<void> {
  const { home, commonDir } = scene.place;
  const { tag, commit, version } = release;
  const committed = await filesAt(commonDir, commit);
  const ship = (draft: Draft): void => writeShipment(draft, scene, { tasks, version, at: Date.now() });
  const trial = new Draft(filesIn(home));
  ship(trial);
  const untracked: string[] = [];
  for (const file of trial.edits.keys())
    if (committed.read(file) === null && !(await isTracked(home, file).catch(() => false))) untracked.push(file);
  editFiles(home, ship, (file) => untracked.includes(file));
  await annotateTag(home, {
    name: tag,
    commit,
    replace,
    message: `${TAG_MARK}${tag}\n\n${await notesOf(scene, release)}\n`,
  });
}

/** The tag and its commit go together or not at all. What merged after it stays here, unless the push needs it. */
export async function pushRelease(
  scene: Scene,
  remote: string,
  remoteTip: string | null,
  release: Release,
): Promise<string | null> {
  const { home } = scene.place;
  const head = await headToPush(scene, remote, remoteTip, release);
  try {
    await pushAtomic(home, remote, [
      ...(head === null ? [] : [`${head}:${branchRef(scene.branch)}`]),
      tagRef(release.tag),
    ]);
    return head ?? remoteTip;
  } catch (error) {
    if (!(error instanceof Trouble) || head === null || !PROTECTED.test(error.message)) throw error;
    throw new Trouble(error.message, byPullRequest(scene, remote, head, release));
  }
}

export async function publishRelease(scene: Scene, hub: Hub, release: Release): Promise<string> {
  const { tag, previous, version } = release;
  const changes = previous ? `compare/${previous.name}...${tag}` : `commits/${tag}`;
  const notes = `${await notesOf(scene, release)}\n\n**Full Changelog**: ${webUrl(hub)}/${changes}`.trimStart();
  return createRelease(hub, { tag, title: tag, notes, prerelease: version.pre.length > 0 });
}

/** Null if the remote's branch has the commit already. */
async function headToPush(
  { place: { commonDir }, branch }: Scene,
  remote: string,
  remoteTip: string | null,
  { commit, tag }: Release,
): Promise<string | null> {
  if (remoteTip === null) return commit;
  if (await isAncestor(commonDir, commit, remoteTip)) return null;
  for (const head of [commit, await tipOf(commonDir, branch)])
    if (await isAncestor(commonDir, remoteTip, head)) return head;
  const theirs = releasesIn(await logOf(commonDir, [remoteTip, `^${commit}`], RELEASE_MARK));
  // A rebase drops our copy of a commit that was squashed in. Otherwise it would put their work under our tag.
  const how = theirs.some(({ version }) => tagName(version) === tag) ? '--rebase' : '--no-rebase';
  throw refusal(
    `${branch} is behind ${remote}/${branch}`,
    `run: git pull ${how} ${shellWord(remote)} ${shellWord(branch)}`,
  );
}

function byPullRequest({ branch }: Scene, remote: string, head: string, { tag }: Release): string {
  const [origin, base] = [shellWord(remote), shellWord(branch)];
  return [
    `${branch} is protected, so send the commit through a pull request:`,
    `  git push ${origin} ${head.slice(0, 12)}:${branchRef(`release/${tag}`)}`,
    `  gh pr create --base ${base} --head release/${tag} --title '${RELEASE_MARK}${tag}' --body ''`,
    'and once that has merged:',
    `  git pull --rebase ${origin} ${base}`,
  ].join('\n');
}
