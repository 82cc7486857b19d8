// Works out a new release, and every reason to refuse it but the checks. It changes nothing.
import path from 'node:path';
import { SETTINGS_FILE } from '../config/load.ts';
import { type Problem, refusal } from '../errors.ts';
import { checkoutOf } from '../git/fast-forward.ts';
import { git, gitList } from '../git/git.ts';
import { filesAt } from '../git/past.ts';
import { isAncestor } from '../git/refs.ts';
import { unfinishedOperation } from '../git/worktrees.ts';
import { hasOpenWork } from '../supervisor/records.ts';
import { isInside } from '../system/files.ts';
import { Draft, readText } from '../tasks/files.ts';
import type { Impact } from '../tasks/task.ts';
import { someOf } from '../text/phrases.ts';
import { entryLines } from './changelog.ts';
import { changelogIn, writeRelease } from './edits.ts';
import { findMerged } from './evidence.ts';
import { finalSections, highestImpact, type MergedTask, sectionsOf, typeWarnings } from './notes.ts';
import type { Scene } from './scene.ts';
import type { Standing, VersionTag } from './standing.ts';
import { compareVersions, NO_VERSION, raise, tagName, type Version } from './version.ts';

export interface Cut {
  version: Version;
  tasks: MergedTask[];
  /** The changelog's entry, and all that the commit changes. */
  entry: string;
  edits: Draft['edits'];
  warnings: string[];
}

export async function planCut(
  scene: Scene,
  standing: Standing,
  wanted: Impact | Version | null,
  doubt: Problem | null,
): Promise<Cut> {
  const { place, branch, tip, remote } = scene;
  const [last = null] = standing.tags;
  if (standing.remoteTip !== null && !(await isAncestor(place.commonDir, standing.remoteTip, tip)))
    throw refusal(`${branch} is behind ${remote}/${branch}`, `bring it up to date with "git pull", then release again`);
  if (wanted !== null && typeof wanted === 'object') checkVersion(wanted, standing);
  if (last === null && (await git(place.commonDir, ['rev-parse', '--is-shallow-repository'])) === 'true')
    throw refusal(
      'this clone is shallow, so the last release cannot be found',
      'run "git fetch --unshallow --tags" first',
    );

  const { tasks, warnings, taskFiles } = await findMerged(scene, last, tip);
  await checkClean(scene, taskFiles);
  const version =
    wanted !== null && typeof wanted === 'object'
      ? wanted
      : raise(last?.version ?? NO_VERSION, wanted ?? highestImpact(tasks));
  // A candidate that proved sound becomes the release with nothing added, but only when that is asked for by name.
  const candidate = version === wanted && last?.version.pre.length && tagName(version) === finalOf(last) ? last : null;
  if (tasks.length === 0 && candidate === null) throw nothingMerged(scene, standing, warnings, doubt);
  checkVersion(version, standing);

  const sections = candidate && tasks.length === 0 ? finalSections(candidate.name) : sectionsOf(tasks);
  const content = { version, tasks, previous: last?.name ?? null, at: Date.now(), sections };
  const files = await filesAt(place.commonDir, tip);
  const draft = new Draft(files);
  const ofFiles = writeRelease(draft, scene, content);
  return {
    version,
    tasks,
    entry: entryLines(readText(files, changelogIn(files, scene)) ?? '', content).join('\n'),
    edits: draft.edits,
    warnings: [...warnings, ...typeWarnings(tasks), ...ofFiles],
  };
}

function checkVersion(version: Version, { tags: [last], local, pushed }: Standing): void {
  const same = [...local, ...(pushed ?? [])].find((tag) => compareVersions(tag.version, version) === 0);
  if (same) throw refusal(`the tag ${same.name} exists already`, 'give another version');
  if (last && compareVersions(version, last.version) < 0)
    throw refusal(`${tagName(version)} is below the last release, ${last.name}`, 'give a higher version, or none');
}

function finalOf({ version: { numbers } }: VersionTag): string {
  return tagName({ ...NO_VERSION, numbers });
}

function nothingMerged(
  { branch, settings }: Scene,
  { tags: [last] }: Standing,
  warnings: string[],
  doubt: Problem | null,
): Error {
  const nothing = `nothing has merged into ${branch} ${last ? `since ${last.name}` : 'yet'}`;
  if (doubt)
    return refusal(`${nothing}, whose GitHub Release cannot be looked up or made: ${doubt.message}`, doubt.hint);
  if (last?.version.pre.length) return refusal(nothing, `to make it final, run: agentdeck release ${finalOf(last)}`);
  const { integration } = settings.merge;
  return refusal(
    [nothing, ...warnings].join('; '),
    integration
      ? `"agentdeck promote" brings what is on ${integration}`
      : '"agentdeck status" shows where the tasks stand',
  );
}

/** A task file, its documents and the settings may be kept out of git on purpose. */
async function checkClean({ place, branch, ledger, settings }: Scene, taskFiles: readonly string[]): Promise<void> {
  const checkout = (await checkoutOf(place.commonDir, branch)) ?? place.home;
  const operation = unfinishedOperation(checkout);
  if (operation !== null)
    throw refusal(`the tree is dirty: a ${operation} is under way in ${checkout}`, 'finish or abort it');
  const isAmong = (names: readonly string[], file: string): boolean =>
    names.some((name) => isInside(path.resolve(checkout, name), path.resolve(checkout, file)));
  const dirty = (await gitList(checkout, ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all']))
    .filter(
      (entry) => !entry.startsWith('??') || !isAmong([...taskFiles, SETTINGS_FILE, settings.learnings], entry.slice(3)),
    )
    .map((entry) => entry.slice(3));
  if (dirty.length === 0) return;
  const open = [...ledger.runs.values()].filter(({ state }) => state !== 'done').map(({ task }) => task);
  throw refusal(
    `the tree is dirty: ${someOf(dirty, 10)} ${dirty.length > 1 ? 'have' : 'has'} uncommitted changes`,
    hasOpenWork(ledger) && dirty.every((file) => isAmong(taskFiles, file))
      ? `that may be only the progress of ${someOf(open)}, which is never committed for you; commit it as it is, or release once they have merged`
      : 'commit or stash them ("git stash --include-untracked"), then release again',
  );
}
