import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { BUILT_IN } from '../../src/agents/registry.ts';
import { prepareLaunch } from '../../src/agents/start.ts';
import { TurnTracker } from '../../src/agents/turn-tracker.ts';
import { sandbox } from '../support/project.ts';

const NAMES = BUILT_IN.map(({ name }) => name);
const GRANT = { allow: ['make test'], deny: ['git commit'], protect: ['STATE.md'], skip: false };

/** Prepares a launch in a temporary HOME that holds `files`. Nothing is started. */
function launch(name, { files = {}, env = {}, ...request } = {}) {
  const { top, home } = sandbox();
  const write = (file, content) => {
    fs.mkdirSync(path.dirname(path.resolve(home, file)), { recursive: true });
    fs.appendFileSync(path.resolve(home, file), content);
  };
  for (const [file, content] of Object.entries(files)) write(file, content);
  const [worktree, folder] = [path.join(top, 'worktree'), path.join(top, "it's a launch")];
  const prepared = prepareLaunch(
    BUILT_IN.find((adapter) => adapter.name === name),
    {
      ...{ prompt: 'Build it', promptFile: 'prompt.md', model: null, args: [], resume: null, trusted: false },
      ...{ grant: GRANT, worktree, folder, mainCheckout: top, env: { HOME: home, ...env } },
      ...request,
    },
    { program: name, wrap: [], gitDir: top },
  );
  const append = (file, ...values) => write(file, values.map((value) => `${JSON.stringify(value)}\n`).join(''));
  return { ...prepared, home, worktree, folder, append };
}

const now = () => new Date().toISOString();

test.for(NAMES)('%s gets a prompt that starts with a dash as a prompt, and nothing is written to HOME', (name) => {
  const prompt = `--help "quoted" $(id)\nsecond line`;
  const { argv, home } = launch(name, { prompt });
  expect(argv.at(-1).endsWith(prompt)).toBe(true);
  expect(argv.at(-2) === '--' || /^--(prompt|interactive|prompt-interactive)=/.test(argv.at(-1))).toBe(true);
  expect(fs.readdirSync(home)).toEqual(['.gitconfig']);
});

test.for(NAMES)('%s keeps its permission checks and trust dialog unless the settings say otherwise', (name) => {
  const skipping = /bypass|yolo|--allow-all|--auto\b/;
  expect(launch(name).argv.join(' ')).not.toMatch(new RegExp(`${skipping.source}|trust`));
  expect(launch(name, { grant: { ...GRANT, skip: true } }).argv.join(' ')).toMatch(skipping);
});

test.for(NAMES)('%s ignores a hook payload of any other shape', (name) => {
  const { onHook = () => [], poll = () => [] } = launch(name).launch;
  for (const payload of [undefined, null, 'text', [], { type: 'session.status' }, { session_id: 1 }])
    expect([...onHook('Stop', payload), ...poll(null)]).toEqual([]);
});

test("Claude Code's status line tells us the cost and still shows the person's own", () => {
  const own = { type: 'command', command: 'grep -o total_cost_usd # a comment', padding: 2 };
  const {
    folder,
    hook,
    launch: listener,
  } = launch('claude', { files: { '.claude/settings.json': JSON.stringify({ statusLine: own }) } });
  const { statusLine } = JSON.parse(fs.readFileSync(path.join(folder, 'settings.json'), 'utf8'));
  const input = JSON.stringify({ session_id: 'a', transcript_path: '/none.jsonl', cost: { total_cost_usd: 0.5 } });

  expect(statusLine.padding).toBe(2);
  expect(execFileSync('/bin/sh', ['-c', statusLine.command], { input, encoding: 'utf8' })).toBe('total_cost_usd\n');
  for (const { name, payload } of hook.newCalls()) listener.onHook(name, payload);
  expect(listener.poll(null)).toEqual([{ kind: 'usage', usage: { dollars: 0.5 } }]);
});

