// What a task's commits hold: the files that changed, their blobs, and their lines.
import { PLAIN, type Range, rawChanges } from './diff.ts';
import { git, gitList, gitOrNull, gitPatch, tryGit } from './git.ts';

/** A blob is null where there is no plain file. */
export interface BlobChange {
  path: string;
  before: string | null;
  after: string | null;
}

export interface Line {
  file: string;
  number: number;
  text: string;
}

export interface LineChanges {
  added: Line[];
  removed: string[];
}

const BARE_PATCH = [...PLAIN, '--unified=0', '--inter-hunk-context=0', '--find-renames', '--no-prefix'];
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r' };

export async function changedBlobs(cwd: string, range: Range): Promise<BlobChange[]> {
  return (await rawChanges(cwd, range)).map(({ path, oldMode, mode, oldId, id }) => ({
    path,
    before: oldMode.startsWith('100') ? oldId : null,
    after: mode.startsWith('100') ? id : null,
  }));
}

/** The file as a checkout of that commit would have it. */
export async function contentAt(cwd: string, commit: string, file: string): Promise<Buffer | null> {
  const { ok, stdout } = await tryGit(cwd, ['cat-file', '--filters', `${commit}:${file}`]);
  return ok ? stdout : null;
}

/** Empty for no blob. */
export async function blobText(cwd: string, blob: string | null): Promise<string> {
  return blob === null ? '' : git(cwd, ['cat-file', 'blob', blob]);
}

export function fileBlob(cwd: string, commit: string, file: string): Promise<string | null> {
  return gitOrNull(cwd, ['rev-parse', '--verify', '--quiet', `${commit}:${file}`]);
}

export async function hasBlob(cwd: string, blob: string): Promise<boolean> {
  return (await tryGit(cwd, ['cat-file', '-e', blob])).ok;
}

export async function blobSizes(cwd: string, blobs: readonly string[]): Promise<number[]> {
  if (blobs.length === 0) return [];
  const sizes = await git(cwd, ['cat-file', '--batch-check=%(objectsize)'], { input: `${blobs.join('\n')}\n` });
  return sizes.split('\n').map(Number);
}

export function filesUnder(cwd: string, commit: string, folder: string): Promise<string[]> {
  return gitList(cwd, ['--literal-pathspecs', 'ls-tree', '-r', '-z', '--name-only', commit, '--', folder]);
}

/** Of text files only. */
export async function lineChanges(cwd: string, { from, to }: Range): Promise<LineChanges> {
  return readPatch(await gitPatch(cwd, ['-c', 'core.quotePath=false', 'diff', ...BARE_PATCH, from, to, '--']));
}

/** What each commit adds, though a later one may remove it. */
export async function linesEverAdded(cwd: string, { from, to }: Range): Promise<Line[]> {
  const log = ['log', '--patch', '--format=', '--no-show-signature', ...BARE_PATCH, `${from}..${to}`, '--'];
  return readPatch(await gitPatch(cwd, ['-c', 'core.quotePath=false', ...log])).added;
}

function readPatch(patch: string): LineChanges {
  const changes: LineChanges = { added: [], removed: [] };
  let file = '';
  // Null in a file's heading, where "+++" names the file and is not an added "++".
  let number: number | null = null;
  for (const line of patch.split('\n')) {
    if (line.startsWith('diff --git ')) number = null;
    else if (line.startsWith('@@ ')) number = Number(/ \+(\d+)/.exec(line)?.[1]);
    else if (number === null) file = line.startsWith('+++ ') ? unquote(line.slice(4)) : file;
    else if (line.startsWith('+')) changes.added.push({ file, number: number++, text: line.slice(1) });
    else if (line.startsWith('-')) changes.removed.push(line.slice(1));
  }
  return changes;
}

function unquote(written: string): string {
  const name = written.replace(/\t$/, '');
  if (!name.startsWith('"')) return name;
  return name
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
}
