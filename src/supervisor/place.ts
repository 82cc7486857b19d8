import { existsSync } from 'node:fs';
import path from 'node:path';
import { badInput } from '../errors.ts';
import { type Repository, repositoryName } from '../git/repository.ts';
import { listWorktrees } from '../git/worktrees.ts';
import { stateFolder } from '../protocol/address.ts';
import { isInside, resolveLinks } from '../system/files.ts';
import { USUAL_TASK_FILES } from '../tasks/task-file.ts';
import { hasOpenWork, type Ledger } from './records.ts';

/** Where everything of one repository's work lies. */
export interface Place {
  name: string;
  commonDir: string;
  stateFolder: string;
  /** The main checkout, which has the settings. In a bare repository, `home`. */
  root: string;
  /** The checkout that holds the task file, whose branch is the default base. */
  home: string;
  taskFile: string;
  /** Relative to `home`, or null if it lies outside. */
  trackedAs: string | null;
  taskFileName: string;
}

/** The same from any folder or worktree of the repository, so that every command speaks of the same work. */
export async function findPlace(
  repository: Repository,
  folder: string,
  named: string | null,
  ledger: Ledger,
): Promise<Place> {
  const { commonDir, mainCheckout, checkout } = repository;
  const inUse = hasOpenWork(ledger) ? ledger.session.taskFile : null;
  if (named !== null && inUse !== null && named !== inUse) {
    throw badInput(
      `this repository has unfinished work from ${inUse}`,
      'finish those tasks first; "agentdeck status" lists them',
    );
  }
  const checkouts =
    mainCheckout === null && checkout === null
      ? await otherCheckouts(commonDir)
      : [mainCheckout, checkout].filter((each) => each !== null);
  const usual = [...checkouts, folder].flatMap((each) => USUAL_TASK_FILES.map((name) => path.join(each, name)));
  const taskFile = resolveLinks(
    named ?? inUse ?? [...usual, ledger.session.taskFile ?? ''].find(existsSync) ?? usual[0] ?? '',
  );

  // Checkouts may lie inside one another, and the innermost is the file's own.
  const holding = (folders: string[]): string | undefined =>
    folders.filter((each) => isInside(each, taskFile)).sort((a, b) => b.length - a.length)[0];
  const holder = holding(checkouts) ?? holding(await otherCheckouts(commonDir));
  const home = holder ?? checkouts[0];
  if (home === undefined)
    throw badInput(
      `${commonDir} is a bare repository with no worktree`,
      'add one with "git worktree add", and run agentdeck there',
    );
  const trackedAs = holder === undefined ? null : path.relative(holder, taskFile);
  return {
    name: repositoryName(repository),
    commonDir,
    stateFolder: stateFolder(commonDir),
    root: mainCheckout ?? home,
    home,
    taskFile,
    trackedAs,
    taskFileName: trackedAs ?? taskFile,
  };
}

async function otherCheckouts(commonDir: string): Promise<string[]> {
  return (await listWorktrees(commonDir))
    .filter((worktree) => !worktree.bare && worktree.path !== commonDir)
    .map((worktree) => worktree.path);
}
