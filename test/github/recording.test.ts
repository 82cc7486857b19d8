import { expect, test } from 'vitest';
import { boardFile } from '../support/board.ts';
import { onGitHub } from '../support/pull-requests.ts';

const DOCUMENT = '# Task\n\n> **Status:** PLANNED\n\n## Notes\n';
const supervisorEnds = (shop) =>
  expect.poll(async () => (await shop.json('status')).supervisor, { interval: 250 }).toBeNull();

test("a board's rows wait in Ready to Ship, an uncommitted document comes back, and the checkout ends clean", async () => {
  const { shop, github } = await onGitHub({
    agent: 'work; for doc in docs/task/00$T-*; do echo noted >> "$doc"; done; signal PASS',
    files: { 'TASKS.md': boardFile(['auth', 'cart']), 'docs/task/001-auth.md': DOCUMENT },
  });
  shop.git('rm', '--quiet', 'STATE.md');
  shop.commitAll('Use the board');
  shop.git('push', '--quiet');
  shop.write('docs/task/002-cart.md', DOCUMENT);
  github.deleteBranchOnMerge();
  github.protect({ reviews: 1 });
  await shop.ok('run', '--yes');
  await expect.poll(() => shop.read('TASKS.md').match(/\| #\d \|/g)).toHaveLength(2);
  for (const id of ['1', '2']) {
    github.merge((await github.opened(`agent/${id}`)).number);
    await shop.reaches(id, 'done');
  }
  await expect.poll(() => shop.read('TASKS.md')).toMatch(/Ready to Ship.*auth.*cart|Ready to Ship.*cart.*auth/s);

  await expect.poll(() => github.pull(3)?.title).toMatch(/1.*2|2.*1/);
  github.review(3, 'approve');
  await supervisorEnds(shop);
  expect(shop.git('status', '--porcelain', '--branch')).toBe('## main...origin/main');
  expect(shop.read('TASKS.md').match(/✅/g)).toHaveLength(2);
  expect(shop.read('docs/task/002-cart.md')).toMatch(/MERGED.*noted/s);
  expect(shop.git('branch', '--remotes').trim()).toBe('origin/main');
});

test("when the task file's pull request is closed, the task stays done and no supervisor waits for it", async () => {
  const { shop, github } = await onGitHub();
  github.protect({ reviews: 1 });
  await shop.ok('run', '--yes');
  github.merge(1);
  await shop.reaches('a', 'done');
  github.close(2);
  await supervisorEnds(shop);
  expect([github.pulls().length, (await shop.task('a')).state]).toEqual([2, 'done']);
});

test('checks that fail on the update of the task file are run once, not at every poll', async () => {
  const { shop, github } = await onGitHub({
    tasks: ['a', 'b'],
    settings: {
      checks: ['! grep -q "status: done" STATE.md || { echo ran >> "$OUT/failed"; false; }'],
      check_retries: 0,
    },
  });
  await shop.ok('run', '--yes');
  expect((await shop.cli('approve', 'a')).all).toContain('the task file is not updated yet');
  const before = github.requests.length;
  await expect.poll(() => github.requests.length).toBeGreaterThan(before + 2);
  expect(await shop.output('failed')).toBe('ran');
});
