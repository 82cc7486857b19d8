// What users' scripts rely on. Names may be added; one that has to change here is a break.
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const FLAGS = {
  demo: '--headless',
  init: '',
  tasks: '--json',
  run: '--yes --auto-merge --detach --dry-run --agent --model --allow-risk --allow-overlap --pipeline --tdd --manual --in-place --json',
  status: '--json',
  approve: '--all --yes --json',
  kill: '--json',
  redispatch: '--clean --json',
  resume: '--message --json',
  reject: '--message --json',
  skip: '--json',
  abort: '--json',
  undo: '--json',
  pause: '',
  unpause: '',
  peek: '--json',
  logs: '--json',
  diff: '--json',
  send: '--wait',
  restart: '',
  down: '',
  release: '--yes --dry-run --no-push --json',
  doctor: '--repair --json',
  plan: '--yes',
  add: '--id --after',
  import: '',
  new: '--from',
  review: '--yes --json',
  open: '--path',
  clean: '--yes --dry-run --json',
  promote: '',
  stats: '--json',
  completion: '',
};

test('every command has its flags', async () => {
  const shop = project();
  for (const [command, flags] of Object.entries(FLAGS)) {
    const help = await shop.ok(command, '--help');
    expect(help).toContain(`Usage: agentdeck ${command}`);
    expect(help.match(/(?<= )--?[\w-]+/g), command).toEqual(
      expect.arrayContaining(['-C', '--tasks', ...flags.split(' ').filter(Boolean)]),
    );
  }
});

test("the JSON fields, the exit codes, an agent's variables and what is committed", async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'], parallel: false }],
    agent: `env > "$OUT/env"; work; [ $S = implement ] || gate go; [ $T = a ] && signal PASS fine notes.md || signal BLOCKED`,
    settings: { pipeline: ['implement', 'ship'] },
  });
  const code = async (...args) => (await shop.cli(...args)).exitCode;
  expect(await shop.json('tasks')).toMatchObject({
    source: 'STATE.md',
    format: 'state',
    wave: 1,
    warnings: [],
    tasks: [
      { id: 'a', title: 'Build a', status: 'pending', dependsOn: [], parallel: true, wave: 1, ready: true },
      { id: 'b', title: 'Build b', status: 'pending', dependsOn: ['a'], parallel: false, wave: 2, ready: false },
    ],
  });
  expect(await shop.json('status')).toMatchObject({
    supervisor: null,
    base: 'main',
    tasks: [{ state: 'ready' }, { state: 'waiting' }],
  });
  expect([await code('down'), await code('run'), await code('run', 'c', '--yes'), await code('kill', 'a')]).toEqual([
    0, 2, 2, 1,
  ]);

  await shop.ok('run', '--yes', '--detach');
  await shop.reaches('a', {
    state: 'running',
    stage: 'ship',
    retries: 0,
    reason: null,
    activity: expect.stringMatching(/^(working|idle)$/),
    branch: 'agent/a',
    worktree: shop.worktree('a'),
    pid: expect.any(Number),
    changedFiles: ['a.txt'],
    signal: { stage: 'implement', status: 'PASS', summary: 'fine', reference: 'notes.md' },
  });
  expect((await shop.json('status')).supervisor).toEqual({ pid: expect.any(Number) });
  shop.openGate('go');
  expect(await shop.json('run', 'a', '--yes')).toMatchObject({ tasks: [{ state: 'awaiting-approval' }, {}] });
  expect((await shop.output('env')).match(/(?<=^AGENTDECK_)\w+/gm)).toEqual(
    expect.arrayContaining(['TASK', 'STAGE', 'ATTEMPT', 'PROMPT_FILE', 'SIGNAL_FILE', 'PORT']),
  );

  expect([await code('approve', 'b'), await code('approve', 'a'), await code('run', 'b', '--yes')]).toEqual([1, 0, 1]);
  expect((await shop.json('status')).tasks).toMatchObject([{ state: 'done' }, { state: 'stopped' }]);
  expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nStart');
  expect(shop.read('STATE.md')).toContain('## Completed\n\n- `a` — fine');
  shop.write('agentdeck.yaml', 'max_parallel: many\n');
  expect(await code('run', '--yes')).toBe(2);
});
