// Each command runs under a cap on memory and processor time, which the supervisor inherits. Past it the process dies.
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS, MB } from '../../src/limits.ts';
import { findSupervisor } from '../../src/protocol/address.ts';
import { connect } from '../../src/protocol/connect.ts';
import { BIN, project, sandbox } from '../support/project.ts';
import { chain, FORMATS } from '../support/task-formats.ts';

const SMALL = { megabytes: 256, seconds: 5 };
const LARGE = { megabytes: 1024, seconds: 60 };
/** For each of 10,000 tasks, this makes a file of about 10 MB. */
const LONG_TEXT = 'Build the thing '.repeat(55);

function capped({ root, env }, { megabytes, seconds }, ...args) {
  const script = `ulimit -t ${seconds}; ulimit -d ${megabytes * 1024}; exec "$@"`;
  const options = { cwd: root, env, extendEnv: false, stdin: 'ignore', reject: false, all: true };
  return execa('/bin/sh', ['-c', script, 'sh', process.execPath, BIN, ...args], options);
}

function folderWith(files) {
  const { out, env } = sandbox();
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(out, name)), { recursive: true });
    fs.writeFileSync(path.join(out, name), text);
  }
  return { root: out, env };
}

const times = (count, write) => Array.from({ length: count }, (_, at) => write(at)).join('');
/** A hole in the file that it prints to, which takes neither time nor room on the disk. */
const noise = (bytes) => `'${process.execPath}' -e 'fs.ftruncateSync(1, ${bytes})'`;
const fenced = (yaml) => ({ 'STATE.md': `\`\`\`yaml\n${yaml}\n\`\`\`\n` });
const doubling = (write) => `a0: &a0 { k: v }\n${times(40, (at) => `a${at + 1}: &a${at + 1} ${write(`*a${at}`)}\n`)}`;

test.for(Object.entries(FORMATS))('a chain of 10,000 tasks in about 10 MB is read: %s', async ([, { file, write }]) => {
  const folder = folderWith(write(chain(LIMITS.tasks, LONG_TEXT)));
  const { stdout, stderr } = await capped(folder, LARGE, 'tasks', '--json', '--tasks', file);
  expect(stderr).toBe('');
  expect(new Set(JSON.parse(stdout).tasks.map(({ wave }) => wave)).size).toBe(LIMITS.tasks);
});

test('the head of a chain of 10,000 tasks runs and merges, and the next is then ready', async () => {
  const shop = project({ tasks: FORMATS.state.write(chain(LIMITS.tasks))['STATE.md'] });
  const { exitCode, all } = await capped(shop, LARGE, 'run', 't1', '--yes', '--auto-merge');
  expect(exitCode, all).toBe(0);
  const { tasks } = JSON.parse((await capped(shop, LARGE, 'status', '--json')).stdout);
  expect([0, 1, 2, 9999].map((at) => tasks[at].state)).toEqual(['done', 'ready', 'waiting', 'waiting']);
});

test('10,000 tasks may share their fields through an alias', async () => {
  const folder = folderWith(
    fenced(`all: &all { status: done }\ntasks:\n${times(10_000, (at) => `- { id: t${at}, <<: *all }\n`)}`),
  );
  expect((await capped(folder, LARGE, 'tasks')).stdout).toContain('10000 tasks, 10000 done');
});

test.for([
  ['bytes', SMALL, () => fenced(`tasks: []\n# ${'x'.repeat(LIMITS.fileBytes)}`), 'STATE.md is larger than 10 MB'],
  [
    'bytes of settings',
    SMALL,
    () => ({ ...fenced('tasks: []'), 'agentdeck.yaml': '#'.repeat(11 * MB) }),
    'agentdeck.yaml is larger',
  ],
  ['lines', SMALL, () => fenced('\n'.repeat(9 * MB)), 'more than 500,000 lines'],
  ['tasks', LARGE, () => FORMATS.state.write(chain(LIMITS.tasks + 1)), 'has 10,001 tasks'],
  ['brackets', SMALL, () => fenced(`tasks: ${'['.repeat(MB)}`), 'STATE.md:2: the YAML is nested more than 50 deep'],
  ['dashes', SMALL, () => fenced(`tasks:\n${'- '.repeat(MB)}a`), 'STATE.md:3: the YAML is nested more than 50 deep'],
  [
    'nested aliases',
    SMALL,
    () => fenced(`tasks: []\na0: &a0 x\n${times(60, (at) => `a${at + 1}: &a${at + 1} [*a${at}]\n`)}`),
    'nested',
  ],
  [
    'doubling lists',
    SMALL,
    () => fenced(`${doubling((alias) => `[${alias}, ${alias}]`)}tasks: []`),
    'more than 500,000 values',
  ],
  [
    'doubling merges',
    SMALL,
    () => fenced(`${doubling((alias) => `{ <<: [${alias}, ${alias}] }`)}tasks: []`),
    '500,000 values',
  ],
  [
    'repeated text',
    SMALL,
    () => fenced(`a: &a ${'x'.repeat(MB)}\ntasks: [${'*a, '.repeat(999)}]`),
    'more than 10 MB of text',
  ],
  ['a circle', SMALL, () => fenced('tasks: &a [*a]'), 'the alias "*a" is inside its own anchor'],
  [
    'aliases',
    SMALL,
    () => fenced(`a: &a b\ntasks: [${'*a, '.repeat(LIMITS.yamlAliases)}]`),
    'more than 20,000 aliases',
  ],
  ['values', LARGE, () => fenced(`tasks: [${'a,'.repeat(4 * MB)}]`), 'more than 500,000 values'],
  ['faults', SMALL, () => fenced(`tasks: []\n${']'.repeat(MB)}`), 'STATE.md:3: broken YAML'],
])('too much is refused: %s', async ([, cap, files, message]) => {
  const { exitCode, stderr } = await capped(folderWith(files()), cap, 'tasks');
  expect(stderr).toContain(message);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^error: .*\nhint: .*$/)]);
});

