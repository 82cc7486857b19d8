import type { TaskFormat } from '../format.ts';

export const contract: TaskFormat = {
  name: 'contract',
  recognises: () => false,
  read: () => ({ tasks: [], phase: null, warnings: [] }),
};
