import { badInput } from '../errors.ts';
import { oneLine, shorten } from '../text/printable.ts';
import type { SideTask } from './new-task.ts';

/** A job beside the task file: an agent with this prompt, or with none the person's shell. */
export function newJob(id: string, prompt: string): SideTask {
  if (id.trim() === '' || oneLine(id) !== id)
    throw badInput('the name must be one line of text', 'for example: hotfix');
  return {
    ...{ id, title: shorten(oneLine(prompt), 80) || id, description: prompt, dependsOn: [], files: [], acceptance: [] },
    pipeline: prompt === '' ? ['shell'] : ['implement', 'ship'],
    ...{ partOf: null, merges: true, from: null, against: null, untrusted: false },
  };
}
