import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

test('undo refuses while a dependent has landed, and reverts both with new commits', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }, 'other'],
    agent: 'work; [ $T = other ] || echo $T >> list.txt; signal PASS',
  });
  await shop.ok('run', '--yes', '--auto-merge');
  const tip = shop.git('rev-parse', 'main');
  expect(await shop.cli('undo', 'a')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/b depends on it and has already landed\nhint: .*agentdeck undo a b/),
  });

  await shop.ok('undo', 'a', 'b');
  expect(shop.git('log', '--reverse', '--format=%s', `${tip}..`).split('\n')).toEqual([
    '[task-b] revert: Build b',
    '[task-a] revert: Build a',
    'state: b pending',
    'state: a pending',
  ]);
  expect(shop.git('ls-files')).toBe('STATE.md\nagentdeck.yaml\nother.txt');
  expect(shop.read('STATE.md').match(/`\w+` —|Wave \d/g)).toEqual(['Wave 1', '`other` —']);
  expect((await shop.json('status')).tasks.map(({ state }) => state)).toEqual(['ready', 'waiting', 'done']);
  expect(shop.git('status', '--porcelain')).toBe('');

  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.read('list.txt')).toBe('a\nb\n');
});

test('an undo that fails the checks leaves the base and the task as they were', async () => {
  const shop = project({ settings: { checks: ['[ ! -e needs-a ] || test -e a.txt'] } });
  await shop.ok('run', '--yes', '--auto-merge');
  shop.write('needs-a', '');
  shop.commitAll('Rely on a');
  expect(await shop.cli('undo', 'a')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('a is not undone: the check'),
  });
  expect([shop.git('log', '-1', '--format=%s'), (await shop.task('a')).state]).toEqual(['Rely on a', 'done']);
});

test('u undoes from the deck, and a dependent that is at work waits again', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    agent: '[ $T = b ] && { echo "b is up"; hang; }; work; signal PASS',
  });
  const deck = await openDeck(shop, { args: ['--yes', '--auto-merge'] });
  await deck.sees('b is up');
  await deck.sees('✓ a');
  deck.press('g', 'u');
  await deck.sees('Undo a?');
  deck.press('y');
  await deck.sees('○ a', 'ready');
  await shop.reaches('b', { state: 'waiting', reason: 'waits for a', pid: null });
  expect(shop.exists('a.txt')).toBe(false);
});
