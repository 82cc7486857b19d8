// The same panes under tmux or under the deck, seen through one pty.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import xterm from '@xterm/headless';
import pty from 'node-pty';

export const BIN = path.resolve('dist/agentdeck.js');
export const AGENT = path.resolve('bench/agent.pl');
const SIZE = { cols: 200, rows: 52 };
const PATIENCE_MS = 180_000;

export async function until(test, what) {
  for (const start = Date.now(); !test(); await sleep(10))
    if (Date.now() - start > PATIENCE_MS) throw new Error(`gave up waiting for ${what}`);
}

/** A repository whose tasks are `tasks`, in a folder and environment of its own. */
export function repository(tasks, settings = {}) {
  const top = fs.mkdtempSync(path.join(tmpdir(), 'bench-'));
  const cwd = path.join(top, 'repo');
  const env = { PATH: process.env.PATH, HOME: top, OUT: top, LANG: 'C.UTF-8', TERM: 'xterm-256color' };
  const run = (program, ...args) => execFileSync(program, args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  fs.mkdirSync(cwd);
  fs.writeFileSync(path.join(top, '.gitconfig'), '[user]\nname = Bench\nemail = bench@example.invalid\n');
  fs.writeFileSync(
    path.join(cwd, 'STATE.md'),
    `\`\`\`yaml\ntasks:\n${tasks.map((task) => `  - ${JSON.stringify(task)}\n`).join('')}\`\`\`\n`,
  );
  fs.writeFileSync(
    path.join(cwd, 'agentdeck.yaml'),
    JSON.stringify({
      agent: 'bench',
      agents: { bench: { command: ['perl', AGENT] } },
      max_parallel: tasks.length,
      ...settings,
    }),
  );
  run('sh', '-c', 'git init -q && git add -A && git commit -qm Start');
  const remove = () => {
    run(process.execPath, BIN, 'down');
    fs.rmSync(top, { recursive: true, force: true });
  };
  return { top, cwd, env, run, remove };
}

/** A program in a pty. `seen` resolves with the time at which some text next comes out. */
export function watch({ cwd, env }, program, ...args) {
  const child = pty.spawn(program, args, { ...SIZE, cwd, env, name: env.TERM });
  const chunks = [];
  let wanted = null;
  child.onData((data) => {
    const time = performance.now();
    if (wanted && ((chunks.at(-1)?.slice(-wanted.text.length) ?? '') + data).includes(wanted.text))
      wanted.resolve(time);
    chunks.push(data);
  });
  const exited = new Promise((resolve) => child.onExit(resolve));
  return {
    pid: child.pid,
    write: (data) => child.write(data),
    seen: (text) =>
      Promise.race([
        new Promise((resolve) => {
          wanted = { text, resolve };
        }),
        exited.then(() => Promise.reject(new Error(`it exited:\n${chunks.slice(-3)}`))),
      ]),
    /** What a terminal would show now. Worked out afterwards, so that it costs the measurement nothing. */
    async screen() {
      const terminal = new xterm.Terminal({ ...SIZE, allowProposedApi: true, logLevel: 'off' });
      await new Promise((resolve) => terminal.write(chunks.join(''), resolve));
      const { active } = terminal.buffer;
      return Array.from({ length: SIZE.rows }, (_, row) => active.getLine(active.baseY + row).translateToString()).join(
        '\n',
      );
    },
    close() {
      child.kill();
      return exited;
    },
  };
}

const OPEN = {
  async tmux(place, names) {
    const tmux = (...args) => place.run('tmux', '-u', '-S', path.join(place.top, 'socket'), '-f', '/dev/null', ...args);
    for (const [index, name] of names.entries()) {
      tmux(
        ...(index === 0 ? ['new-session', '-d', '-x', SIZE.cols, '-y', SIZE.rows] : ['split-window', '-d']),
        'perl',
        AGENT,
        name,
      );
      tmux('select-layout', 'tiled');
    }
    const terminal = watch(place, 'tmux', '-u', '-S', path.join(place.top, 'socket'), 'attach');
    await terminal.seen('\x1b[');
    return { terminal, pids: [terminal.pid, Number(tmux('display', '-p', '#{pid}'))], stop: () => tmux('kill-server') };
  },
  async deck(place) {
    const terminal = watch(place, process.execPath, BIN, '--yes');
    await terminal.seen('enter');
    terminal.write('\r');
    await terminal.seen('ctrl+q');
    return {
      terminal,
      pids: [terminal.pid, JSON.parse(place.run(process.execPath, BIN, 'status', '--json')).supervisor.pid],
      stop: () => {},
    };
  },
};

/** Opens the panes with the first in focus, measures, and checks that the final screen is right. */
export async function inScene(kind, names, measure, { more = [], settings = {} } = {}) {
  const place = repository(
    [...names, ...more].map((id) => ({ id })),
    settings,
  );
  const { terminal, pids, stop } = await OPEN[kind](place, names);
  const flag = (name) => fs.writeFileSync(path.join(place.top, name), '');
  try {
    await until(() => names.every((name) => fs.existsSync(path.join(place.top, `up-${name}`))), 'the panes');
    const result = await measure({ terminal, pids, flag, place });
    flag('stop');
    // Of more panes than these, the deck pages some away.
    const ending = names.slice(0, 12).filter((name) => !/^(echo|quiet)/.test(name));
    for (let tries = 0; ; tries++) {
      await sleep(300);
      const screen = await terminal.screen();
      if (ending.every((name) => screen.includes(`<${name}:ended>`)) && !/quick brown|buffer|module/.test(screen))
        return result;
      if (tries > 10) throw new Error(`${kind} left a stale screen:\n${screen}`);
    }
  } finally {
    await terminal.close();
    stop();
    place.remove();
  }
}
