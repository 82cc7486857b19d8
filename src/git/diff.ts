import { gitList } from './git.ts';
import { gitReports } from './reports.ts';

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

export function patch(cwd: string, { from, to }: Range): Promise<string> {
  return gitReports(cwd).diff([...PLAIN, '--find-renames', '--src-prefix=a/', '--dst-prefix=b/', from, to, '--']);
}
