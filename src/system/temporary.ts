import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { ownMark } from './environment.ts';
import { isTaken } from './files.ts';

/** A private folder. The supervisor's have its mark in their names, so that they are found after a crash. */
export function temporaryFolder(parent = tmpdir()): string {
  return mkdtempSync(path.join(parent, prefixOf(ownMark())));
}

export function removeTemporaryFolders(mark: number): void {
  for (const parent of [...new Set([tmpdir(), '/tmp'])].filter(isTaken)) {
    for (const name of readdirSync(parent).filter((each) => each.startsWith(prefixOf(mark))))
      rmSync(path.join(parent, name), { recursive: true, force: true });
  }
}

function prefixOf(mark: number | null): string {
  return mark === null ? 'agentdeck-' : `agentdeck-${mark.toString(36)}-`;
}
