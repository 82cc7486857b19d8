import path from 'node:path';
import type { Flags } from '../protocol/preflight.ts';
import { resolveLinks } from '../system/files.ts';

/** Every flag of every command. */
export interface Options {
  C?: string;
  tasks?: string;
  json?: boolean;
  yes?: boolean;
  autoMerge?: boolean;
  detach?: boolean;
  agent?: string;
  model?: string;
  pipeline?: string;
  tdd?: boolean;
  manual?: boolean;
  id?: string;
  after?: string[];
  /** False with --no-push. */
  push?: boolean;
  inPlace?: boolean;
  from?: string;
  type?: string;
  path?: boolean;
  repair?: boolean;
  all?: boolean;
  clean?: boolean;
  headless?: boolean;
  full?: boolean;
  message?: string;
  dryRun?: boolean;
  allowRisk?: string[];
  allowOverlap?: boolean;
  ids?: boolean;
  wait?: number;
  /** Not a flag: every command, the deck's with no name, for the one that describes them. */
  commands?: { name: string; summary: string; flags: string[]; takesId: boolean }[];
}

/** Does the work, and returns the exit code. */
export type Command = (args: string[], options: Options) => Promise<number>;

export function folderOf(options: Options): string {
  return resolveLinks(path.resolve(options.C ?? '.'));
}

export function namedTaskFile(options: Options): string | null {
  return options.tasks === undefined ? null : resolveLinks(path.resolve(folderOf(options), options.tasks));
}

/** Those of the flags that are part of a request to start. */
export function startFlags({
  autoMerge,
  allowRisk,
  allowOverlap,
  agent,
  model,
  pipeline,
  manual,
  inPlace,
}: Options): Flags {
  return { autoMerge, allowRisk, allowOverlap, agent, model, pipeline, manual, inPlace };
}
