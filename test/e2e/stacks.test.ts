import path from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const CHAIN = ['a', { id: 'b', depends_on: ['a'] }, { id: 'c', depends_on: ['b'] }];
const AGENT = 'work; [ "$S" != fix ] || echo fixed >> "$T.txt"; signal PASS';

async function stacked(settings = {}, agent = AGENT) {
  const shop = project({ tasks: CHAIN, agent, settings: { stack: true, ...settings } });
  await shop.ok('run', '--yes');
  return shop;
}
const subjects = (shop, range) => shop.git('log', '--format=%s', range).split('\n');
const isOn = (shop, child, parent) =>
  shop.git('merge-base', `agent/${child}`, `agent/${parent}`) === shop.git('rev-parse', `agent/${parent}`);

test.each(['rebase', 'squash', 'merge'])(
  'a stack shows each task alone, and lands in order by %s',
  async (strategy) => {
    const shop = await stacked({ merge: { strategy } });
    expect(await shop.task('c')).toMatchObject({ state: 'awaiting-approval', stackedOn: 'b', changedFiles: ['c.txt'] });
    expect(subjects(shop, 'main..agent/c')).toHaveLength(3);
    expect(await shop.ok('diff', 'b')).not.toContain('a.txt');
    expect(await shop.cli('approve', 'b')).toMatchObject({
      exitCode: 1,
      all: expect.stringMatching(/stacked on a, which has to merge first/),
    });

    await shop.ok('approve', 'a');
    await shop.reaches('b', { state: 'awaiting-approval', stackedOn: null });
    await expect
      .poll(() => subjects(shop, 'main..agent/c'))
      .toEqual(['[task-c] feat: Build c', '[task-b] feat: Build b']);
    await shop.reaches('c', 'awaiting-approval');
    await shop.ok('approve', 'c', 'b');
    expect(subjects(shop, 'main').filter((each) => each.startsWith('state:'))).toEqual(
      ['c', 'b', 'a'].map((id) => `state: ${id} done`),
    );
    expect([shop.branches(), shop.launches().length]).toEqual([['main'], 3]);
  },
);

test('children follow a parent that changes, and are held by one that is rejected', async () => {
  const shop = await stacked();
  await shop.ok('reject', 'a', '--message', 'Again, please');
  await expect.poll(() => shop.git('show', 'agent/c:a.txt')).toBe('a\nfixed');
  await shop.reaches('c', { state: 'awaiting-approval', changedFiles: ['c.txt'] });
  expect(isOn(shop, 'c', 'b') && isOn(shop, 'b', 'a')).toBe(true);

  await shop.ok('reject', 'a');
  expect((await shop.cli('approve', '--all')).exitCode).toBe(1);
  expect(await shop.task('b')).toMatchObject({ reason: 'stacked on a, which has to merge first' });
  expect(subjects(shop, 'main')).toEqual(['Start']);
});

test('a child that conflicts with its changed parent goes to resolve', async () => {
  const shop = await stacked(
    {},
    'case $S in implement) echo "$T" >> all.txt;; fix) echo A > all.txt;; resolve) git show "agent/$(echo $T | tr bc ab):all.txt" > all.txt; echo "$T" >> all.txt;; esac; signal PASS',
  );
  await shop.ok('reject', 'a', '--message', 'Capitals');
  await expect.poll(() => shop.git('show', 'agent/c:all.txt')).toBe('A\nb\nc');
  await shop.reaches('c', 'awaiting-approval');
  await shop.ok('approve', '--all');
  expect(shop.read('all.txt')).toBe('A\nb\nc\n');
});

test('doctor finds a stack that was taken apart by hand, and repairs it with the branches saved', async () => {
  const shop = await stacked();
  expect((await shop.cli('doctor')).stdout).not.toContain('--repair');
  shop.git('-C', shop.worktree('b'), 'rebase', '--quiet', '--onto', 'main', 'agent/a');
  shop.write(path.join(shop.worktree('b'), 'mine.txt'), 'mine\n');
  shop.commitAll('Mine', shop.worktree('b'));
  const before = shop.git('rev-parse', 'agent/b');
  expect((await shop.cli('doctor')).stdout).toMatch(/b +its branch lacks commits of a.*--repair/s);

  await shop.cli('doctor', '--repair', '--yes');
  await expect.poll(() => isOn(shop, 'b', 'a') && isOn(shop, 'c', 'b')).toBe(true);
  expect(shop.git('for-each-ref', '--format=%(objectname)', 'refs/agentdeck/saved/b')).toBe(before);
  expect(subjects(shop, 'main..agent/c')).toHaveLength(4);
  await shop.reaches('c', 'awaiting-approval');
  expect((await shop.cli('doctor')).stdout).not.toContain('--repair');

  // Its children wait for it to be built again, and do not belong on the base.
  await shop.ok('abort', 'a');
  expect((await shop.cli('doctor')).stdout).not.toContain('--repair');
});

test('a commit made on a child after its approval does not ride in on the restack', async () => {
  const shop = await stacked({ checks: ['[ ! -e "$OUT/hold" ] || until [ -e "$OUT/gate-go" ]; do sleep 0.02; done'] });
  shop.write(path.join(shop.out, 'hold'), '');
  const approving = shop.cli('approve', 'a', 'b');
  await shop.reaches('b', 'merging');
  shop.write(path.join(shop.worktree('b'), 'unseen.txt'), 'unseen\n');
  shop.commitAll('Unseen', shop.worktree('b'));
  shop.openGate('go');
  expect((await approving).all).toContain('so that approval is void');
  await shop.reaches('b', { state: 'awaiting-approval', stackedOn: null, changedFiles: ['b.txt', 'unseen.txt'] });
  expect(shop.exists('unseen.txt')).toBe(false);
});

test('a group that would wait for itself is refused, unless the task that closes the circle is done', async () => {
  const settings = { merge: { mode: 'pr' } };
  const tasks = (status) => [
    { id: 'a', group: 'cart', status },
    { id: 'between', depends_on: ['a'] },
    { id: 'b', group: 'cart', depends_on: ['between'] },
  ];
  expect(await project({ tasks: tasks('pending'), settings }).cli('tasks')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/cannot merge as one.*put "between" in the group/s),
  });
  const crossed = [
    { id: 'a', group: 'one' },
    { id: 'b', group: 'two', depends_on: ['a'] },
    { id: 'c', group: 'two' },
    { id: 'd', group: 'one', depends_on: ['c'] },
  ];
  expect((await project({ tasks: crossed, settings }).cli('run', '--yes')).stderr).toContain(
    'it needs "c", which waits for it',
  );
  expect(await project({ tasks: tasks('done'), settings }).task('between')).toMatchObject({ state: 'ready' });
});
