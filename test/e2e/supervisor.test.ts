import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isAlive, project } from '../support/project.ts';

/** A child, one that has left the session and its parent, one that ignores SIGTERM, and on Linux one with no environment. */
const LEAVES_CHILDREN = `sleep 600 & echo $! >> "$OUT/pids"
  "${process.execPath}" -e 'const { spawn } = require("child_process");
    const child = spawn("/bin/sleep", ["600"], { detached: true, stdio: "ignore", env: process.platform === "linux" ? {} : process.env });
    child.unref(); console.log(child.pid)' >> "$OUT/pids"
  sh -c 'trap "" TERM HUP; echo $$ >> "$OUT/pids"; echo > "$OUT/ready"; exec sleep 600' &
  echo $$ >> "$OUT/pids"`;

async function pidsOf(shop) {
  await shop.output('ready');
  await expect.poll(async () => (await shop.output('pids')).split('\n')).toHaveLength(4);
  return (await shop.output('pids')).split('\n').map(Number);
}

test('kill ends the agent and all its descendants, detached ones too, and nothing else', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: `if [ $T$N = a1 ]; then work; ${LEAVES_CHILDREN}; fi; [ $N = 1 ] && hang; signal PASS`,
  });
  await shop.ok('run', '--yes', '--detach');
  const pids = await pidsOf(shop);
  const bystander = spawn('sleep', ['600'], { cwd: shop.worktree('a') });
  onTestFinished(() => void bystander.kill());
  expect(pids).toContain((await shop.task('a')).pid);
  const neighbour = await shop.reaches('b', { pid: expect.any(Number) });

  await shop.ok('kill', 'a');
  expect(pids.filter(isAlive)).toEqual([]);
  expect([bystander.pid, neighbour.pid].map(isAlive)).toEqual([true, true]);
  expect(await shop.task('a')).toMatchObject({ state: 'stopped', reason: 'killed', pid: null });

  await shop.ok('resume', 'a');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0, changedFiles: ['a.txt'] });
});

test('after a crash the supervisor ends the agents that it left, runs their stage again, and the retry count holds', async () => {
  const shop = project({
    settings: { pipeline: ['implement', 'test'], max_retries: 2 },
    agent: `work; if [ $S$N = test2 ]; then ${LEAVES_CHILDREN}; hang; fi; if [ $S = test ]; then signal FAIL; else signal PASS; fi`,
  });
  await shop.ok('run', '--yes', '--detach');
  const pids = await pidsOf(shop);
  await shop.crashSupervisor();
  fs.appendFileSync(path.join(shop.root, '.git/agentdeck/journal.jsonl'), '{"type":"run","at":1,"li');
  expect(await shop.json('status')).toMatchObject({ supervisor: null, tasks: [{ stage: 'test', retries: 1 }] });

  expect((await shop.json('run', '--yes')).tasks).toMatchObject([{ state: 'stopped', retries: 2 }]);
  expect(pids.filter(isAlive)).toEqual([]);
  expect(shop.launches().map((line) => line.slice(2))).toEqual([
    'implement',
    'test',
    'fix',
    'test',
    'test',
    'fix',
    'test',
  ]);
});

test.for(['prepared', 'committed'])(
  'a supervisor that dies as the ref move is %s records the task done, once',
  async (moment) => {
    const shop = project();
    await shop.ok('run', '--yes');
    // Refusing at `prepared` leaves the checkout updated and the ref unmoved.
    const hook = `#!/bin/sh\n[ "$1" = ${moment} ] && grep -q refs/heads/main || exit 0\nrm "$0"; kill -9 $(cat '${shop.root}'/.git/agentdeck/*.lock | sed 's/.*"pid":\\([0-9]*\\).*/\\1/'); exit 1\n`;
    shop.write('.git/hooks/reference-transaction', hook);
    expect(await shop.cli('approve', 'a')).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining('ended unexpectedly'),
    });

    await shop.ok('run', '--yes');
    expect(await shop.task('a')).toMatchObject({ state: 'done' });
    expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nStart');
    expect(shop.read('STATE.md').match(/`a`/g)).toHaveLength(1);
    expect(shop.git('status', '--porcelain')).toBe('');
    expect(shop.branches()).toEqual(['main']);
  },
);

test('down stops everything and ends the request; the stage runs again at the next one', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    agent: '[ $T$N = a1 ] && { work; echo > "$OUT/ready"; hang; }; signal PASS',
  });
  expect(await shop.ok('down')).toBe('No supervisor is running.');
  await shop.ok('run', '--yes', '--auto-merge', '--detach');
  await shop.output('ready');
  const { supervisor, tasks } = await shop.json('status');

  await shop.ok('down');
  expect([supervisor.pid, tasks[0].pid].filter(isAlive)).toEqual([]);
  expect(await shop.task('a')).toMatchObject({ state: 'paused', retries: 0 });

  expect((await shop.json('run', 'a', '--yes')).tasks).toMatchObject([
    { state: 'awaiting-approval', changedFiles: ['a.txt'] },
    {},
  ]);
  await shop.ok('approve', 'a');
  expect(await shop.task('b')).toMatchObject({ state: 'ready' });
});

test('down after a crash ends what was left, and starts nothing', async () => {
  const shop = project({ agent: 'trap "" HUP; echo $$ > "$OUT/pid"; hang' });
  await shop.ok('run', '--yes', '--detach');
  const pid = Number(await shop.output('pid'));
  await shop.crashSupervisor();
  expect(isAlive(pid)).toBe(true);
  await shop.ok('down');
  expect(isAlive(pid)).toBe(false);
  expect(shop.launches()).toHaveLength(1);
});

test('commands that start at once share one supervisor, even when the path is too long for a socket', async () => {
  const shop = project({ tasks: ['a', 'b', 'c'], name: 'long-'.repeat(25), agent: 'hang' });
  const answers = await Promise.all(['a', 'b', 'c'].map((id) => shop.json('run', id, '--yes', '--detach')));
  expect(new Set(answers.map(({ supervisor }) => supervisor.pid)).size).toBe(1);
  await expect.poll(() => shop.launches().sort()).toEqual(['a implement', 'b implement', 'c implement']);
  expect(fs.statSync(path.join(shop.root, '.git/agentdeck')).mode & 0o777).toBe(0o700);
});

test('changed commands need consent again, and until then the agreed ones run', async () => {
  const shop = project({
    settings: { pipeline: ['implement', 'ship'], checks: ['[ ! -e a.txt ] || echo old >> "$OUT/checks"'] },
    agent: 'gate go; work; signal PASS',
  });
  await shop.ok('run', '--yes', '--detach');
  shop.configure({ checks: ['echo new >> "$OUT/checks"'], max_retries: 9 });
  shop.openGate('go');
  await shop.reaches('a', 'awaiting-approval');

  expect(await shop.cli('approve', 'a')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('--yes') });
  expect(await shop.output('checks')).toBe('old');
  await shop.ok('approve', 'a', '--yes');
  expect(await shop.output('checks')).toBe('old\nnew');
});
