// Prompts, transcripts and logs, kept beside the journal so that they outlive the worktree.
import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { slugOf } from '../git/names.ts';
import { LIMITS } from '../limits.ts';
import type { Attempt, Run } from '../pipeline/run.ts';
import { readPart } from '../system/files.ts';

export type RunFile =
  'setup.log' | 'merge.log' | 'edits.log' | 'screen.txt' | 'notes' | 'launch' | 'plan.yaml' | 'document.md';
export type AttemptFile = 'prompt.md' | 'transcript.txt' | 'commit.log' | 'checks.log';

export function runFile(stateFolder: string, run: Run, name: RunFile): string {
  return path.join(runFolder(stateFolder, run), name);
}

export function attemptFile(
  stateFolder: string,
  run: Run,
  { index, stage }: Pick<Attempt, 'index' | 'stage'>,
  name: AttemptFile,
): string {
  return path.join(runFolder(stateFolder, run), `${index + 1}-${stage}`, name);
}

/** Starts the file afresh, and returns its path. */
export function keep(file: string, content: string | Buffer = ''): string {
  // This throws if the repository has moved, where making the folders would put its old place back.
  lstatSync(file.slice(0, file.lastIndexOf('/agentdeck/logs/')));
  mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(file, content, { mode: 0o600 });
  return file;
}

export function endOf(file: string): string {
  const bytes = readPart(file, -LIMITS.logBytes, LIMITS.logBytes);
  return bytes.length < LIMITS.logBytes
    ? bytes.toString()
    : `[earlier output was cut]\n${bytes.subarray(bytes.indexOf('\n') + 1)}`;
}

/** Removes the files of the oldest finished runs until the rest fit. */
export function pruneHistory(
  stateFolder: string,
  runs: readonly Run[],
  maxBytes: number,
  sizes: Map<number, number>,
): void {
  let total = 0;
  for (const run of runs.filter(({ state }) => state === 'done').sort((a, b) => b.since - a.since)) {
    const folder = runFolder(stateFolder, run);
    const size = sizes.get(run.mark) ?? sizeOf(folder);
    total += size;
    if (total > maxBytes && size > 0) rmSync(folder, { recursive: true, force: true });
    sizes.set(run.mark, total > maxBytes ? 0 : size);
  }
}

function runFolder(stateFolder: string, { task, mark }: Run): string {
  return path.join(stateFolder, 'logs', `${slugOf(task)}.${mark.toString(36)}`);
}

/** In bytes. Links are not followed. */
export function sizeOf(folder: string): number {
  if (!existsSync(folder)) return 0;
  return readdirSync(folder, { withFileTypes: true }).reduce(
    (sum, entry) =>
      sum +
      (entry.isDirectory() ? sizeOf(path.join(folder, entry.name)) : lstatSync(path.join(folder, entry.name)).size),
    0,
  );
}
