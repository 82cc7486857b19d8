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

export async function patch(cwd: string, { from, to }: Range): Promise<string> {
  const form = [...PLAIN, '--find-renames', '--src-prefix=a/', '--dst-prefix=b/'];
  const text = await gitPatch(cwd, ['-c', 'core.quotePath=false', 'diff', ...form, from, to, '--']);
  return text && `${text}\n`;
}