test('a task file that is a link to an endless device is refused', async () => {
  const folder = folderWith({});
  fs.symlinkSync('/dev/zero', path.join(folder.root, 'STATE.md'));
  expect((await capped(folder, SMALL, 'tasks')).stderr).toContain('STATE.md is larger than 10 MB');
});

test('only the end of a signal file is read, and a signal that is longer than that is none', async () => {
  const shop = project({
    tasks: ['after-noise', 'too-long'],
    agent: `work; exec > "$AGENTDECK_SIGNAL_FILE"
      if [ $T = after-noise ]; then ${noise(1024 * MB)}; echo >> "$AGENTDECK_SIGNAL_FILE"; signal PASS >> "$AGENTDECK_SIGNAL_FILE"
      else signal PASS "$(printf '%${LIMITS.signalCharacters}s' | tr ' ' x)"; fi`,
  });
  const { stdout } = await capped(shop, { megabytes: 512, seconds: 10 }, 'run', '--yes', '--json');
  expect(JSON.parse(stdout).tasks).toMatchObject([
    { state: 'awaiting-approval' },
    { state: 'stopped', reason: expect.stringContaining('signal') },
  ]);
});

test('a message that is too long is refused by the client, or else hung up on, and the supervisor goes on', async () => {
  const shop = project({ agent: 'hang' });
  await capped(shop, { megabytes: 512, seconds: 10 }, 'run', '--yes', '--detach');
  const folder = path.join(shop.root, '.git/agentdeck');
  const client = await connect(folder, null);
  onTestFinished(() => client.close());
  const text = 'x'.repeat(LIMITS.messageBytes);
  await expect(client.ask('send', { task: 'a', text, waitMs: 0 })).rejects.toThrow('the request is larger than 64 MB');

  const socket = net.connect(findSupervisor(folder).socket).on('error', () => undefined);
  socket.resume().write(`${text}x`);
  await expect.poll(() => socket.destroyed).toBe(true);
  await client.ask('pause', { paused: true });
  expect(client.snapshot.paused).toBe(true);
});

test('a diff that is too large is refused, and the work is kept', async () => {
  const shop = project({ agent: `yes ${'x'.repeat(999)} | head -c ${LIMITS.diffBytes} > data.txt; signal BLOCKED` });
  const cap = { megabytes: 512, seconds: 10 };
  await capped(shop, cap, 'run', '--yes');
  const { exitCode, stderr } = await capped(shop, cap, 'diff', 'a');
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^error: the diff is larger than 32 MB.*\nhint: /)]);
  expect(fs.statSync(path.join(shop.worktree('a'), 'data.txt')).size).toBe(LIMITS.diffBytes);
});

test('a check that prints without end is ended, and only the end of its log is kept', async () => {
  const flood = `${noise(LIMITS.outputBytes + MB)}; exec tail -f /dev/null`;
  const shop = project({ settings: { pipeline: ['implement', 'ship'], checks: [`[ -e a.txt ] || exit 0; ${flood}`] } });
  const { stdout } = await capped(shop, { megabytes: 512, seconds: 10 }, 'run', '--yes', '--json');
  expect(JSON.parse(stdout).tasks).toMatchObject([
    { state: 'stopped', reason: expect.stringContaining('printed more than 512 MB') },
  ]);
  const logs = path.join(shop.root, '.git/agentdeck/logs');
  const name = fs.readdirSync(logs, { recursive: true }).find((each) => /^a\..*\/checks\.log$/.test(each));
  const log = shop.read(path.join(logs, name));
  expect(log.length).toBeLessThan(LIMITS.logBytes + 100);
  expect(log).toMatch(/^\[earlier output was cut\]\n\[printed more than 512 MB\]\n$/);
});
