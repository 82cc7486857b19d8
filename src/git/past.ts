// A repository as it was: the files of a commit, and the commits that led to it.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { inheritedEnvironment } from '../system/environment.ts';
import { gitList } from './git.ts';

export interface CommitFiles {
  /** Null for a link, as for what is absent. */
  read(file: string): Buffer | null;
  list(folder: string): string[] | null;
}

export interface Logged {
  commit: string;
  subject: string;
  /** The first line of the body, where GitHub's merge commits have the pull request's title. */
  lead: string;
}

const blobs = new Map<string, Buffer>();

/** Reading blocks, so this is for commands and never for the supervisor. */
export async function filesAt(cwd: string, commit: string): Promise<CommitFiles> {
  const files = new Map<string, string>();
  const folders = new Map<string, string[]>();
  for (const entry of await gitList(cwd, ['ls-tree', '-r', '-t', '-z', '--full-tree', commit])) {
    const [mode = '', , id = ''] = entry.slice(0, entry.indexOf('\t')).split(' ');
    const file = entry.slice(entry.indexOf('\t') + 1);
    if (mode.startsWith('100')) files.set(file, id);
    const names = folders.get(path.dirname(file)) ?? [];
    names.push(path.basename(file));
    folders.set(path.dirname(file), names);
  }
  return {
    read(file): Buffer | null {
      const id = files.get(path.join(file));
      if (id === undefined) return null;
      const blob =
        blobs.get(id) ??
        execFileSync('git', ['-C', cwd, 'cat-file', 'blob', id], {
          env: inheritedEnvironment(),
          maxBuffer: Number.POSITIVE_INFINITY,
          stdio: 'pipe',
        });
      blobs.set(id, blob);
      return blob;
    },
    list: (folder) => folders.get(path.join(folder, '.'))?.toSorted() ?? null,
  };
}

/** Newest first, and never a parent before its child. With `mentioning`, only commits whose message has that text. */
export async function logOf(cwd: string, revisions: readonly string[], mentioning?: string): Promise<Logged[]> {
  const entries = await gitList(cwd, [
    'log',
    '-z',
    '--topo-order',
    '--no-show-signature',
    '--format=%H%n%s%n%b',
    ...(mentioning === undefined ? [] : ['--fixed-strings', `--grep=${mentioning}`]),
    ...revisions,
    '--',
  ]);
  return entries.map((entry) => {
    const [commit = '', subject = '', lead = ''] = entry.split('\n');
    return { commit, subject, lead };
  });
}
