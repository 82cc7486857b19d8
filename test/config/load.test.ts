import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { commandsOf, fingerprint, withConsent } from '../../src/config/consent.ts';
import { ACTIONS, findClash, KEYS } from '../../src/config/keys.ts';
import { loadSettings } from '../../src/config/load.ts';
import { sandbox } from '../support/project.ts';

function load(files) {
  const { top } = sandbox();
  vi.stubEnv('XDG_CONFIG_HOME', path.join(top, 'user'));
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(top, name)), { recursive: true });
    fs.writeFileSync(path.join(top, name), content);
  }
  return loadSettings(top).settings;
}

test("the repository's settings lie over the user's, group by group", () => {
  const settings = load({
    'user/agentdeck/agentdeck.yaml': 'max_parallel: 9\nmax_retries: 1\ntimeouts: { stuck: 1m }',
    'agentdeck.yaml': 'max_retries: 0\nbase: 2024\nchecks: true\nsetup:\ntimeouts: { stage: 2h }',
  });
  expect(settings).toMatchObject({
    max_parallel: 9,
    max_retries: 0,
    base: '2024',
    checks: ['true'],
    setup: [],
    timeouts: { stuck: '1m', stage: '2h', check: '30m' },
  });
});

test.for([
  [
    { 'package.json': '{"scripts":{"test":"x"},"dependencies":{"a":"1"}}', 'pnpm-lock.yaml': '' },
    ['pnpm test'],
    ['pnpm install --frozen-lockfile'],
  ],
  [{ 'package.json': '{"scripts":{"test":"echo \\"Error: no test specified\\""}}' }, [], []],
  [{ 'package.json': '{broken', 'go.mod': '' }, ['go test ./...'], []],
  [{ Makefile: 'all:\ntest: all\n' }, ['make test'], []],
  [{ 'Cargo.toml': '', 'agentdeck.yaml': 'checks: []' }, [], []],
])('commands are detected from %j', ([files, checks, setup]) => {
  expect(load(files)).toMatchObject({ checks, setup });
});

test.for([
  ['\nmax_parallel: 0', 'agentdeck.yaml:2: "max_parallel" must be at least 1'],
  ['timeouts:\n  stuk: 5m', 'agentdeck.yaml:2: unknown setting "timeouts.stuk"'],
  ['timeouts:\n  stuck: 5', '"timeouts.stuck" must be a duration'],
  [
    'agents:\n  mine:\n    command: my-agent --prompt',
    'agentdeck.yaml:3: "agents.mine.command" must be a list of arguments',
  ],
  ['agents:\n  mine:\n    rules: [{ screen: "(", means: idle }]', 'must be a valid regular expression'],
  ['worktree: { path: ../work }', 'must contain {id}'],
  ['- a list', 'agentdeck.yaml:1: settings must be'],
  ['keys:\n  aprove: y', 'agentdeck.yaml:2: unknown setting "keys.aprove"'],
  ['keys:\n  approve: hyper+q', 'must be keys such as'],
  ['keys:\n  zoom: Z\n  approve: x', 'agentdeck.yaml:3: the key "x" is bound to both approve and kill'],
])('%j is refused', ([yaml, message]) => {
  expect(() => load({ 'agentdeck.yaml': yaml })).toThrow(message);
});

test('the default keys do not clash, and two keys can be swapped', () => {
  expect(findClash(Object.fromEntries(ACTIONS.map((action) => [action, KEYS[action].keys])))).toBeNull();
  expect(load({ 'agentdeck.yaml': 'keys: { kill: z, zoom: [x, Ctrl+Z] }' }).keys).toEqual({
    kill: ['z'],
    zoom: ['x', 'ctrl+z'],
  });
});

test('consent covers what runs, and nothing runs without it', () => {
  const [plain, faster, hostile] = ['', 'max_parallel: 8', 'wrap: [evil]\nnotify: { command: evil }'].map((more) =>
    load({ 'agentdeck.yaml': `checks: [ok]\n${more}` }),
  );
  expect(new Set([plain, faster].map((each) => fingerprint(commandsOf(each)))).size).toBe(1);
  expect(fingerprint(commandsOf(hostile))).not.toBe(fingerprint(commandsOf(plain)));
  expect(withConsent(hostile, commandsOf(plain))).toEqual(plain);
  expect(JSON.stringify(withConsent(hostile, null))).not.toMatch(/evil|"ok"/);
});

test('settings as people write and save them read like clean ones', () => {
  const clean = `agent: claude\nmax_parallel: 2\ntrust_worktrees: true\nchecks: ['echo café: ok', 'grep -q "a: b" x']
setup: ['echo step: one']\nmerge: { strategy: squash, verify: false }\ntimeouts: { stage: 2h }\nkeys: { zoom: Z }
stages: { test: { tier: deep, command: 'echo result: fine' } }\nagents: { Mine: { command: [Run, 'a: b'] } }`;
  const loose = `Agent: Claude\nMax-Parallel: "2"\ntrustWorktrees: Yes\nCHECKS:\n- echo café: ok # why\n- grep -q "a: b" x
setup: echo step: one\nMerge: { Strategy: Squash, verify: off }\ntimeouts:\n  Stage: 2H\nKeys: { Zoom: Z }
stages:\n  Test:\n    Tier: DEEP\n    command: echo result: fine\nagents:\n  Mine:\n    Command: [Run, a: b]`;
  const expected = load({ 'agentdeck.yaml': clean });
  for (const bytes of [
    loose,
    Buffer.from(loose.replaceAll('\n', '\r\n'), 'utf16le'),
    Buffer.from(loose.replaceAll('\n', '\r'), 'latin1'),
  ])
    expect(load({ 'agentdeck.yaml': bytes })).toEqual(expected);
});

test.for([
  ['max_parallel: 2\nMAX_PARALLEL: 3', 'agentdeck.yaml:2: "max_parallel" is given twice'],
  ['checks:\n  - run: npm test', 'agentdeck.yaml:2: "checks.0" must be text'],
  ['\nTick_Boxes: perhaps', 'agentdeck.yaml:2: "tick_boxes" must be true or false'],
])('%j is ambiguous', ([yaml, message]) => {
  expect(() => load({ 'agentdeck.yaml': yaml })).toThrow(message);
});
