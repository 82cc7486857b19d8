import { formatDollars, formatTokens } from '../pipeline/usage-total.ts';
import type { Happening } from '../protocol/messages.ts';
import type { Snapshot, TaskView } from '../protocol/snapshot.ts';
import { type NameAction, readyByWave, reportOn } from '../protocol/wording.ts';
import { formatClock } from '../text/duration.ts';
import { someOf } from '../text/phrases.ts';
import { shellWord } from '../text/printable.ts';
import { table } from '../text/table.ts';

const WITH_FLAGS: Readonly<Record<string, string>> = { clean: 'redispatch --clean', answer: 'resume -m TEXT' };

export function happeningLine({ at, task, text }: Happening): string {
  return `${formatClock(at)} ${task}: ${text}`;
}

export function readyLines(ready: readonly Pick<TaskView, 'id' | 'title' | 'wave' | 'parallel'>[]): string[] {
  return readyByWave(ready).flatMap(({ heading, tasks }) => [
    heading,
    ...table(
      tasks.map(({ id, title, parallel }) => [id, parallel ? 'parallel' : 'sequential', title]),
      '  ',
    ),
  ]);
}

export function taskReport(task: TaskView): string[] {
  const id = `${task.id.startsWith('-') ? '-- ' : ''}${shellWord(task.id)}`;
  const name: NameAction = (action) => `"agentdeck ${WITH_FLAGS[action] ?? action} ${id}"`;
  const report = reportOn(task, name);
  return report ? ['', `${report.heading}  ${task.id}`, ...table(report.rows, '  ')] : [];
}

/** The end of a run: each task's report, then one table. */
export function finalReport({ spend }: Snapshot, tasks: readonly TaskView[]): string[] {
  const rows = tasks.map(({ id, state, reason, run }) => [
    id,
    run?.worktree ?? '-',
    run?.branch ?? '-',
    someOf(run?.changedFiles ?? [], 3) || '-',
    state === 'done' && run?.merged && reason === null ? 'merged' : [state, reason].filter(Boolean).join(': '),
  ]);
  const used =
    spend.tokens.known === null && spend.dollars.known === null
      ? []
      : [`Used ${formatTokens(spend.tokens)} tokens, cost ${formatDollars(spend.dollars)}.`];
  return [
    ...tasks.flatMap(taskReport),
    '',
    ...table([['TASK', 'WORKTREE', 'BRANCH', 'CHANGED FILES', 'RESULT'], ...rows]),
    ...used,
  ];
}

/** The shape of `status --json`. Fields may be added, never changed. */
export function statusJson({ pid, base, paused, problem, warnings, spend, tasks }: Snapshot): object {
  return {
    supervisor: pid === null ? null : { pid },
    base,
    paused,
    warnings: problem ? [problem.message, ...warnings] : warnings,
    usage: usageJson(spend),
    tasks: tasks.map(({ id, title, wave, state, reason, risks, partOf, run }) => ({
      id,
      partOf,
      pipeline: run?.pipeline ?? null,
      pullRequest: run?.pull ?? null,
      stackedOn: run?.parent ?? null,
      unverified: run?.unverified ?? [],
      title,
      wave,
      state,
      stage: run?.stage ?? null,
      retries: run?.retries ?? 0,
      reason,
      reference: run?.reference ?? null,
      activity: run?.activity ?? null,
      agent: run?.attempts.at(-1)?.agent ?? null,
      model: run?.attempts.at(-1)?.model ?? null,
      branch: run?.branch ?? null,
      worktree: run?.worktree ?? null,
      port: run?.port ?? null,
      pid: run?.pid ?? null,
      commit: run?.commit ?? null,
      changedFiles: run?.changedFiles ?? [],
      signal: run?.signal ?? null,
      warnings: run?.warnings ?? [],
      risks,
      startedAt: run ? new Date(run.startedAt).toISOString() : null,
      forecast: run?.forecast ?? null,
      savedRefs: run?.savedRefs ?? [],
      usage: run ? usageJson(run.spend) : null,
    })),
  };
}

export function usageJson({ tokens, dollars }: Snapshot['spend']): object {
  return { tokens: tokens.known, dollars: dollars.known, complete: tokens.complete && dollars.complete };
}
