// In each of these, two tasks could wait for each other.
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

test('a task that was undone starts again, though one that needs it claims the same file', async () => {
  const files = ['list.txt'];
  const shop = project({
    tasks: [
      { id: 'a', files },
      { id: 'b', files, depends_on: ['a'] },
    ],
  });
  await shop.ok('run', 'a', '--yes', '--auto-merge');
  await shop.ok('run', 'b', '--yes');
  await shop.ok('undo', 'a');
  await shop.ok('run', 'a', '--yes', '--detach');
  expect((await shop.task('a')).state).toMatch(/running|awaiting-approval/);
});

test('a sequential task goes on, though a sequential one that is stacked on it has not merged', async () => {
  const shop = project({
    tasks: [
      { id: 'a', parallel: false },
      { id: 'b', depends_on: ['a'] },
      { id: 'c', depends_on: ['b'], parallel: false },
    ],
    settings: { stack: true },
  });
  await shop.ok('run', 'a', 'b', '--yes');
  await shop.ok('reject', 'a');
  await shop.ok('run', 'c', '--yes', '--detach');
  await shop.reaches('c', 'awaiting-approval');
  await shop.ok('run', 'a', '--yes', '--detach');
  await shop.cli('redispatch', 'a', '--yes');
  await expect.poll(() => shop.launches()).toEqual(['a', 'b', 'c', 'a'].map((task) => `${task} implement`));
});

test('a task that was split starts over without waiting for its parts, which need its branch', async () => {
  const parts = ['x', 'y'].map((id) => ({ id, description: id, files: `${id}.txt`, acceptance: 'Done' }));
  const shop = project({
    agent: `case "$T $S $N" in
      'a implement 1') signal NEEDS_DECOMPOSITION ;;
      'a split 1') echo '${JSON.stringify({ tasks: parts })}' > .agentdeck/plan.yaml; signal PASS ;;
      a-*) signal BLOCKED ;;
      *) work; signal PASS ;;
    esac`,
  });
  await shop.cli('run', '--yes');
  for (const part of ['a-x', 'a-y']) await shop.ok('abort', part);
  await shop.cli('redispatch', 'a', '--clean', '--yes');
  await shop.reaches('a', 'awaiting-approval');
});
