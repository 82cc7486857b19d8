import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from '../system/temporary.ts';
import { tryGit } from './git.ts';

/** Both sides' changes to `base`, or null if they conflict. */
export async function mergeText(cwd: string, ours: Buffer, base: Buffer, theirs: Buffer): Promise<Buffer | null> {
  if (base.equals(theirs) || ours.equals(theirs)) return ours;
  const folder = temporaryFolder();
  try {
    const files = [ours, base, theirs].map((content, index) => {
      writeFileSync(path.join(folder, String(index)), content);
      return path.join(folder, String(index));
    });
    const { ok, stdout } = await tryGit(cwd, ['merge-file', '--stdout', '--quiet', ...files]);
    return ok ? stdout : null;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
