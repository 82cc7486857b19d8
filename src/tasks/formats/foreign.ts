import { backlog } from './backlog.ts';
import { beads } from './beads.ts';
import type { ForeignFormat } from './foreign-reading.ts';
import { speckit } from './speckit.ts';
import { taskmaster } from './taskmaster.ts';

/** Other tools' files, which are listed and imported but never written. */
export const FOREIGN: ForeignFormat[] = [beads, taskmaster, backlog, speckit];
