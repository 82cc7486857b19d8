import type { TaskFormat } from '../format.ts';

export const plan: TaskFormat = {
  name: 'plan',
  recognises: () => false,
  read: () => ({ tasks: [], phase: null, warnings: [] }),
};
