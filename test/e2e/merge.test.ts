import path from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const WAITS_IN_CHECKS = {
  checks: [
    '[ -e a.txt ] || exit 0; echo started > "$OUT/checking"; until [ -e "$OUT/gate-checks" ]; do sleep 0.02; done; ls >> "$OUT/checked"',
  ],
};

test('two branches pass alone and fail together: one lands, and the other is refused and kept', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    settings: { max_retries: 0, checks: ['! ls a.txt b.txt'] },
  });
  await shop.ok('run', '--yes');
  const { exitCode, all } = await shop.cli('approve', '--all');

  expect(exitCode).toBe(1);
  expect(all).toContain(
    'b has not merged: the check "! ls a.txt b.txt" failed (exit 1) on the result of merging into main',
  );
  expect(shop.git('ls-tree', '--name-only', 'main')).toBe('STATE.md\na.txt\nagentdeck.yaml');
  expect(await shop.task('b')).toMatchObject({ state: 'stopped', stage: 'merge' });
  expect(shop.git('show', 'agent/b:b.txt')).toBe('b');
  expect(shop.git('worktree', 'list').split('\n')).toHaveLength(2);
});

test('a conflict leaves the base alone, and lands once the person has mended it', async () => {
  const shop = project({ settings: { max_retries: 0 } });
  await shop.ok('run', '--yes');
  shop.write('a.txt', 'mine\n');
  shop.write('other.txt', 'mine\n');
  shop.commitAll('Mine');
  const tip = shop.git('rev-parse', 'main');
  // The base has moved, and the diff is still the task's own.
  expect((await shop.json('diff', 'a')).files).toEqual(['a.txt']);

  expect(await shop.cli('approve', 'a')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('conflicts with main in a.txt'),
  });
  expect(shop.git('rev-parse', 'main')).toBe(tip);

  // What the merge commit itself changes must land too, also when the base has moved again.
  shop.git('-C', shop.worktree('a'), 'merge', '--no-commit', '--strategy-option=ours', 'main');
  shop.write(path.join(shop.worktree('a'), 'mended.txt'), 'in the merge\n');
  shop.commitAll('Merge main', shop.worktree('a'));
  shop.git('commit', '--allow-empty', '--message', 'Later');
  await shop.ok('approve', 'a');
  expect([shop.read('a.txt'), shop.read('mended.txt')]).toEqual(['a\n', 'in the merge\n']);
});

test('a commit that is added after approval voids it', async () => {
  const shop = project({ settings: WAITS_IN_CHECKS });
  await shop.ok('run', '--yes', '--auto-merge', '--detach');
  await shop.output('checking');
  shop.write(path.join(shop.worktree('a'), 'late.txt'), 'unseen\n');
  shop.commitAll('Late', shop.worktree('a'));
  shop.openGate('checks');

  await shop.reaches('a', { state: 'awaiting-approval', reason: expect.stringContaining('approval is void') });
  expect(shop.git('log', '--format=%s', 'main')).toBe('Start');
});

test('when the base moves during the checks, they run again on the new result', async () => {
  const shop = project({ settings: WAITS_IN_CHECKS });
  await shop.ok('run', '--yes', '--auto-merge', '--detach');
  await shop.output('checking');
  shop.write('meanwhile.txt', 'mine\n');
  shop.commitAll('Meanwhile');
  shop.openGate('checks');

  await shop.reaches('a', 'done');
  expect(await shop.output('checked')).toBe(
    'STATE.md\na.txt\nagentdeck.yaml\nSTATE.md\na.txt\nagentdeck.yaml\nmeanwhile.txt',
  );
  expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nMeanwhile\nStart');
});

test("the person's work is never touched: in the way it holds the merge, and otherwise it stays", async () => {
  const shop = project({
    files: { 'shared.txt': 'old\n', 'staged.txt': 'old\n', 'unstaged.txt': 'old\n', '.gitignore': 'ignored.txt\n' },
    agent: 'for file in shared.txt new.txt ignored.txt; do echo theirs > $file; done; : > .gitignore; signal PASS',
  });
  await shop.ok('run', '--yes');
  for (const name of ['shared', 'new', 'ignored', 'staged', 'unstaged', 'untracked'])
    shop.write(`${name}.txt`, 'mine\n');
  shop.git('add', 'staged.txt');

  expect(await shop.cli('approve', 'a')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('in the way: ignored.txt, new.txt, shared.txt;'),
  });
  expect(['shared', 'new', 'ignored'].map((name) => shop.read(`${name}.txt`))).toEqual(Array(3).fill('mine\n'));
  expect(shop.git('log', '--format=%s')).toBe('Start');

  shop.git('clean', '-fx', 'new.txt', 'ignored.txt');
  shop.git('checkout', 'shared.txt');
  await shop.reaches('a', 'done');
  expect(shop.git('status', '--porcelain')).toBe('M  staged.txt\n M unstaged.txt\n?? untracked.txt');
  expect(shop.read('shared.txt')).toBe('theirs\n');
});

test('a base that is checked out in another worktree lands there, and dependents go on', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    branch: 'release/2.0',
    settings: { base: 'release/2.0' },
  });
  const elsewhere = path.join(shop.top, 'elsewhere');
  shop.git('switch', '--quiet', '--create', 'mine');
  shop.git('worktree', 'add', '--quiet', elsewhere, 'release/2.0');

  expect((await shop.json('run', '--yes', '--auto-merge')).tasks).toMatchObject([{ state: 'done' }, { state: 'done' }]);
  expect(shop.read(path.join(elsewhere, 'b.txt'))).toBe('b\n');
  expect([shop.git('status', '--porcelain'), shop.git('-C', elsewhere, 'status', '--porcelain')]).toEqual(['', '']);
  expect(shop.git('log', '--format=%s', 'mine')).toBe('Start');
});

test('a rejected task stops with its work kept, and comments go to fix with no retry spent', async () => {
  const shop = project({ agent: 'work; [ $S = fix ] && cat .agentdeck/review-*.md > asked.txt; signal PASS' });
  await shop.ok('run', '--yes');
  await shop.ok('reject', 'a');
  expect((await shop.cli('run', '--yes')).exitCode).toBe(1);
  expect(await shop.task('a')).toMatchObject({ state: 'stopped', reason: 'rejected' });

  await shop.ok('reject', 'a', '-m', 'name it $(better)');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0 });
  expect(shop.git('show', 'agent/a:asked.txt')).toBe('name it $(better)');
  expect(shop.launches()).toEqual(['a implement', 'a fix']);
});
