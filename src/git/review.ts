import { PLAIN, type Range } from './diff.ts';
import { gitList, gitPatch } from './git.ts';

export interface FileChange {
  path: string;
  /** Its name before, if it was renamed. */
  renamedFrom: string | null;
  /** Null for a binary file. */
  counts: { added: number; removed: number } | null;
  /** Its part of the patch. Null when that is too large to show. */
  patch: string | null;
}

// Past these nobody reads a diff line by line, and showing one would stall the deck.
const MOST_LINES_A_FILE = 5000;
const MOST_LINES = 100_000;
const MOST_CHARACTERS_A_FILE = 500_000;
/** git calls anything larger binary, and so never loads it. */
const BIG_FILE = 'core.bigFileThreshold=4m';

export async function fileChanges(cwd: string, { from, to }: Range): Promise<FileChange[]> {
  const diff = [
    '-c',
    BIG_FILE,
    '-c',
    'diff.suppressBlankEmpty=false',
    'diff',
    ...PLAIN,
    '--find-renames',
    '--submodule=short',
  ];
  const entries = await gitList(cwd, [...diff, '--numstat', '-z', from, to, '--']);
  const files: FileChange[] = [];
  while (entries.length > 0) {
    const [, added = '', removed = '', name = ''] = /^(\S+)\t(\S+)\t(.*)$/s.exec(entries.shift() ?? '') ?? [];
    const [renamedFrom = null, path = ''] = name === '' ? entries.splice(0, 2) : [null, name];
    files.push({
      path: path ?? '',
      renamedFrom,
      counts: added === '-' ? null : { added: Number(added), removed: Number(removed) },
      patch: '',
    });
  }

  let room = MOST_LINES;
  for (const file of files) {
    const lines = (file.counts?.added ?? 0) + (file.counts?.removed ?? 0);
    if (lines > Math.min(room, MOST_LINES_A_FILE)) file.patch = null;
    else room -= lines;
  }
  const leftOut = files
    .filter(({ patch }) => patch === null)
    .flatMap(({ path, renamedFrom }) => [path, renamedFrom ?? path]);
  const sections = splitByFile(
    await gitPatch(cwd, [...diff, from, to, '--', ':/', ...leftOut.map((path) => `:(top,exclude,literal)${path}`)]),
  );
  for (const [index, file] of files.filter(({ patch }) => patch !== null).entries()) {
    const section = sections[index] ?? '';
    file.patch = section.length > MOST_CHARACTERS_A_FILE ? null : section;
  }
  return files;
}

/** In the order of --numstat. A file that became a link has two sections under one heading. */
function splitByFile(patch: string): string[] {
  const sections = new Map<string, string>();
  for (const section of patch.split(/\n(?=diff --git )/)) {
    const heading = section.split('\n', 1)[0] ?? '';
    sections.set(heading, sections.has(heading) ? `${sections.get(heading)}\n${section}` : section);
  }
  return [...sections.values()];
}
