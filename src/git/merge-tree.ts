import { refusal } from '../errors.ts';
import { oneLine } from '../text/printable.ts';
import { tryGit } from './git.ts';

export interface MergedTree {
  /** With conflict markers where there are conflicts. */
  tree: string;
  conflicts: string[];
}

/** What merging two commits would give. It touches no worktree, index or ref. */
export async function mergeTree(cwd: string, ours: string, theirs: string): Promise<MergedTree> {
  const { exitCode, stdout, output } = await tryGit(cwd, [
    'merge-tree',
    '--write-tree',
    '--name-only',
    '--no-messages',
    '-z',
    ours,
    theirs,
  ]);
  const [tree, ...conflicts] = stdout.toString().split('\0').filter(Boolean);
  if (tree === undefined || exitCode > 1) throw refusal(`git merge-tree failed: ${oneLine(output)}`);
  return {
    tree,
    conflicts: exitCode === 1 && conflicts.length === 0 ? ['(renamed folders)'] : [...new Set(conflicts)],
  };
}
