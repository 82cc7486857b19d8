// Worktrees of the supervisor's own, in which commits are built and checked.

import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Settings } from '../config/schema.ts';
import { copyLocalFiles } from '../git/local-files.ts';
import { addWorktree, checkOutSubmodules, removeWorktree } from '../git/worktrees.ts';
import { inheritedEnvironment } from '../system/environment.ts';
import { freePort } from '../system/ports.ts';
import { runCommands, type ShellFailure, type ShellJob } from '../system/shell.ts';
import { milliseconds } from '../text/duration.ts';
import { keep } from './history.ts';
import type { Place } from './place.ts';
import type { Ledger } from './records.ts';
import { hideFromGit, worktreePath } from './worktree-place.ts';

/** Beside the tasks' worktrees, since tools such as jest skip anything under .git. The mark makes it ours. */
export function scratchPath(place: Place, { worktree }: Settings, mark: number): string {
  return path.join(
    worktreePath(place, worktree.path.replace(/[^/]*\{(id|branch|type)\}.*/, ''), {}),
    scratchName(mark),
  );
}

export function scratchName(mark: number): string {
  return `agentdeck-scratch-${mark.toString(36)}`;
}

export async function inScratch<Result>(
  place: Place,
  folder: string,
  commit: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if (existsSync(folder)) await removeWorktree(place.commonDir, folder);
  hideFromGit(place, folder);
  await addWorktree(place.commonDir, folder, commit, null);
  try {
    return await work();
  } finally {
    await removeWorktree(place.commonDir, folder);
  }
}

interface Trial {
  commit: string;
  mark: number;
  log: string;
  abort: AbortSignal;
  /** Makes of the scratch worktree what is to be checked. */
  build(job: ShellJob): Promise<void>;
}

/** Runs set-up and the checks on a commit that belongs to no task. Returns the first failure. */
export function checkInScratch(
  { place, ledger, settings }: { place: Place; ledger: Ledger; settings: Settings },
  { commit, mark, log, abort, build }: Trial,
): Promise<(ShellFailure & { inSetup?: true }) | null> {
  const cwd = scratchPath(place, settings, mark);
  const port = freePort([...ledger.runs.values()].flatMap(({ workspace }) => workspace?.port ?? []));
  const job: ShellJob = {
    ...{ cwd, mark, abort },
    log: keep(log),
    env: { ...inheritedEnvironment(), AGENTDECK_PORT: String(port) },
    timeoutMs: milliseconds(settings.timeouts.check),
  };
  return inScratch(place, cwd, commit, async () => {
    await checkOutSubmodules(cwd, place.home);
    await copyLocalFiles(place.home, cwd, settings.copy);
    const unready = await runCommands(settings.setup, job);
    if (unready) return { ...unready, inSetup: true as const };
    await build(job);
    return runCommands(settings.checks, { ...job, retries: settings.check_retries });
  });
}
