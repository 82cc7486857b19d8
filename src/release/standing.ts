// Which versions exist, here and on the remote.
import { Trouble } from '../errors.ts';
import { findCommit, isAncestor } from '../git/refs.ts';
import { fetchBranch, remoteRef, remoteRefs } from '../git/remote.ts';
import { listTags, type Tag, tagRef } from '../git/tags.ts';
import type { Scene } from './scene.ts';
import { compareVersions, parseVersion, type Version } from './version.ts';

export interface VersionTag extends Tag {
  version: Version;
}

export interface Standing {
  /** Null if the remote has no such branch. */
  remoteTip: string | null;
  /** Those in the branch's history, highest first. */
  tags: VersionTag[];
  local: VersionTag[];
  /** Null if there is no remote, or it cannot be reached. */
  pushed: VersionTag[] | null;
  warnings: string[];
}

/** With `mayBeOffline`, a remote that cannot be reached is taken to be as it was last seen. */
export async function findStanding(scene: Scene, mayBeOffline: boolean): Promise<Standing> {
  const { commonDir } = scene.place;
  const seen = await lookAtRemote(scene, mayBeOffline);
  const tags = versionsAmong(await listTags(commonDir, scene.tip));
  const local = versionsAmong(await listTags(commonDir));
  // A clone need not have fetched the tag of a release whose commit it has.
  for (const tag of seen.pushed ?? []) {
    if (tags[0] && compareVersions(tag.version, tags[0].version) <= 0) break;
    if (await isAncestor(commonDir, tag.commit, scene.tip)) tags.unshift(tag);
  }
  return { ...seen, tags, local };
}

async function lookAtRemote(
  { place: { home }, remote, branch }: Scene,
  mayBeOffline: boolean,
): Promise<Pick<Standing, 'remoteTip' | 'pushed' | 'warnings'>> {
  if (remote === null) return { remoteTip: null, pushed: null, warnings: [] };
  try {
    const remoteTip = await fetchBranch(home, remote, branch);
    const refs = await remoteRefs(home, remote, [tagRef('*')]);
    const tags = [...refs].map(([ref, id]) => ({
      name: ref.slice(tagRef('').length),
      commit: refs.get(`${ref}^{}`) ?? id,
      subject: null,
    }));
    return { remoteTip, pushed: versionsAmong(tags), warnings: [] };
  } catch (error) {
    if (!(error instanceof Trouble)) throw error;
    if (!mayBeOffline) throw new Trouble(error.message, `${error.hint}; or release with --no-push, and push later`);
    const remoteTip = await findCommit(home, remoteRef(remote, branch));
    return { remoteTip, pushed: null, warnings: [`${branch} may be behind ${remote}/${branch}: ${error.message}`] };
  }
}

function versionsAmong(tags: readonly Tag[]): VersionTag[] {
  return tags
    .flatMap((tag) => {
      const version = parseVersion(tag.name);
      return version ? [{ ...tag, version }] : [];
    })
    .sort((a, b) => compareVersions(b.version, a.version) || b.name.localeCompare(a.name));
}