test("Codex's transcripts for other worktrees are not this stage's", () => {
  const { launch: listener, worktree, append } = launch('codex');
  const day = `.codex/sessions/${now().slice(0, 10).replaceAll('-', '/')}`;
  for (const [id, cwd] of Object.entries({ theirs: '/elsewhere', ours: worktree })) {
    append(
      `${day}/rollout-${id}.jsonl`,
      { timestamp: now(), type: 'session_meta', payload: { id, cwd, source: 'cli' } },
      { timestamp: now(), type: 'event_msg', payload: { type: 'task_complete', last_agent_message: id } },
    );
  }
  expect(listener.poll(null)).toEqual([{ kind: 'turn-ended', text: 'ours' }]);
});

test("a resumed Copilot's earlier answer is not taken for this one's, nor is an answer while it still works", () => {
  const { launch: listener, append } = launch('copilot', { resume: 'id' });
  const file = '.copilot/session-state/id/events.jsonl';
  const answer = (timestamp) => ({ id: 'm', type: 'assistant.message', timestamp, data: { content: timestamp } });
  append(file, answer('2020-01-01T00:00:00Z'));
  expect(listener.poll({ activity: 'idle' })).toEqual([]);

  const text = now();
  append(file, answer(text));
  expect(listener.poll({ activity: 'working' })).not.toContainEqual({ kind: 'turn-ended', text });
  expect(listener.poll({ activity: 'idle' })).toEqual([{ kind: 'turn-ended', text }]);
});

test("Copilot's hook allows a check as it is written, and nothing that merely starts like it", () => {
  const { folder } = launch('copilot');
  const [{ bash }] = JSON.parse(fs.readFileSync(path.join(folder, 'plugin/hooks.json'), 'utf8')).hooks
    .permissionRequest;
  const answer = (command) =>
    execFileSync('/bin/sh', ['-c', bash], {
      input: JSON.stringify({ toolName: 'bash', toolInput: { command } }),
    }).toString();
  expect(answer('make test')).toContain('allow');
  expect(answer('make test; git commit')).toBe('');
});

test("Gemini keeps the policies that the person's settings name, and an empty list denies nothing", () => {
  const settings = '{ // mine\n "policyPaths": ["/policies//mine",], }';
  const { argv, folder } = launch('gemini', {
    files: { '.gemini/settings.json': settings },
    grant: { ...GRANT, deny: [] },
  });
  expect(argv).toContain('--policy=/policies//mine');
  expect(fs.readFileSync(path.join(folder, 'policy.toml'), 'utf8').match(/run_shell_command/g)).toHaveLength(1);
});

test("opencode keeps the person's plugins, and their rules outrank our allowing but not our denying", async () => {
  const { env, folder } = launch('opencode', { env: { OPENCODE_CONFIG_CONTENT: '{"plugin":["mine"],"model":"a/b"}' } });
  const plugin = pathToFileURL(path.join(folder, 'plugin.js')).href;
  expect(JSON.parse(env.OPENCODE_CONFIG_CONTENT)).toEqual({ model: 'a/b', plugin: ['mine', plugin] });

  const config = { permission: { webfetch: 'deny', bash: { 'git commit *': 'allow', 'make *': 'deny' } } };
  const { Agentdeck } = await import(`data:text/javascript;base64,${fs.readFileSync(new URL(plugin), 'base64')}`);
  await (await Agentdeck()).config(config);
  expect(config.permission.webfetch).toBe('deny');
  expect(Object.entries(config.permission.bash)).toEqual([
    ['*', 'ask'],
    ['make test *', 'allow'],
    ['make *', 'deny'],
    ['git commit *', 'deny'],
  ]);
});

test("a turn that the person's stop hook sends back has not ended", () => {
  const turns = new TurnTracker(true);
  turns.onStatus({ state: 'working' }, 0);
  turns.onReport({ kind: 'turn-ended', text: 'too early' }, 0);
  expect(turns.takeEnd(60_000)).toBeNull();
  turns.onReport({ kind: 'turn-ended', text: 'mended' }, 60_000);
  turns.onStatus({ state: 'done' }, 60_000);
  expect(turns.takeEnd(120_000)).toMatchObject({ text: 'mended' });
});

test('a CLI whose reports never come has its turns told by the rules, with no text', () => {
  const turns = new TurnTracker(true);
  turns.onShown('idle', true);
  turns.onShown('working', false);
  turns.onShown('idle', false);
  expect(turns.takeEnd(0)).toBeNull();
  turns.onShown('idle', true);
  expect(turns.takeEnd(0)).toMatchObject({ text: null, excused: false });
});
