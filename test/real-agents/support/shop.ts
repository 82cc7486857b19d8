import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { connect } from '../../../src/protocol/connect.ts';
import { project } from '../../support/project.ts';
import { PINNED, programOf } from './install.js';
import { assertIsolated } from './isolation.js';
import { startModel } from './model.js';
import { USERS } from './users.js';

/** The CLIs that this run is for. */
export const CLIS = process.env.REAL_AGENTS?.split(' ') ?? Object.keys(PINNED);

/** A repository with one task, "cart", whose agent is a real CLI that talks to a mock model. */
export async function shopWith(cli, { settings = {}, files = {}, trusted = true, args = [] } = {}) {
  assertIsolated();
  const shop = project({
    tasks: ['cart'],
    files,
    settings: {
      agent: cli,
      agents: { [cli]: { command: [programOf(cli)], args } },
      // Gemini's trust in a repository does not reach its worktrees.
      trust_worktrees: trusted && cli === 'gemini',
      timeouts: { quiet: '1s' },
      ...settings,
    },
  });
  const model = await startModel(shop.worktree('cart'));
  const user = USERS[cli]({
    url: model.url,
    home: shop.home,
    trusted: trusted ? [shop.root] : [],
    touch: (mark) => `touch ${path.join(shop.out, mark)}`,
  });
  const inHome = (file) => path.join(shop.home, file);
  for (const [file, content] of Object.entries({ ...user.settings, ...user.state })) shop.write(inHome(file), content);
  // Codex will not work from a HOME inside the temporary folder, and CLIs let agents write there.
  shop.write(path.join(shop.top, 'tmp', '.keep'), '');
  Object.assign(shop.env, user.env, { TMPDIR: path.join(shop.top, 'tmp') });

  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') {
      const [pane, reading] = await Promise.all(['peek', 'doctor'].map((command) => shop.cli(command, 'cart')));
      const { events } = await shop.json('logs', 'cart');
      const lines = [pane.all.replace(/\n+/g, '\n'), reading.all, ...events.map(({ text }) => text)];
      console.error(`${lines.join('\n')}\nSteps not taken: ${model.script.length}`);
    }
    model.close();
  });

  return Object.assign(shop, {
    model,
    user,
    inHome,
    start: (...flags) => shop.ok('run', '--yes', '--detach', ...flags),
    attempts: async () => (await shop.json('logs', 'cart')).attempts,
    events: async () => (await shop.json('logs', 'cart')).events.map(({ text }) => text),
    /** Waits until the model has been asked for this step, and returns the request. */
    async asked(step) {
      await expect.poll(() => model.requests.some((request) => request.step === step)).toBe(true);
      return model.requests.find((request) => request.step === step);
    },
    /** What the agent told the model about a step that it has taken. */
    resultOf: (step) => model.requests[model.requests.findIndex((request) => request.step === step) + 1].lastResult,
    sees: (pattern) => expect.poll(async () => (await shop.cli('peek', 'cart')).stdout).toMatch(pattern),
    /** A key in the task's pane, as a deck sends it. */
    async press(bytes) {
      const client = await connect(path.join(shop.root, '.git', 'agentdeck'), null);
      await client.ask('input', { task: 'cart', bytes }).finally(() => client.close());
    },
    /** Some dialogs ignore keys for a moment after they open, so the key is pressed until it has had its effect. */
    pressUntil: (bytes, isDone) =>
      expect
        .poll(
          async () => {
            if (await isDone()) return true;
            await shop.press(bytes);
            return false;
          },
          { interval: 400 },
        )
        .toBe(true),
  });
}
