import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

test('twelve tasks with awkward ids start at once, each in a branch and folder of its own', async () => {
  const ids = [
    'a/b',
    'a-b',
    'a b',
    '../up',
    '-rf',
    'x.lock',
    '日本語',
    '中文字',
    '$(touch pwned)',
    '__proto__',
    '037',
    'y'.repeat(300),
  ];
  const shop = project({
    tasks: ids,
    settings: { max_parallel: 12 },
    agent: 'echo "$T" > "$AGENTDECK_PORT.txt"; signal PASS',
  });
  const footprint = () => [
    shop.read('.git/config'),
    shop.read('.git/info/exclude'),
    shop.read(path.join(shop.home, '.gitconfig')),
    fs.readdirSync(shop.home),
  ];
  const before = footprint();

  const { tasks } = await shop.json('run', '--yes');
  expect(tasks.map(({ id, state }) => [id, state])).toEqual(ids.map((id) => [id, 'awaiting-approval']));
  for (const field of ['branch', 'worktree', 'port']) expect(new Set(tasks.map((task) => task[field])).size).toBe(12);
  for (const { worktree } of tasks) expect(path.dirname(worktree)).toBe(shop.top);
  expect(shop.branches()).toHaveLength(13);

  await shop.ok('approve', '--all');
  expect((await shop.json('tasks')).tasks.filter(({ status }) => status === 'done')).toHaveLength(12);
  expect(shop.branches()).toEqual(['main']);
  expect(fs.readdirSync(shop.top).sort()).toEqual(['agent.sh', 'home', 'out', 'shop']);
  expect(footprint()).toEqual(before);
});

test('a branch or folder that exists is never taken over, and a failure leaves neither', async () => {
  const shop = project({ tasks: ['a', 'b', 'c'] });
  shop.git('branch', 'agent/a');
  shop.write(path.join(shop.worktree('b'), 'mine.txt'), 'mine\n');
  shop.write('.git/hooks/post-checkout', '#!/bin/sh\ncase $PWD in *-c) echo refused; exit 1;; esac\n');

  const { tasks } = await shop.json('run', '--yes', '--auto-merge');
  expect(tasks).toMatchObject([
    { state: 'done', branch: 'agent/a-2' },
    { state: 'done', branch: 'agent/b-2' },
    { state: 'stopped', stage: 'setup', branch: null },
  ]);
  expect(shop.branches()).toEqual(['agent/a', 'main']);
  expect(fs.readdirSync(shop.worktree('b'))).toEqual(['mine.txt']);
  expect(shop.exists(shop.worktree('c'))).toBe(false);
});

test('each worktree gets its local files and set-up, which never merge; a failed set-up stops one task and shows its log', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    files: { '.gitignore': '.env\nother.secret\n', '.worktreeinclude': '.env\n' },
    settings: {
      copy: ['local/*.json'],
      setup: ['[ $AGENTDECK_TASK = a ] || [ -e "$OUT/mended" ] || { echo no database; exit 1; }', 'touch built'],
    },
    agent: 'ls -A . local > "$OUT/$T-saw"; work; signal PASS',
  });
  for (const file of ['.env', 'other.secret', 'local/keys.json']) shop.write(file, 'secret\n');

  const { tasks } = await shop.json('run', '--yes');
  expect(tasks).toMatchObject([{ changedFiles: ['a.txt'] }, { state: 'stopped', stage: 'setup' }]);
  expect(shop.read(tasks[1].reference)).toContain('no database');

  shop.write(path.join(shop.out, 'mended'), '');
  await shop.ok('resume', 'b');
  for (const saw of [await shop.output('a-saw'), await shop.output('b-saw')]) {
    expect(saw).toMatch(/\.env\n.*built\n.*keys\.json/s);
    expect(saw).not.toContain('other.secret');
  }
});

test('a clean re-dispatch saves commits and untracked files, says how to get them back, and follows no link', async () => {
  const shop = project({
    settings: { pipeline: ['implement', 'test'] },
    agent: `if [ $S$N = implement1 ]; then echo first > committed.txt; ln -s "$OUT/outside" link; fi
      if [ $S$N = test1 ]; then echo first > untracked.txt; echo > "$OUT/hung"; hang; fi
      work; signal PASS`,
  });
  shop.write(path.join(shop.out, 'outside/precious.txt'), 'precious\n');
  await shop.ok('run', '--yes', '--detach');
  await shop.output('hung');
  expect(await shop.ok('diff', 'a')).toContain('+++ b/untracked.txt');

  const [, command] = /get it back with: git (.*)/.exec(await shop.ok('redispatch', 'a', '--clean'));
  await shop.reaches('a', { state: 'awaiting-approval', changedFiles: ['a.txt'], branch: 'agent/a' });
  shop.git(...command.split(' '));
  expect([shop.read('committed.txt'), shop.read('untracked.txt')]).toEqual(['first\n', 'first\n']);
  expect(shop.read(path.join(shop.out, 'outside/precious.txt'))).toBe('precious\n');
});

