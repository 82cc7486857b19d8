import { expect, test } from 'vitest';
import { onGitHub } from '../support/pull-requests.ts';

const CHAIN = ['a', { id: 'b', depends_on: ['a'] }, { id: 'c', depends_on: ['b'] }];

test('a three-deep stack is restacked and retargeted as its parents change and merge', async () => {
  const { shop, github, offered, recorded, pullsOfTasks } = await onGitHub({ tasks: CHAIN, settings: { stack: true } });
  const shown = (number) => {
    const { base, head } = github.pull(number);
    return `${base}: ${github.git('diff', '--name-only', `${base}...${head}`)}`;
  };
  await shop.ok('run', '--yes');
  expect([1, 2, 3].map(shown)).toEqual(['main: a.txt', 'agent/a: b.txt', 'agent/b: c.txt']);

  github.review(1, 'request-changes', { body: 'More' });
  await expect.poll(() => github.git('show', 'agent/c:a.txt')).toBe('a\nfix 1');
  expect([2, 3].map(shown)).toEqual(['agent/a: b.txt', 'agent/b: c.txt']);

  github.merge(1, 'squash');
  await recorded('a');
  await expect.poll(() => [2, 3].map(shown)).toEqual(['main: b.txt', 'agent/b: c.txt']);
  await offered('b');
  await offered('c');
  await shop.ok('approve', '--all');
  await recorded('c');
  expect(pullsOfTasks()).toMatchObject(Array(3).fill({ state: 'merged', base: 'main' }));
  expect(github.git('log', '--format=%s', 'main').match(/task-\w/g)).toEqual(['task-c', 'task-b', 'task-a']);
  expect(shop.launches()).toHaveLength(4);
  await expect.poll(github.branches).toEqual(['main']);
});

test('a group has one pull request, which each task joins once it is approved', async () => {
  const { shop, github, offered, recorded, pullsOfTasks } = await onGitHub({
    tasks: [
      { id: 'a', group: 'cart' },
      { id: 'b', group: 'cart' },
      { id: 'c', depends_on: ['a'] },
    ],
  });
  await shop.ok('run', '--yes');
  await shop.ok('approve', 'a');
  expect([github.pulls(), (await shop.task('c')).state]).toEqual([[], 'waiting']);
  await shop.ok('approve', 'b');
  await offered('cart');
  expect(github.git('diff', '--name-only', 'main...agent/cart')).toBe('a.txt\nb.txt');
  await shop.ok('approve', 'cart');
  await recorded('a');
  await recorded('b');
  await offered('c');
  expect(pullsOfTasks().map(({ branch }) => branch)).toEqual(['agent/cart', 'agent/c']);
});

test('a phase plan opens one pull request, for its own branch', async () => {
  const phase = (number) => `## Phase ${number}: Part ${number}\n\n- [ ] It works\n`;
  const { shop, github, pullsOfTasks } = await onGitHub({
    files: { 'plan.md': `# Cart\n\n${phase(1)}\n${phase(2)}` },
    settings: { tick_boxes: false },
  });
  await shop.ok('run', '--yes', '--tasks', 'plan.md');
  expect(pullsOfTasks()).toMatchObject([{ branch: 'agent/plan', base: 'main' }]);
  await shop.ok('approve', 'plan', '--tasks', 'plan.md');
  expect(github.git('ls-tree', '--name-only', 'main').match(/\.txt/g)).toHaveLength(2);
});

test("children that were merged into their parent's branch, in time or too late, or closed, all find their way", async () => {
  const { shop, github } = await onGitHub({
    tasks: ['a', ...['early', 'late', 'closed'].map((id) => ({ id, depends_on: ['a'] }))],
    settings: { stack: true },
  });
  const merge = async (id) => github.merge((await github.opened(`agent/${id}`)).number);
  shop.git('rm', '--quiet', '--cached', 'STATE.md');
  shop.git('commit', '--quiet', '--message=Keep the tasks out of git');
  shop.git('push', '--quiet');
  await shop.ok('run', '--yes');
  await shop.ok('down');
  for (const id of ['early', 'a', 'late']) await merge(id);
  const { number } = await github.opened('agent/closed');
  github.close(number);
  github.deleteBranch('agent/a');

  await shop.cli('run', '--yes');
  await shop.reaches('early', 'done');
  await shop.reaches('late', { state: 'stopped', reason: expect.stringContaining('merged into agent/a, not main') });
  await shop.ok('approve', 'late');
  expect(github.git('ls-tree', '--name-only', 'main').match(/\w+(?=\.txt)/g)).toEqual(['a', 'early', 'late']);

  await shop.ok('resume', 'closed', '--yes');
  expect(github.pull(number)).toMatchObject({ state: 'open', base: 'main' });
  expect(github.branches()).not.toContain('agent/a');
});
