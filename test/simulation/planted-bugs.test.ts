// Edits to the source that each break a promise. The simulation must find every one.
import { expect, test } from 'vitest';
import { buildSimulation, simulate } from './build.ts';

const PLANTED = [
  {
    name: 'a merge ignores its checks',
    breaks: 'promise 1',
    edit: ['supervisor/steps/merge.ts', 'if (failure || !recorded) {', 'if (!recorded) {'],
  },
  {
    name: 'a batch lands though one of its tasks has dropped out',
    breaks: 'promise [12]',
    edit: ['supervisor/steps/land.ts', ' || cleared.length < tested.length)', ')'],
  },
  {
    name: 'an approval outlives a fix',
    breaks: 'promise 1',
    edit: ['pipeline/advance-stage.ts', 'if (autoMerge && ', "if ((autoMerge || run.failure?.stage === 'merge') && "],
  },
  {
    name: 'a merge that is held counts as landed',
    breaks: 'promise 2',
    edit: ['supervisor/steps/land.ts', "tellAll({ kind: 'held', reason: obstacle })", "tellAll({ kind: 'landed' })"],
  },
  {
    name: "a crash after the ref move leaves the person's copy behind",
    breaks: 'promise 2',
    edit: ['supervisor/progress.ts', 'await recordInCheckouts(', 'if (!hasMoved) await recordInCheckouts('],
  },
  {
    name: 'a worktree goes without being saved',
    breaks: 'promise 3',
    edit: [
      'supervisor/steps/remove.ts',
      'if (head !== tip || tree !== (await treeOf(worktree, head)))',
      'if (head !== tip)',
    ],
  },
  {
    name: 'one retry too many',
    breaks: 'promise 4',
    edit: ['pipeline/advance-stage.ts', 'if (used >= limit)', 'if (used > limit)'],
  },
  {
    name: 'a task that is continued takes no turn',
    breaks: 'promise 4',
    edit: ['pipeline/advance-steer.ts', "state: 'queued', step: again", "state: 'running', step: again"],
  },
  {
    name: 'what the other tasks spent is forgotten',
    breaks: 'promise 4',
    edit: ['supervisor/steps/metering.ts', 'spent, spendSinceStart(desk.ledger))', 'spent, spent)'],
  },
  {
    name: 'agents outlive a crash',
    breaks: 'promise 5',
    edit: ['supervisor/recovery.ts', 'await Promise.all(marks.map(endFamily));', ''],
  },
  {
    name: 'a pid is trusted',
    breaks: 'promise 5',
    edit: ['system/family.ts', 'if (known.get(pid) === started)', 'if (known.has(pid))'],
  },
  {
    name: 'a batch that fails is never split',
    breaks: 'no end',
    edit: ['merge/queue.ts', 'batch.length > 1 ? batch : []', '[]'],
  },
];

// Any change to the supervisor deals the seeds afresh, so it searches, and stops at the first that fails.
test.for(PLANTED)('a planted bug is found: $name', { timeout: 900_000 }, async ({ edit, breaks }) => {
  const { failure } = await simulate(await buildSimulation(edit), { first: 1, count: 1000 });
  expect(failure).toMatch(new RegExp(`^${breaks}:`));
});
