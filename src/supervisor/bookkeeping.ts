import type { Bookkeeping } from '../merge/candidate.ts';
import { finalSummary, type Run } from '../pipeline/run.ts';
import { withTaskDone, withTaskReopened } from '../tasks/task-file.ts';
import type { Place } from './place.ts';

export function bookkeeping({ trackedAs: file, taskFileName: name }: Place, run: Run): Bookkeeping {
  if (run.undone)
    return {
      file,
      message: `state: ${run.task} pending`,
      edit: (content) => withTaskReopened(content, name, run.task),
    };
  return {
    file,
    message: `state: ${run.task} done`,
    edit: (content) => withTaskDone(content, name, run.task, finalSummary(run)),
  };
}
