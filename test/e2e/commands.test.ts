import fs from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { openDeck } from '../support/deck.ts';
import { BIN, project, sandbox, stateFile } from '../support/project.ts';

const outside = ({ top, env }, ...args) =>
  execa(process.execPath, [BIN, ...args], { cwd: top, env, extendEnv: false, stdin: 'ignore', reject: false });
const everyFile = (folder) => fs.readdirSync(folder, { recursive: true }).sort();

test.for([
  ['no task file', (shop) => fs.rmSync(path.join(shop.root, 'STATE.md')), /no task file.*\nhint: run "agentdeck init"/],
  [
    "another tool's STATE.md",
    (shop) => shop.write('STATE.md', '# Project State\n\nPhase: 1 of 6\n'),
    /STATE.md:1: no task graph/,
  ],
  [
    'an unknown dependency',
    (shop) => shop.write('STATE.md', stateFile(['add-cart', { id: 'pay', depends_on: ['add-crat'] }])),
    /STATE.md:14: task "pay" depends on "add-crat", which does not exist\nhint: did you mean "add-cart"\?/,
  ],
  [
    'an unknown setting',
    (shop) => shop.write('agentdeck.yaml', 'agent: claude\nmax_paralel: 2\n'),
    /agentdeck.yaml:2: unknown setting "max_paralel"\nhint: did you mean "max_parallel"\?/,
  ],
  [
    'a missing program',
    (shop) => shop.write('agentdeck.yaml', 'agent: mine\nagents:\n  mine:\n    command: [no-such-agent]\n'),
    /agentdeck.yaml:4: the agent "mine" needs the program "no-such-agent"/,
  ],
  [
    'an unknown agent in a task',
    (shop) => shop.write('STATE.md', stateFile([{ id: 'a', agent: 'scriptd' }])),
    /STATE.md:11: unknown agent "scriptd"\nhint: did you mean "scripted"/,
  ],
  [
    'a base that does not exist',
    (shop) => shop.write('agentdeck.yaml', `base: mian\n${shop.read('agentdeck.yaml')}`),
    /agentdeck.yaml:1: the base branch "mian" does not exist/,
  ],
  ['no commit', (shop) => shop.git('update-ref', '-d', 'HEAD'), /the repository has no commit yet\nhint: /],
  [
    'no repository',
    (shop) => fs.rmSync(path.join(shop.root, '.git'), { recursive: true }),
    /is not in a git repository\nhint: /,
  ],
])('%s: a message, exit 2, and nothing created', async ([, spoil, message]) => {
  const shop = project();
  spoil(shop);
  const before = everyFile(shop.top);
  for (const { exitCode, stderr, stdout } of await Promise.all([shop.cli('run', '--yes'), shop.cli()])) {
    expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr.split('\n')).toHaveLength(2);
  }
  expect(everyFile(shop.top)).toEqual(before);
});

test('bad usage exits 2, and a refusal 1', async () => {
  const shop = project({ tasks: ['add-cart'] });
  const cases = [
    [['run'], 2, 'pass --yes'],
    [['statsu'], 2, 'did you mean'],
    [['status', '--nope'], 2, "unknown option '--nope'"],
    [['kill', 'add-crat'], 2, 'did you mean "add-cart"?'],
    [['approve'], 2, '--all'],
    [['diff', 'add-cart'], 1, 'has not been run'],
    [['send', 'add-cart', 'hello'], 1, 'no agent running'],
  ];
  const results = await Promise.all(cases.map(([args]) => shop.cli(...args)));
  expect(results).toMatchObject(
    cases.map(([, exitCode, words]) => ({ exitCode, stderr: expect.stringContaining(words) })),
  );
  expect(shop.exists('.git/agentdeck')).toBe(false);
  expect(await shop.cli('approve', 'add-cart')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('it has not started'),
  });
  expect(await shop.json('peek', 'nobody')).toEqual({
    error: { message: 'there is no task "nobody" in STATE.md', hint: expect.any(String) },
  });
});

test('init writes starters that tasks reads with no repository, and overwrites nothing', async () => {
  const box = sandbox();
  fs.writeFileSync(path.join(box.top, 'package.json'), '{ "scripts": { "test": "vitest" } }');
  expect(JSON.parse((await outside(box, 'init', '--json')).stdout)).toEqual({
    written: ['STATE.md', 'agentdeck.yaml'],
    kept: [],
  });
  expect(fs.readFileSync(path.join(box.top, 'agentdeck.yaml'), 'utf8')).toContain('\nchecks: [npm test]\n');
  expect((await outside(box, 'tasks')).stdout).toContain(
    'Wave 1 has 1 task ready: 1 parallel, 0 sequential\n  run-instructions',
  );

  fs.writeFileSync(
    path.join(box.top, 'STATE.md'),
    stateFile([
      { id: '037', status: 'done' },
      { id: 'b', depends_on: ['037'], parallel: false },
    ]),
  );
  expect((await outside(box, 'init')).stdout).toContain('Kept STATE.md');
  expect(JSON.parse((await outside(box, 'tasks', '--json')).stdout)).toEqual({
    source: 'STATE.md',
    format: 'state',
    wave: 2,
    warnings: [],
    tasks: [
      { id: '037', title: 'Build 037', status: 'done', dependsOn: [], parallel: true, wave: 1, ready: false },
      { id: 'b', title: 'Build b', status: 'pending', dependsOn: ['037'], parallel: false, wave: 2, ready: true },
    ],
  });
});

test('--version and --help answer', async () => {
  const box = sandbox();
  expect((await outside(box, '--version')).stdout).toBe(manifest.version);
  expect(await outside(box, 'run', '--help')).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/--auto-merge.*Example:\n {2}agentdeck run/s),
  });
});

test('run asks on a terminal, and starts nothing on a no', async () => {
  const shop = project({ settings: { checks: ['true'] } });
  const refused = await openDeck(shop, { args: ['run'], first: 'Start 1 task? [y/N]' });
  await refused.sees('checks', 'true');
  refused.press('enter');
  await refused.sees('exit 1');
  expect(shop.exists('.git/agentdeck')).toBe(false);

  const agreed = await openDeck(shop, { args: ['run'], first: 'Start 1 task? [y/N]' });
  agreed.press('y', 'enter');
  await agreed.sees('exit 0');
  expect(shop.launches()).toEqual(['a implement']);
});

test('doctor gives the fix for each failure', async () => {
  const shop = project({ settings: { checks: ['true'] } });
  const healthy = await shop.json('doctor');
  expect(healthy.ok).toBe(true);
  expect(healthy.checks.map(({ name }) => name)).toEqual([
    'node',
    'git',
    'pty',
    'terminal',
    'task file',
    'settings',
    'repository',
    'agent scripted',
  ]);

  shop.write('STATE.md', stateFile(['a', 'a']));
  shop.configure({ agents: { scripted: { command: ['no-such-agent'] } } });
  const { exitCode, stdout } = await shop.cli('doctor');
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/FAIL +task file +STATE.md:11: the id "a" is already used on line 8\n +fix: give each task/);
  expect(stdout).toMatch(/FAIL +agent scripted +"no-such-agent" was not found\n +fix: install it/);
});
