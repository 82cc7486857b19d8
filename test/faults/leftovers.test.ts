import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { isAlive, project } from '../support/project.ts';

const STATE = '.git/agentdeck';

test('a stale socket, and a lock whose pid is now someone else, hinder none of three commands that race to recover', async () => {
  const shop = project({ agent: 'echo $N >> a.txt; echo > "$OUT/ready-$N"; gate go; signal PASS' });
  const { supervisor } = await shop.json('run', '--yes', '--detach');
  await shop.output('ready-1');
  await shop.crashSupervisor();
  expect(shop.exists(`${STATE}/socket`)).toBe(true);
  const bystander = spawn('sleep', ['600'], { cwd: shop.root, env: shop.env });
  onTestFinished(() => void bystander.kill());
  for (const file of [`${STATE}/supervisor.1.lock`, `${STATE}/supervisor.mark`])
    shop.write(file, shop.read(file).replace(new RegExp(`(?<="pid":|\n)${supervisor.pid}`), bystander.pid));
  expect((await shop.json('status')).supervisor).toBe(null);

  const answers = await Promise.all([1, 2, 3].map(() => shop.json('run', '--yes', '--detach')));
  expect(new Set(answers.map((answer) => answer.supervisor.pid)).size).toBe(1);
  await shop.output('ready-2');
  shop.openGate('go');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0 });
  expect(shop.git('show', 'agent/a:a.txt')).toBe('1\n2');
  expect(isAlive(bystander.pid)).toBe(true);
});

test("the lock of an agent's git that was killed is removed, and its work is committed", async () => {
  const shop = project({
    agent: `work; git add a.txt; GIT_EDITOR='kill -9 $PPID; :' git commit --all; signal PASS`,
  });
  await shop.ok('run', '--yes');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', changedFiles: ['a.txt'] });
  expect(await shop.ok('logs', 'a')).toMatch(/removed \S+index\.lock/);
});

test('when our git dies with the supervisor, its lock on the base is removed and the merge ends', async () => {
  const shop = project();
  await shop.ok('run', '--yes');
  shop.write(
    '.git/hooks/reference-transaction',
    `#!/bin/sh\n[ "$1" = prepared ] && grep -q refs/heads/main || exit 0\nrm "$0"; kill -9 $(sed -n 2p '${shop.root}/${STATE}/supervisor.mark') $PPID\n`,
  );
  expect((await shop.cli('approve', 'a')).stderr).toContain('ended unexpectedly');
  expect(shop.exists('.git/refs/heads/main.lock')).toBe(true);

  await shop.ok('run', '--yes');
  expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nStart');
  expect(shop.git('status', '--porcelain')).toBe('');
});

test.for([
  ['goes on to its end', '', 'REBASE_HEAD'],
  ['is killed too', '$PPID', 'index.lock'],
])('when the supervisor dies in a rebase that conflicts, and git %s, the task is resolved', async ([, git, trace]) => {
  const shop = project({
    files: { 'shared.txt': 'old\n' },
    agent: 'work; if [ $S = resolve ]; then echo both; else echo ours; fi > shared.txt; signal PASS',
  });
  await shop.ok('run', '--yes');
  shop.write('shared.txt', 'theirs\n');
  shop.git('commit', '--all', '--message=Theirs');
  // A filter runs as git writes the conflict, which is after a.txt and before the index.
  shop.write('.git/info/attributes', 'shared.txt filter=crash\n');
  shop.write(
    '.git/crash',
    `text=$(cat); echo "$text"
    case "$PWD $text" in *-wt-a\\ \\<*) [ ! -e "$OUT/killed" ] || exit 0;; *) exit 0;; esac
    pid=$(sed -n 2p '${shop.root}/${STATE}/supervisor.mark'); kill -9 $pid ${git}; echo $pid > "$OUT/killed"
    until [ -e "$OUT/gate-dead" ]; do sleep 0.02; done`,
  );
  shop.git('config', 'filter.crash.smudge', `exec sh '${shop.root}/.git/crash'`);
  await shop.cli('approve', 'a');
  const supervisor = Number(await shop.output('killed'));
  await expect.poll(() => isAlive(supervisor)).toBe(false);
  shop.openGate('dead');
  await expect.poll(() => shop.exists(`.git/worktrees/shop-wt-a/${trace}`)).toBe(true);

  await shop.ok('run', '--yes');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', changedFiles: ['a.txt', 'shared.txt'] });
  expect(shop.git('show', 'agent/a:shared.txt')).toBe('both');
});

test("the lock of the person's own git, which is waiting for their editor, outlasts a recovery", async () => {
  const shop = project({ agent: 'hang', files: { 'mine.txt': 'old\n' } });
  await shop.ok('run', '--yes', '--detach');
  shop.write('mine.txt', 'new\n');
  const GIT_EDITOR = 'echo > "$OUT/editing"; until [ -e "$OUT/gate-saved" ]; do sleep 0.02; done; echo Mine >';
  const committed = once(
    spawn('git', ['commit', '--all'], { cwd: shop.root, env: { ...shop.env, GIT_EDITOR } }),
    'exit',
  );
  try {
    await shop.output('editing');
    await shop.crashSupervisor();
    await shop.ok('down');
    expect(shop.exists('.git/index.lock')).toBe(true);
  } finally {
    shop.openGate('saved');
  }
  expect(await committed).toEqual([0, null]);
});