test('what is left in a worktree when its task merges is saved', async () => {
  const shop = project();
  await shop.ok('run', '--yes');
  shop.write(path.join(shop.worktree('a'), 'afterthought.txt'), 'mine\n');
  expect(await shop.ok('approve', 'a')).toContain('saved as refs/agentdeck/saved/a/1');
  expect(shop.git('show', 'refs/agentdeck/saved/a/1:afterthought.txt')).toBe('mine');
  expect(shop.exists('afterthought.txt')).toBe(false);
});

test('it works from a subfolder and a linked worktree, with worktrees inside the checkout and no git identity', async () => {
  const shop = project({
    files: { 'src/index.js': '' },
    settings: { worktree: { path: '.trees/{id}', branch: 'work/{id}' } },
  });
  shop.git('worktree', 'add', '--quiet', '-b', 'side', '../linked');
  shop.write(path.join(shop.home, '.gitconfig'), '[user]\n\tuseConfigOnly = true\n');

  await shop.ok('-C', 'src', 'run', '--yes');
  expect(shop.git('status', '--porcelain')).toBe('');
  expect((await shop.json('status', '-C', '.trees/a')).tasks).toMatchObject([{ branch: 'work/a' }]);
  await shop.ok('approve', 'a', '-C', '../linked');
  expect(shop.read('a.txt')).toBe('a\n');
});

test('it works in a bare repository with worktrees', async () => {
  const shop = project();
  shop.git('clone', '--quiet', '--bare', '.', '../bare.git');
  shop.git('-C', '../bare.git', 'worktree', 'add', '--quiet', '../trunk', 'main');
  await shop.ok('-C', '../trunk', 'run', '--yes', '--auto-merge');
  await shop.ok('-C', '../trunk', 'down');
  expect(shop.read('../trunk/a.txt')).toBe('a\n');
  expect(shop.git('-C', '../trunk', 'status', '--porcelain')).toBe('');
});

test('submodules are checked out for agents and checks, and work inside one is not deleted', async () => {
  const library = project({ name: 'library', files: { 'lib.js': 'library\n' } });
  const shop = project({
    tasks: ['a', 'b'],
    settings: { checks: ['test -e vendor/lib.js'] },
    agent: 'cp vendor/lib.js $T.txt; [ $T = a ] || echo edited > vendor/lib.js; signal PASS',
  });
  shop.git('-c', 'protocol.file.allow=always', 'submodule', '--quiet', 'add', library.root, 'vendor');
  shop.commitAll('Add a library');
  const config = shop.read('.git/config');

  expect(await shop.ok('run', '--yes', '--auto-merge')).toContain(
    'was kept, as it holds other repositories with work of their own: vendor',
  );
  expect(shop.read('a.txt')).toBe('library\n');
  expect(shop.exists(shop.worktree('a'))).toBe(false);
  expect(shop.read(path.join(shop.worktree('b'), 'vendor/lib.js'))).toBe('edited\n');
  expect(shop.read('.git/config')).toBe(config);
});

test("looking at a task never gets in the way of its agent's own git commands", async () => {
  const shop = project({
    agent: 'until [ -e "$OUT/gate-end" ]; do echo x >> busy.txt; git add -A 2>> "$OUT/errors"; done; signal PASS',
  });
  await shop.ok('run', '--yes', '--detach');
  await shop.reaches('a', { activity: 'working' });
  await Promise.all([shop.ok('diff', 'a'), shop.ok('diff', 'a'), shop.ok('status'), shop.ok('diff', 'a')]);
  shop.openGate('end');
  await shop.reaches('a', 'awaiting-approval');
  expect(shop.read(path.join(shop.out, 'errors'))).toBe('');
});

test("what set-up and checks write is not the task's work, unless the agent changes it", async () => {
  const shop = project({
    tasks: ['idle', 'busy'],
    files: { 'tracked.txt': 'old\n' },
    settings: {
      pipeline: ['implement', 'test', 'ship'],
      setup: ['echo $AGENTDECK_PORT >> tracked.txt; echo 1 > lock.json'],
      checks: ['echo $$ > coverage.out'],
    },
    agent: '[ $T$S = busyimplement ] && echo 2 >> lock.json; signal PASS',
  });
  const { tasks } = await shop.json('run', '--yes');
  expect(tasks.map(({ changedFiles }) => changedFiles)).toEqual([[], ['lock.json']]);
  expect(tasks[1].warnings).toEqual([expect.stringContaining('were not committed: coverage.out')]);
});

test('a repository that the agent made inside its worktree does not land, and is never deleted', async () => {
  const shop = project({
    agent: '[ $N = 1 ] && (git init -q app && cd app && echo x > x && git add x && git commit -qm x); signal PASS',
  });
  expect((await shop.cli('run', '--yes', '--auto-merge')).stdout).toContain('app is a repository of its own');
  expect(shop.git('log', '--format=%s')).toBe('Start');
  expect(await shop.ok('redispatch', 'a', '--clean')).toContain('was kept');
  expect(shop.read(path.join(shop.worktree('a'), 'app/x'))).toBe('x\n');
});
