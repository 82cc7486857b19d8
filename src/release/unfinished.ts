// Finds releases that were cut off. Git and GitHub are the only record, so any clone can finish one.
import { type Problem, refusal, UserError } from '../errors.ts';
import { logOf } from '../git/past.ts';
import { findHub, type Hub } from '../github/hub.ts';
import { findRelease } from '../github/releases.ts';
import { halfLanded } from './commit.ts';
import type { Scene } from './scene.ts';
import type { Standing, VersionTag } from './standing.ts';
import { RELEASE_MARK, releasesIn, TAG_MARK } from './traces.ts';
import { compareVersions, tagName, type Version } from './version.ts';

export const STEPS = ['commit', 'tag', 'push', 'github-release'] as const;
export type Step = (typeof STEPS)[number];

export interface Release {
  version: Version;
  tag: string;
  commit: string;
  previous: VersionTag | null;
  /** The first step that is still to do. */
  next: Step;
}

export interface Unfinished {
  /** Oldest first. */
  releases: Release[];
  /** Why it is not known whether the last release is on GitHub. */
  doubt: Problem | null;
}

/** Null with no remote, or one that is not GitHub. */
export async function hubOf({ place, remote }: Scene): Promise<Hub | null> {
  if (remote === null) return null;
  return findHub(place.home, remote).catch((error: unknown) => {
    if (error instanceof UserError) return null;
    throw error;
  });
}

/** With `publishes` false, only a missing commit or tag counts. */
export async function findUnfinished(scene: Scene, standing: Standing, publishes: boolean): Promise<Unfinished> {
  const tagged = publishes ? await unpublished(scene, standing) : { releases: [], doubt: null };
  const release = await untagged(scene, standing);
  return { ...tagged, releases: [...tagged.releases, ...(release ? [release] : [])] };
}

async function untagged(scene: Scene, { tags: [last], local, pushed }: Standing): Promise<Release | null> {
  const staged = await halfLanded(scene);
  const range = [staged ?? scene.tip, ...(last ? [`^${last.commit}`] : [])];
  const [found] = releasesIn(await logOf(scene.place.commonDir, range, RELEASE_MARK));
  if (!found || (last && compareVersions(found.version, last.version) <= 0)) return null;
  const tag = tagName(found.version);
  // A squash or a rebase leaves our tag on a commit that the branch lost. It may move while nobody else has it.
  const isFree = (other: VersionTag): boolean =>
    compareVersions(other.version, found.version) !== 0 ||
    (other.subject === TAG_MARK + tag && (scene.remote === null || pushed !== null));
  if (![...local, ...(pushed ?? [])].every(isFree)) return null;
  return { ...found, tag, previous: last ?? null, next: found.commit === staged ? 'commit' : 'tag' };
}

/** From the newest back to the first that is complete, or that was not made here. */
async function unpublished(scene: Scene, { tags, pushed }: Standing): Promise<Unfinished> {
  const unfinished: Unfinished = { releases: [], doubt: null };
  if (pushed === null) return unfinished;
  const hub = await hubOf(scene);
  for (const [index, tag] of tags.entries()) {
    if (!(await isOurs(scene, tag))) break;
    const theirs = pushed.find(({ name }) => name === tag.name);
    if (theirs && theirs.commit !== tag.commit)
      throw refusal(
        `the tag ${tag.name} exists already on ${scene.remote}, for another commit`,
        `give yours up: git revert ${tag.commit.slice(0, 12)} && git tag --delete ${tag.name} && git pull --no-rebase --tags`,
      );
    try {
      if (theirs && (hub === null || (await findRelease(hub, tag.name)) !== null)) break;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ...unfinished, doubt: error };
    }
    const { version, name, commit } = tag;
    const previous = tags.slice(index + 1).find((older) => compareVersions(older.version, version) < 0) ?? null;
    unfinished.releases.unshift({ version, tag: name, commit, previous, next: theirs ? 'github-release' : 'push' });
  }
  return unfinished;
}

/** Other tools write the same subject, and their old releases are not ours to publish. */
async function isOurs({ place, tip }: Scene, { name, commit, subject }: VersionTag): Promise<boolean> {
  if (subject !== TAG_MARK + name && commit !== tip) return false;
  const [release] = releasesIn(await logOf(place.commonDir, ['--max-count=1', commit]));
  return release !== undefined && tagName(release.version) === name;
}
