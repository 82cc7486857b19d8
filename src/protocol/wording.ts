// How a snapshot is put into words, the same in the deck and in commands.

import { howToRecover } from '../git/saved-ref.ts';
import { formatDollars, formatTokens } from '../pipeline/usage-total.ts';
import { formatDuration } from '../text/duration.ts';
import { count, someOf } from '../text/phrases.ts';
import type { RunView, TaskView } from './snapshot.ts';

export type Rows = [label: string, text: string][];

export interface Report {
  heading: string;
  rows: Rows;
}

/** How to name an action: as a command, or as a key. */
export type NameAction = (
  action: 'approve' | 'diff' | 'resume' | 'redispatch' | 'clean' | 'answer' | 'skip' | 'abort',
) => string;

/** "Wave N has X tasks ready" for each wave that has some, with those tasks. */
export function readyByWave<Task extends { wave: number; parallel: boolean }>(
  ready: readonly Task[],
): { heading: string; tasks: Task[] }[] {
  const waves = [...new Set(ready.map(({ wave }) => wave))].sort((a, b) => a - b);
  return waves.map((wave) => {
    const tasks = ready.filter((task) => task.wave === wave);
    const parallel = tasks.filter((task) => task.parallel).length;
    return {
      heading: `Wave ${wave} has ${count(tasks.length, 'task')} ready: ${parallel} parallel, ${tasks.length - parallel} sequential`,
      tasks,
    };
  });
}

/** Null until the task's pipeline has come to an end. */
export function reportOn({ state, reason, run }: TaskView, name: NameAction): Report | null {
  if (run?.atCheckpoint)
    return {
      heading: 'PIPELINE PAUSED',
      rows: [
        ['reason', reason ?? ''],
        ['last', run.signal?.summary ?? ''],
        ['next', `${name('diff')} shows the changes; ${name('resume')} goes on with ${run.stage}`],
      ],
    };
  if (run === null || !['stopped', 'awaiting-approval', 'merging', 'done'].includes(state)) return null;
  if (state === 'done' && !run.merged) return null;
  const stages = run.attempts.flatMap(
    ({ signal, checks }): Rows =>
      signal
        ? [
            [
              signal.stage,
              `${signal.said ?? signal.status} ${signal.summary}${checks === 'passed' ? ' (checks passed)' : ''}`,
            ],
          ]
        : [],
  );
  const spend: Rows =
    run.spend.tokens.known === null && run.spend.dollars.known === null
      ? []
      : [['used', `${formatTokens(run.spend.tokens)} tokens, cost ${formatDollars(run.spend.dollars)}`]];
  const saved = run.savedRefs.filter((ref) => !run.warnings.some((warning) => warning.includes(ref)));
  const notes: Rows = [
    ...(run.pull ? ([['pull request', `${describePull(run.pull)} · ${run.pull.url}`]] satisfies Rows) : []),
    ...forecastOf(run).map((line): Rows[0] => ['forecast', line]),
    ...run.warnings.map((warning): Rows[0] => ['warning', warning]),
    ...saved.map((ref): Rows[0] => ['old work', howToRecover(ref)]),
  ];

  if (state === 'stopped') {
    const why: Rows = [
      ['stage', run.stage],
      ['reason', reason ?? ''],
      ['reference', run.reference ?? 'none'],
      ['next', afterStop(run, reason ?? '', name)],
    ];
    return { heading: 'PIPELINE STOPPED', rows: [...why, ...notes, ...spend] };
  }
  const changed =
    run.changedFiles.length === 0
      ? 'nothing'
      : `${count(run.changedFiles.length, 'file')}: ${someOf(run.changedFiles, 8)}`;
  const note: Rows = reason === null ? [] : [[state === 'merging' ? 'merge waits' : 'note', reason]];
  const next: Rows =
    state === 'awaiting-approval'
      ? [
          [
            'next',
            `${name('diff')} shows the changes; ${name('approve')} ${run.changedFiles.length > 0 ? 'merges them' : 'marks it done'}${run.parent === null ? '' : `, after ${run.parent}`}`,
          ],
        ]
      : [];
  return {
    heading: 'PIPELINE COMPLETE',
    rows: [
      ...note,
      ...notes,
      ...stages,
      ['changed', changed],
      ...(state === 'done' ? [] : ([['branch', ageOf(run, Date.now())]] satisfies Rows)),
      ...spend,
      ...next,
    ],
  };
}

export function describePull({ number, state, draft, ci, review, queued }: NonNullable<RunView['pull']>): string {
  if (state !== 'open') return `#${number} ${state}`;
  const reviews = {
    none: '',
    required: 'needs a review',
    approved: 'approved',
    'changes-requested': 'changes requested',
  };
  return [
    `#${number}${draft ? ' draft' : ''}`,
    ci === 'none' ? 'no CI' : `CI ${ci}`,
    reviews[review],
    queued ? 'queued' : '',
  ]
    .filter(Boolean)
    .join(', ');
}

/** Each conflict that is coming, with its files. */
export function forecastOf({ forecast }: RunView): string[] {
  if (forecast === null) return [];
  const { base, others, queue, mergedByHand } = forecast;
  return [
    ...(mergedByHand ? ['you have merged it yourself; it is recorded as done when the supervisor runs'] : []),
    ...(base.length > 0 ? [`conflicts with the base in ${someOf(base)}`] : []),
    ...others.map(({ task, files }) => `conflicts with ${task} in ${someOf(files)}`),
    ...(queue && queue.files.length > 0 && base.length === 0
      ? [`as number ${queue.position} in line it will go to resolve, for ${someOf(queue.files)}`]
      : []),
  ];
}

export function ageOf({ startedAt, forecast }: RunView, now: number): string {
  return `${formatDuration(now - startedAt)} old${forecast?.behind ? `, ${count(forecast.behind, 'commit')} behind` : ''}`;
}

function afterStop({ stage, worktree, pull }: RunView, reason: string, name: NameAction): string {
  const clean = `${name('clean')} starts again from a clean worktree, with this work saved`;
  const lacksWorktree = /^the worktree .* is gone;/.test(reason);
  // Only a stage has its worktree made again.
  if (lacksWorktree && stage === 'merge') return clean;
  if (lacksWorktree || /^the branch \S+ no longer exists;/.test(reason))
    return `${name('resume')} brings it back and goes on; ${clean}`;
  if (pull?.state === 'closed') return `${name('resume')} reopens it, and ${name('abort')} gives the task up`;
  if (stage === 'merge')
    return `mend it in ${worktree} and commit, or send it back with comments; then ${name('approve')}. Or ${clean}`;
  if (!isAtStage(stage)) return `${name('resume')} goes on from ${stage}; ${clean}`;
  return `${name('resume')} goes on from ${stage}, ${name('answer')} does so with your answer, ${name('skip')} skips it, and ${name('abort')} gives the task up; ${clean}`;
}

/** As opposed to the supervisor's own work, which can be neither answered nor skipped. */
export function isAtStage(shown: string): boolean {
  return !['setup', 'parts', 'publish', 'restack', 'merge', 'shell'].includes(shown);
}
