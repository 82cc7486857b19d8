import type { TaskFormat } from '../format.ts';

export const board: TaskFormat = {
  name: 'board',
  recognises: () => false,
  read: () => ({ tasks: [], phase: null, warnings: [] }),
};
