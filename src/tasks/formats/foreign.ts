import type { TaskFormat } from '../format.ts';

/** Other tools' files, which are listed and imported but never written. */
export const FOREIGN: TaskFormat[] = [];
