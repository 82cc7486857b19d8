import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { stringify } from 'yaml';

export const BIN = fileURLToPath(new URL('../../dist/agentdeck.js', import.meta.url));

/** Each look starts a process, which would starve the ones being waited for. */
const STATUS_POLL_MS = 250;

/** What every scripted agent can use. $T, $S and $N are its task, stage and attempt, and $OUT is a folder outside the repository. */
const PRELUDE = `T=$AGENTDECK_TASK S=$AGENTDECK_STAGE N=$AGENTDECK_ATTEMPT
echo "$T $S" >> "$OUT/launches"
signal() { printf 'STAGE: %s\\nSTATUS: %s\\nSUMMARY: %s\\nREFERENCE: %s\\n' "$S" "$1" "\${2:-$S went well}" "\${3:-none}"; }
work() { [ "$S" != implement ] || echo "$T" > "$(printf %s "$T" | tr -c 'A-Za-z0-9-' _).txt"; }
gate() { until [ -e "$OUT/gate-$1" ]; do sleep 0.02; done; }
hang() { exec sleep 600; }
`;

/** A STATE.md. A task is an id, or an object with the file's own fields. */
export function stateFile(tasks) {
  const entries = tasks
    .map((task) => (typeof task === 'string' ? { id: task } : task))
    .map(({ id, ...rest }) => ({ id, description: `Build ${id}`, status: 'pending', ...rest }));
  return `# Plan\n\n## Current Phase\nWave 1\n\n\`\`\`yaml\n${stringify({ tasks: entries })}\`\`\`\n\n## Completed\n`;
}

/** A temporary folder with a HOME of its own and a cleared environment, removed when the test ends. */
export function sandbox(extraEnv = {}) {
  const top = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'deck-')));
  const [home, out] = ['home', 'out'].map((name) => path.join(top, name));
  for (const folder of [home, out]) fs.mkdirSync(folder);
  fs.writeFileSync(path.join(home, '.gitconfig'), '[user]\n\tname = Test\n\temail = test@example.invalid\n');
  const PATH = [path.dirname(process.execPath), '/usr/bin', '/bin'].join(path.delimiter);
  const env = {
    PATH,
    HOME: home,
    OUT: out,
    TMPDIR: top,
    LANG: 'C.UTF-8',
    TERM: 'xterm-256color',
    GIT_CONFIG_NOSYSTEM: '1',
    ...extraEnv,
  };
  onTestFinished(() => fs.rmSync(top, { recursive: true, force: true, maxRetries: 3 }));
  return { top, home, out, env };
}

/**
 * A real repository with a task file, and a shell script for an agent.
 * The pipeline is one stage unless `settings` says otherwise, as most stories need no more.
 */
export function project({
  tasks = ['a'],
  agent = 'work; signal PASS',
  settings = {},
  files = {},
  branch = 'main',
  name = 'shop',
  commit = true,
  env: extraEnv = {},
} = {}) {
  const box = sandbox(extraEnv);
  const { top, out, env } = box;
  const root = path.join(top, name);
  const script = path.join(top, 'agent.sh');
  const at = (file) => path.resolve(root, file);

  const self = {
    ...box,
    ...commandsIn(root, env),
    /** The same commands in another folder, or behind a program that runs them. */
    at: (folder, wrapper) => commandsIn(folder, env, wrapper),
    root,
    script,
    worktree: (id) => path.join(top, `${name}-wt-${id}`),
    exists: (file) => fs.existsSync(at(file)),
    read: (file) => fs.readFileSync(at(file), 'utf8'),
    write(file, content) {
      fs.mkdirSync(path.dirname(at(file)), { recursive: true });
      fs.writeFileSync(at(file), content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
    },
    configure: (more) =>
      self.write(
        'agentdeck.yaml',
        stringify({
          agent: 'scripted',
          agents: { scripted: { command: ['/bin/sh', script, '{prompt}'] } },
          pipeline: ['implement'],
          ...settings,
          ...more,
        }),
      ),
    commitAll(message, cwd = root) {
      self.git('-C', cwd, 'add', '--all');
      self.git('-C', cwd, 'commit', '--quiet', '--message', message);
    },
    /** What an agent wrote to $OUT, once it has. */
    async output(file) {
      await expect
        .poll(() => (self.exists(path.join(out, file)) ? self.read(path.join(out, file)) : ''))
        .toMatch(/\n$/);
      return self.read(path.join(out, file)).trimEnd();
    },
    /** "task stage" for each agent that has started. */
    launches: () =>
      self.exists(path.join(out, 'launches')) ? self.read(path.join(out, 'launches')).trimEnd().split('\n') : [],
    openGate: (gate) => self.write(path.join(out, `gate-${gate}`), ''),
    branches: () => self.git('branch', '--format=%(refname:short)').split('\n'),
    async crashSupervisor() {
      const { pid } = (await self.json('status')).supervisor;
      process.kill(pid, 'SIGKILL');
      await expect.poll(() => isAlive(pid)).toBe(false);
    },
  };

  self.write(script, PRELUDE + agent);
  self.write('STATE.md', typeof tasks === 'string' ? tasks : stateFile(tasks));
  self.configure();
  for (const [file, content] of Object.entries(files)) self.write(file, content);
  self.git('init', '--quiet', `--initial-branch=${branch}`);
  if (commit) self.commitAll('Start');
  // These run last first, so the supervisor goes before its folder does.
  onTestFinished(async () => {
    if (self.exists('.git/agentdeck')) await self.ok('down');
  });
  return self;
}

function commandsIn(cwd, env, wrapper = []) {
  const wrapped = (...argv) => [[...wrapper, ...argv][0], [...wrapper, ...argv].slice(1)];
  const self = {
    git: (...args) => execFileSync(...wrapped('git', ...args), { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trimEnd(),
    /** Runs the built program, with no terminal. */
    cli: (...args) =>
      execa(...wrapped(process.execPath, BIN, ...args), {
        cwd,
        env,
        extendEnv: false,
        stdin: 'ignore',
        reject: false,
        all: true,
      }),
    /** The same, and it must succeed. Returns what it printed. */
    async ok(...args) {
      const result = await self.cli(...args);
      expect(result.exitCode, result.all).toBe(0);
      return result.stdout;
    },
    json: async (...args) => JSON.parse((await self.cli(...args, '--json')).stdout),
    task: async (id) => (await self.json('status')).tasks.find((task) => task.id === id),
    /** Waits until the task's status has these fields, and returns it. */
    async reaches(id, fields) {
      let task = null;
      await expect
        .poll(
          async () => {
            task = await self.task(id);
            return task;
          },
          { interval: STATUS_POLL_MS },
        )
        .toMatchObject(typeof fields === 'string' ? { state: fields } : fields);
      return task;
    },
  };
  return self;
}

/** A zombie has ended, though its pid still answers. */
export function isAlive(pid) {
  try {
    return !execFileSync('ps', ['-o', 'state=', '-p', String(pid)], { encoding: 'utf8' })
      .trim()
      .startsWith('Z');
  } catch {
    return false;
  }
}
