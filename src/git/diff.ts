import { gitList, gitPatch } from './git.ts';

// Whatever the person's config says, the result must be a plain patch that runs no program.
export const PLAIN = ['--no-color', '--no-ext-diff', '--no-textconv', '--no-relative', '--ignore-submodules=none'];

/** Two commits or trees. */
export interface Range {
  from: string;
  to: string;
}

export async function changedFiles(cwd: string, { from, to }: Range): Promise<string[]> {
  if (from === to) return [];
  return gitList(cwd, ['diff-tree', '-r', '--name-only', '--ignore-submodules=none', '-z', from, to, '--']);
}

/** One path in git's raw format. Where there is no file, the mode and the id are all zeros. */
export interface RawChange {
  path: string;
  oldMode: string;
  mode: string;
  oldId: string;
  id: string;
}

export async function rawChanges(cwd: string, { from, to }: Range): Promise<RawChange[]> {
  return readRaw(await gitList(cwd, ['diff-tree', '-r', '-z', '--ignore-submodules=none', from, to, '--']));
}

export function readRaw(entries: readonly string[]): RawChange[] {
  return entries.flatMap((path, index) => {
    if (index % 2 === 0) return [];
    const [oldMode = '', mode = '', oldId = '', id = ''] = entries[index - 1]?.slice(1).split(' ') ?? [];
    return { path, oldMode, mode, oldId, id };
  });
}

export async function patch(cwd: string, { from, to }: Range): Promise<string> {
  const form = [...PLAIN, '--find-renames', '--src-prefix=a/', '--dst-prefix=b/'];
  const text = await gitPatch(cwd, ['-c', 'core.quotePath=false', 'diff', ...form, from, to, '--']);
  return text && `${text}\n`;
}
