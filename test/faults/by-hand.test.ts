import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { isAlive, project } from '../support/project.ts';

const MERGED = 'state: a done\n[task-a] feat: Build a\nStart';

/** The first attempt at `ship` waits, with `implement` committed. */
async function atSecondStage(more = {}) {
  const shop = project({
    settings: { pipeline: ['implement', 'ship'] },
    agent: 'work; [ $S$N = ship1 ] && { echo $$ > "$OUT/pid"; gate go; }; signal PASS',
    ...more,
  });
  const { supervisor } = await shop.json('run', '--yes', '--detach');
  return { shop, pids: [supervisor.pid, Number(await shop.output('pid'))] };
}

test('a worktree that is deleted under its agent stops the task, and is made again from the branch', async () => {
  const { shop } = await atSecondStage();
  fs.rmSync(shop.worktree('a'), { recursive: true });
  shop.openGate('go');
  await shop.reaches('a', { state: 'stopped', reason: expect.stringContaining('is gone') });
  expect((await shop.cli('run', '--yes')).stdout).toMatch(/next +"agentdeck resume a" brings it back/);
  await shop.ok('resume', 'a');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0, changedFiles: ['a.txt'] });
  expect(shop.launches()).toEqual(['a implement', 'a ship', 'a ship']);
});

test('a branch that is deleted under its agent stops the task, and continuing brings it back', async () => {
  const { shop } = await atSecondStage();
  shop.git('update-ref', '-d', 'refs/heads/agent/a');
  shop.openGate('go');
  const { state } = await shop.reaches('a', { state: expect.not.stringMatching('running') });
  expect(state).toBe('stopped');
  await shop.ok('resume', 'a');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0, changedFiles: ['a.txt'] });
  expect(shop.git('log', '--format=%s', 'agent/a')).toBe('[task-a] feat: Build a\nStart');
});

test('a branch that is deleted with its worktree merges nothing, until the hint has brought it back', async () => {
  const shop = project();
  await shop.ok('run', '--yes');
  shop.git('worktree', 'remove', '--force', shop.worktree('a'));
  shop.git('branch', '-D', 'agent/a');
  const { exitCode, all } = await shop.cli('approve', 'a');
  expect([exitCode, all]).toEqual([1, expect.stringContaining('agent/a no longer exists')]);
  expect(shop.git('log', '--format=%s')).toBe('Start');

  shop.git(.../git (branch .*)/.exec(all)[1].split(' '));
  await shop.ok('approve', 'a');
  expect(shop.git('log', '--format=%s')).toBe(MERGED);
  expect(shop.branches()).toEqual(['main']);
});

test.for([
  ['is renamed', 'old/shop', 'old/store', 'old/store'],
  ['moves with its worktrees', 'old', 'new', 'new/shop'],
])('a repository that %s while an agent works carries on in its new place', async ([, from, to, root]) => {
  const { shop, pids } = await atSecondStage({ name: 'old/shop' });
  const at = (name) => path.join(shop.top, name);
  fs.renameSync(at(from), at(to));
  try {
    await shop.at(at(root)).ok('run', '--yes');
    await shop.at(at(root)).ok('approve', 'a');
    expect(shop.at(at(root)).git('log', '--format=%s')).toBe(MERGED);
    expect(shop.at(at(root)).git('worktree', 'list').split('\n')).toHaveLength(1);
    expect(pids.filter(isAlive)).toEqual([]);
    expect(fs.existsSync(at(from))).toBe(false);
  } finally {
    await shop.at(at(root)).ok('down');
  }
});

test("a copy of a repository at work is refused, and the original's agent goes on", async () => {
  const { shop, pids } = await atSecondStage();
  const copy = path.join(shop.top, 'copy');
  fs.cpSync(shop.root, copy, { recursive: true, filter: (file) => path.basename(file) !== 'socket' });
  for (const command of ['restart', 'down'])
    expect(await shop.at(copy).cli(command)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('a copy of'),
    });
  expect(pids.filter(isAlive)).toEqual(pids);
});

test('a task merges in a repository whose path is 700 characters long', async () => {
  const shop = project({ name: `${`${'long-'.repeat(20)}/`.repeat(7)}shop`, settings: { checks: ['true'] } });
  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.git('log', '--format=%s')).toBe(MERGED);
});
