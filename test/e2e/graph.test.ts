import { expect, test } from 'vitest';
import { project, stateFile } from '../support/project.ts';

const MARKS_ITS_TIME = 'echo "+$T" >> "$OUT/order"; gate "$T"; work; echo "-$T" >> "$OUT/order"; signal PASS';

test('a task starts once its dependency has merged, and its worktree has that work', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    agent: 'ls > "$OUT/$T-saw"; work; signal PASS',
  });
  await shop.ok('run', '--yes');
  expect(await shop.task('b')).toMatchObject({ state: 'waiting', reason: 'waits for a', branch: null });

  // The request still stands, though the supervisor has exited since.
  await shop.ok('approve', 'a');
  await shop.reaches('b', 'awaiting-approval');
  expect(await shop.output('b-saw')).toContain('a.txt');
  expect(shop.read('STATE.md')).toContain('## Current Phase\nWave 2\n');
});

test('when slots are short the longest chain goes first, and a sequential task runs alone', async () => {
  const shop = project({
    tasks: ['short', { id: 'alone', parallel: false }, 'long', { id: 'after', depends_on: ['long'] }, 'spare'],
    settings: { max_parallel: 2 },
    agent: MARKS_ITS_TIME,
  });
  const { tasks } = await shop.json('run', '--yes', '--detach');
  expect(tasks.map(({ state, reason }) => [state, reason])).toEqual([
    ['running', null],
    ['ready', 'sequential: waits until no other agent runs'],
    ['running', null],
    ['waiting', 'waits for long'],
    ['ready', 'waits for a free slot'],
  ]);
  for (const { id } of tasks) shop.openGate(id);
  await shop.ok('run', '--yes');

  const running = new Set();
  for (const line of (await shop.output('order')).split('\n')) {
    if (line[0] === '+') running.add(line.slice(1));
    else running.delete(line.slice(1));
    expect(running.size).toBeLessThanOrEqual(running.has('alone') ? 1 : 2);
  }
  expect(shop.launches()).toHaveLength(4);
});

test('blocked and in-flight tasks start only when named, and a task is refused without its dependency', async () => {
  const shop = project({
    tasks: [
      { id: 'held', status: 'blocked' },
      { id: 'theirs', status: 'in-flight' },
      { id: 'later', depends_on: ['held'] },
    ],
  });
  await shop.ok('run', '--yes');
  await shop.ok('down');
  expect(shop.launches()).toEqual([]);

  expect(await shop.cli('run', 'later', '--yes')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('agentdeck run held later'),
  });
  await shop.ok('run', 'held', '--yes', '--auto-merge');
  expect((await shop.json('tasks')).tasks.map(({ status }) => status)).toEqual(['done', 'in-flight', 'pending']);
  expect(shop.launches()).toEqual(['held implement']);
});

test('a saved edit shows, and a broken file keeps the last good graph', async () => {
  const shop = project({ agent: 'hang' });
  await shop.ok('run', '--yes', '--detach');
  shop.write('STATE.md', stateFile(['a', 'b']));
  await shop.reaches('b', 'ready');

  shop.write('STATE.md', stateFile(['a', 'b']).slice(0, 70));
  await expect
    .poll(() => shop.json('status'))
    .toMatchObject({
      warnings: [expect.stringMatching(/^STATE.md:6: the yaml fence is never closed/)],
      tasks: [{ state: 'running' }, { state: 'ready' }],
    });
  await shop.ok('kill', 'a');
});

test('when two branches edit STATE.md and the settings, neither edit lands and both statuses end right', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: 'work; echo "by $T" >> STATE.md; echo "checks: []" >> agentdeck.yaml; signal PASS',
  });
  const settings = shop.read('agentdeck.yaml');
  const { tasks } = await shop.json('run', '--yes', '--auto-merge');

  expect(tasks).toMatchObject(
    Array(2).fill({
      state: 'done',
      warnings: ["the agent's edits to STATE.md were dropped", "the agent's edits to agentdeck.yaml were dropped"],
    }),
  );
  expect(shop.read('STATE.md')).not.toContain('by ');
  expect(shop.read('STATE.md').match(/status: done/g)).toHaveLength(2);
  expect(shop.read('agentdeck.yaml')).toBe(settings);
});

test("the person's staged and unstaged edits to STATE.md stay as they were", async () => {
  const shop = project();
  const [committed, staged, unstaged] = ['', '\nStaged note\n', '\nStaged note\nUnstaged note\n'].map((note) =>
    shop.read('STATE.md').replace('# Plan\n', `# Plan\n${note}`),
  );
  shop.write('STATE.md', staged);
  shop.git('add', 'STATE.md');
  shop.write('STATE.md', unstaged);
  await shop.ok('run', '--yes', '--auto-merge');

  const done = (text) => `${text.replace('pending', 'done')}\n- \`a\` — implement went well`;
  expect(shop.git('show', 'HEAD:STATE.md')).toBe(done(committed));
  expect(shop.git('show', ':STATE.md')).toBe(done(staged));
  expect(shop.read('STATE.md')).toBe(`${done(unstaged)}\n`);
});

test('an untracked task file, named once with --tasks, is updated and stays untracked', async () => {
  const shop = project();
  shop.write('plans/next.md', stateFile(['x']));
  await shop.ok('run', '--tasks', 'plans/next.md', '--yes');
  expect(await shop.cli('run', '--tasks', 'STATE.md', '--yes')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('unfinished work'),
  });
  await shop.ok('approve', 'x');

  expect(shop.read('plans/next.md')).toContain('status: done');
  expect(shop.git('status', '--porcelain')).toBe('?? plans/');
  expect(shop.exists('x.txt')).toBe(true);
});

test('a merged task that the person sets back to pending runs again', async () => {
  const shop = project({ agent: 'echo again >> a.txt; signal PASS' });
  await shop.ok('run', '--yes', '--auto-merge');
  shop.write('STATE.md', shop.read('STATE.md').replace('status: done', 'status: pending'));
  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.read('a.txt')).toBe('again\nagain\n');
});

test('a task that the file calls done while it runs holds its dependents, and is never reported as merged', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    settings: { max_retries: 0 },
    agent: '[ $T = a ] || hang; gate fail; signal FAIL',
  });
  await shop.ok('run', '--yes', '--detach');
  await shop.output('launches');
  shop.write('STATE.md', shop.read('STATE.md').replace('pending', 'done'));
  await shop.reaches('b', 'ready');
  expect(shop.launches()).toEqual(['a implement']);
  shop.openGate('fail');
  await shop.reaches('a', { state: 'done', reason: expect.stringContaining('its own work has not merged') });
});
