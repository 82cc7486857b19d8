// The changes that make up a release's commit.
import path from 'node:path';
import { badInput, refusal } from '../errors.ts';
import { isInside, resolveLinks } from '../system/files.ts';
import { Draft, type Files, readText } from '../tasks/files.ts';
import { formatOf, pathFrom, sourceOf } from '../tasks/task-file.ts';
import { type Entry, findEntry, NEW_CHANGELOG, withEntry } from './changelog.ts';
import type { MergedTask } from './notes.ts';
import type { Scene } from './scene.ts';
import { compareVersions, parseVersion, plainVersion, tagName } from './version.ts';
import { raiseFile } from './version-files.ts';

const USUAL_CHANGELOG = 'CHANGELOG.md';
const CHANGELOG_FOLDERS = ['docs/changelogs', '.'];
const MANIFESTS = ['package.json', 'Cargo.toml', 'pyproject.toml', 'pom.xml'];

interface Content extends Entry {
  tasks: MergedTask[];
}

/** It throws before anything is on disk, and returns warnings. */
export function writeRelease(draft: Draft, scene: Scene, content: Content): string[] {
  const changelog = changelogIn(draft, scene);
  const tag = tagName(content.version);
  const written = findEntry(readText(draft, changelog) ?? '', content.version);
  if (written)
    throw refusal(
      `${changelog}:${written.line}: there is an entry for ${tag} already, but no such tag`,
      'tag the commit that it describes, remove the entry, or give another version',
    );
  if (!readText(draft, changelog)?.trim()) draft.write(changelog, Buffer.from(NEW_CHANGELOG));
  draft.editText(changelog, (text) => withEntry(text, content));
  writeShipment(draft, scene, content);
  return scene.settings.release.files.length > 0 ? raiseFiles(draft, scene, content) : leftBehind(draft, content);
}

/** On a board, the rows move to Shipped. */
export function writeShipment(
  draft: Draft,
  { place: { taskFileName } }: Scene,
  { tasks, version, at }: Pick<Content, 'tasks' | 'version' | 'at'>,
): void {
  const source = sourceOf(draft, taskFileName, taskFileName);
  if (source) formatOf(source).ship?.(source, { tasks, version: tagName(version), at });
}

/** The one that is set, or exists, or else is to be made. */
export function changelogIn(files: Files, scene: Scene): string {
  const existing = CHANGELOG_FOLDERS.flatMap((folder) =>
    (files.list(folder) ?? []).filter((name) => /^changelog\.md$/i.test(name)).map((name) => path.join(folder, name)),
  );
  const folder = CHANGELOG_FOLDERS.find((each) => files.list(each) !== null) ?? '.';
  const file = inRepository(
    scene,
    'changelog',
    scene.settings.release.changelog ?? existing[0] ?? path.join(folder, USUAL_CHANGELOG),
  );
  if (files.list(file) !== null)
    throw badInput(`the changelog ${file} is a folder`, 'name a file as "release.changelog"');
  return file;
}

function raiseFiles(draft: Draft, scene: Scene, { version, previous }: Content): string[] {
  const last = previous?.replace(/^v/i, '') ?? null;
  return scene.settings.release.files.flatMap((name) => {
    const file = inRepository(scene, 'files', name);
    if (draft.read(file) === null)
      throw refusal(`${file} is not a file on ${scene.branch}`, 'commit it, or take it out of "release.files"');
    const had = raiseFile(draft, file, plainVersion(version), last);
    if (had === null)
      throw refusal(
        `${file} has no version of its own to raise, or several that cannot be told apart`,
        `give it one, such as version = "${last ?? '0.0.0'}", or take it out of "release.files"`,
      );
    const old = parseVersion(had);
    return old && compareVersions(old, version) > 0
      ? [`${file} goes down from ${had} to ${plainVersion(version)}; the tags decide, unless you give a version`]
      : [];
  });
}

/** Manifests that seem to follow the tags, or that the first tag would part from. */
function leftBehind(files: Files, { version, previous }: Content): string[] {
  const [next, last] = [plainVersion(version), previous?.replace(/^v/i, '') ?? null];
  return MANIFESTS.flatMap((file) => {
    const had = raiseFile(new Draft(files), file, next, last);
    const follows = had !== null && had !== next && had === (last ?? had);
    return follows ? [`${file} stays at ${had}; to have it raised, name it in "release.files"`] : [];
  });
}

/** From the root, and through links, so that the file itself is edited. */
function inRepository({ place: { home }, errorAt }: Scene, setting: string, name: string): string {
  const file = resolveLinks(path.resolve(home, name));
  if (isInside(home, file) && !isInside(path.join(home, '.git'), file)) return pathFrom(home, file);
  throw errorAt(['release', setting], `${name} is not among the repository's files`, 'give a path from its root');
}
