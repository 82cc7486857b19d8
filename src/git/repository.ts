import { statSync } from 'node:fs';
import path from 'node:path';
import { badInput } from '../errors.ts';
import { resolveLinks } from '../system/files.ts';
import { gitOrNull, tryGit } from './git.ts';
import { listWorktrees } from './worktrees.ts';

export interface Repository {
  /** The git folder that all worktrees share. */
  commonDir: string;
  /** Null in a bare repository. */
  mainCheckout: string | null;
  /** The checkout that the person is in, if any. */
  checkout: string | null;
}

export async function findRepository(folder: string): Promise<Repository> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw badInput(`${folder} is not a folder`, 'give -C a folder inside your repository');
  // Outside a checkout this fails at its last question, having answered the others.
  const result = await tryGit(folder, [
    'rev-parse',
    '--path-format=absolute',
    '--git-common-dir',
    '--git-dir',
    '--show-toplevel',
  ]);
  const [commonDir, gitDir, checkout] = result.stdout.toString().split('\n').filter(Boolean).map(resolveLinks);
  if (!commonDir) {
    if (/dubious ownership/.test(result.output))
      throw badInput(
        `git does not trust ${folder}, which belongs to another user`,
        'run "git status" there for the way to allow it',
      );
    throw badInput(
      `${folder} is not in a git repository`,
      'run agentdeck inside one, pass -C DIR, or try "agentdeck demo"',
    );
  }
  if (checkout && gitDir === commonDir) return { commonDir, mainCheckout: checkout, checkout };

  const [first] = await listWorktrees(commonDir);
  // For a submodule git lists the git folder in place of the checkout, so ask once more.
  const mainCheckout = first && !first.bare ? await gitOrNull(first.path, ['rev-parse', '--show-toplevel']) : null;
  return { commonDir, mainCheckout, checkout: checkout ?? null };
}

export function repositoryName({ commonDir, mainCheckout }: Repository): string {
  const name = path.basename(mainCheckout ?? commonDir);
  return mainCheckout
    ? name
    : name.startsWith('.')
      ? path.basename(path.dirname(commonDir))
      : name.replace(/\.git$/, '');
}
