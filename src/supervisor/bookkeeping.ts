import type { Bookkeeping } from '../merge/records.ts';
import { addLessons } from '../pipeline/lessons.ts';
import { finalSummary, type Run } from '../pipeline/run.ts';
import type { Change, Progress } from '../tasks/format.ts';
import { recordChange } from '../tasks/task-file.ts';
import type { Desk } from './desk.ts';

/** What a merge or its undoing writes. A part writes nothing: its whole does that for it. */
export function bookkeeping(desk: Desk, run: Run): Bookkeeping {
  const runs = run.whole === null ? withParts(desk, run) : [];
  return {
    message: `state: ${run.task} ${run.undone ? 'pending' : 'done'}`,
    write(draft): void {
      for (const each of runs)
        recordChange(draft, desk.place.taskFileName, {
          ...changeOf(desk, each, run.undone ? 'planned' : 'merged'),
          at: run.since,
        });
      const lessons = run.undone ? [] : runs.flatMap((each) => each.lessons);
      addLessons(draft, desk.proposed.settings.learnings, lessons);
    },
  };
}

export function changeOf({ proposed }: Desk, run: Run, progress: Progress): Change {
  return {
    id: run.task,
    progress,
    summary: finalSummary(run),
    at: run.since,
    branch: run.workspace?.branch ?? null,
    pull: run.pull?.number ?? null,
    changedFiles: run.changedFiles,
    stages: run.attempts.flatMap(({ stage, signal, checks }) =>
      signal ? [{ stage, status: signal.status, summary: signal.summary, checks }] : [],
    ),
    findings: run.findings,
    tickBoxes: proposed.settings.tick_boxes,
  };
}

/** Its parts, and theirs, and then the run itself. */
export function withParts(desk: Pick<Desk, 'ledger'>, run: Run): Run[] {
  return [
    ...run.collected.flatMap((id) => desk.ledger.runs.get(id) ?? []).flatMap((part) => withParts(desk, part)),
    run,
  ];
}
