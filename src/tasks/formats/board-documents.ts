import path from 'node:path';
import type { Source } from '../format.ts';
import type { Entry } from './board-layout.ts';
import { idInName, keyOf, stemOf } from './board-names.ts';

export const DOCUMENT_FOLDER = 'docs/task';
const OTHER_FOLDERS = ['docs/tasks', 'tasks'];
const DEEPEST = 2;

/** Finds an entry's document where the board says that it is, or else by its name or id in the folders for them. */
export function documentFinder(
  { path: board, files }: Source,
  entries: readonly Entry[],
): (entry: Entry) => string | null {
  const placesOf = (link: string): string[] => [path.join(path.dirname(board), link), path.join('.', link)];
  const listed = (folder: string, depth: number): string[] =>
    (files.list(folder) ?? []).flatMap((name) => {
      if (/\.md$/i.test(name)) return [path.join(folder, name)];
      return depth < DEEPEST && !name.includes('.') ? listed(path.join(folder, name), depth + 1) : [];
    });
  let known: Map<string, string> | null = null;
  const index = (): Map<string, string> => {
    const linked = entries.flatMap(({ doc }) => (doc !== null && /tasks?\//i.test(doc) ? [path.dirname(doc)] : []));
    const folders = new Set([DOCUMENT_FOLDER, ...linked, ...OTHER_FOLDERS].flatMap(placesOf));
    const all = [...folders].flatMap((folder) => listed(folder, 1));
    const pairs = all.flatMap((file): [string, string][] => {
      const id = idInName(stemOf(file));
      return [
        [`name ${stemOf(file).toLowerCase()}`, file],
        [id === null ? keyOf(stemOf(file)) : keyOf(id), file],
      ];
    });
    return new Map(pairs.reverse());
  };
  return ({ id, doc }) => {
    const exact = doc === null ? undefined : placesOf(doc).find((file) => files.read(file) !== null);
    if (exact) return exact;
    known ??= index();
    return known.get(`name ${stemOf(doc ?? id).toLowerCase()}`) ?? known.get(keyOf(id)) ?? null;
  };
}
