import type { Settings } from '../config/schema.ts';

/** A verdict is about a tree and the commands that were run on it. */
export function verdictKey(tree: string, { checks, setup }: Settings): string {
  return JSON.stringify([tree, checks, setup]);
}
