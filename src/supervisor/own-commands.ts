// The git and gh commands that a supervisor has started go on when it is killed. Its mark lets the next one find them.
import { rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { dropFetchedRefs } from '../git/remote.ts';
import { unlockRepository } from '../git/stale-locks.ts';
import { stateFolder } from '../protocol/address.ts';
import { awaitFamily } from '../system/family.ts';
import { isTaken, readIfExists } from '../system/files.ts';
import { findProcess } from '../system/processes.ts';
import { removeTemporaryFolders } from '../system/temporary.ts';

/** They are let finish: one that is cut off leaves a checkout half written, and one that runs on races with its repeat. */
const PATIENCE_MS = 10_000;

/** Only meaningful while no supervisor runs. */
export function hasDiedAtWork(folder: string): boolean {
  return isTaken(markFile(folder));
}

/** Sees the last supervisor's commands to their end, clears up after them, and puts our mark in place of its. */
export async function takeOverCommands(commonDir: string, mark: number): Promise<void> {
  const file = markFile(stateFolder(commonDir));
  const [lastMark, pid, started] = readIfExists(file)?.toString().split('\n') ?? [];
  const last = Number(lastMark);
  // If its writer lives, the file came with a copy of the repository.
  if (last > 0 && findProcess(Number(pid))?.started !== started) {
    await awaitFamily(last, PATIENCE_MS);
    for (const lock of await unlockRepository(commonDir, statSync(file).mtimeMs))
      console.warn(`${new Date().toISOString()} removed ${lock}, which a killed git had left`);
    removeTemporaryFolders(last);
    await dropFetchedRefs(commonDir, last);
  }
  writeFileSync(file, [mark, process.pid, findProcess(process.pid)?.started].join('\n'), { mode: 0o600 });
  process.on('exit', (code) => code === 0 && rmSync(file, { force: true }));
}

function markFile(folder: string): string {
  return path.join(folder, 'supervisor.mark');
}
