// Plays a story again and again, killing the supervisor at each point where it writes, and starting it anew.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { connect } from '../../src/protocol/connect.ts';
import { BIN } from './project.ts';

const PRELOAD = fileURLToPath(new URL('./crash-points.cjs', import.meta.url));
const FULL = process.env.CRASHES === 'all';

/**
 * On disk, "before" a write is "after" the one ahead of it, and a command that was started runs to its end. So the
 * short sweep leaves those two out. It also kills a step's recovery at its next point, where the full one lets it finish.
 */
const MOMENTS = FULL ? ['before', 'written', 'during', 'after'] : ['written', 'during'];

export const SWEEP = { timeout: FULL ? 3 * 3600_000 : 900_000 };

/** The steps of a run in which each story must crash. A test fails if a step is in none. */
export const STORIES = {
  merge: [
    'name',
    'create',
    'setup',
    'agent',
    'commit',
    'sync',
    'check',
    'approval',
    'merge',
    'land',
    'clean-up',
    'none',
  ],
  'retries and abort': ['commit', 'close'],
  'starting over': ['discard'],
  parts: ['split', 'collect'],
  conflict: ['merge', 'sync', 'agent'],
  'batch and undo': ['merge', 'land', 'clean-up'],
  'pull request': ['publish', 'feedback'],
  'merge on GitHub': ['merge', 'land', 'settle', 'clean-up'],
};

/** `story` makes a project, and plays on `supervise(project, checkAfterEachCrash)`. */
export async function sweep(name, story) {
  const tried = [];
  const began = performance.now();
  const play = async (crashes) => {
    let supervised = null;
    try {
      await story((shop, check) => {
        const checkAll = () => {
          expect(tried.length, 'a point has a new name each time').toBeLessThan(clean.length * 3);
          check();
        };
        supervised = new Supervised(shop, checkAll, { crashes, tried, spared: [], moments: MOMENTS });
        return supervised;
      });
    } catch (error) {
      error.message += `\nThe last crashes:\n${tried.slice(-5).join('\n')}\n${supervised?.standing() ?? ''}`;
      throw error;
    } finally {
      await supervised?.abandon();
    }
    return supervised.points().map(({ key }) => key);
  };

  const clean = [...new Set(await play(false))];
  const untried = () => clean.filter((key) => !tried.includes(key));
  let plays = 0;
  // Recovery may skip the rest of a step, whose points are then reached in the next play.
  for (let before = -1; untried().length > 0 && tried.length > before; plays++) {
    before = tried.length;
    await play(true);
  }
  const report = {
    name,
    seconds: Math.round((performance.now() - began) / 1000),
    points: clean.length,
    missed: untried(),
    crashes: tried.length,
    plays,
    tried,
  };
  if (process.env.CRASH_REPORT) fs.appendFileSync(process.env.CRASH_REPORT, `${JSON.stringify(report)}\n`);
  // Work in the background puts a few writes in another place each time.
  expect(untried().length, untried().join('\n')).toBeLessThan(clean.length / 4);
  for (const sign of ['journal.jsonl', ': git ', ...STORIES[name].map((step) => ` ${step}: `)])
    expect(tried.join('\n')).toContain(sign);
}

/** A supervisor that is started again whenever it is killed. */
class Supervised {
  #shop;
  #check;
  #plan;
  #child = null;
  #exited = null;
  #client = null;

  constructor(shop, check, plan) {
    [this.#shop, this.#check, this.#plan] = [shop, check, plan];
    onTestFinished(() => this.abandon());
  }

  /** At the places in the journal that match. What another story covers is only there to set the scene. */
  startCrashing(places = /^(?!lock)/) {
    fs.writeFileSync(this.#file('crashing'), places.source);
  }

  stopCrashing() {
    fs.rmSync(this.#file('crashing'));
  }

  /** Waits until the task is as described. It fails if the task comes to rest in any other way. */
  async reaches(id, wanted) {
    const matches = typeof wanted === 'string' ? (task) => task.state === wanted : wanted;
    const taskIn = ({ tasks }) => tasks.find((task) => task.id === id);
    const isAtRest = ({ tasks }) => !tasks.some(({ run }) => run?.moving);
    const task = taskIn(await this.#attempt((client) => client.until((now) => matches(taskIn(now)) || isAtRest(now))));
    expect(matches(task), `${id} is ${task.state}: ${task.reason}`).toBe(true);
    return task;
  }

  /** For what waits on others, such as GitHub, and so may be at rest on its way. */
  until(test) {
    return this.#attempt((client) =>
      client.until((now) => test((id) => now.tasks.find((task) => task.id === id), now)),
    );
  }

  /** Like a person who got no answer, it looks at the tasks and asks for what is still missing, if anything is. */
  ask(method, missing) {
    return this.#attempt(async (client) => {
      const { tasks, commands } = client.snapshot;
      const params = missing((id) => tasks.find((task) => task.id === id));
      const answer = params && (await client.ask(method, { ...params, consent: commands.fingerprint }));
      expect(answer?.refused ?? []).toEqual([]);
    });
  }

  /** With no client and no work, it has to exit by itself. */
  async leave() {
    do (await this.#reach()).close();
    while (await this.#hasCrashed());
  }

  async abandon() {
    this.#client?.close();
    this.#child?.kill();
    await this.#exited;
  }

  points() {
    return this.#read('points').split('\n').filter(Boolean).map(JSON.parse);
  }

  standing() {
    return `${this.#shop.launches().join(', ')}\n${this.#read(path.join(this.#shop.root, '.git/agentdeck/supervisor.log'))}`;
  }

  async #attempt(work) {
    for (;;) {
      const client = await this.#reach();
      try {
        return await work(client);
      } catch (error) {
        if (!client.closed || !(await this.#hasCrashed())) throw error;
      }
    }
  }

  async #reach() {
    while (!this.#client) {
      const { root, env } = this.#shop;
      fs.writeFileSync(this.#file('crash-plan.json'), JSON.stringify({ ...this.#plan, place: this.#read('place') }));
      const program = [path.join(path.dirname(BIN), 'supervisor.js'), JSON.stringify({ folder: root, taskFile: null })];
      this.#child = spawn(process.execPath, ['--require', PRELOAD, ...program], {
        env,
        cwd: '/',
        detached: true,
        stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
      });
      this.#exited = once(this.#child, 'exit');
      expect((await this.#child.stdio[3].toArray()).join('')).toBe('');
      this.#client = await connect(path.join(root, '.git/agentdeck'), null);
      if (!this.#client) expect(await this.#hasCrashed()).toBe(true);
    }
    return this.#client;
  }

  async #hasCrashed() {
    const [code, signal] = await this.#exited;
    this.#client = null;
    if (signal !== 'SIGKILL') {
      expect(code, 'the exit code of the supervisor').toBe(0);
      return false;
    }
    const { key, where, crashes } = this.points().at(-1);
    expect(crashes && !this.#plan.tried.includes(key), 'it was killed by someone else').toBe(true);
    this.#plan.tried.push(key);
    if (FULL) this.#plan.spared.push(where);
    await this.#check();
    return true;
  }

  #file(name) {
    return path.resolve(this.#shop.out, name);
  }

  #read(name) {
    return fs.existsSync(this.#file(name)) ? fs.readFileSync(this.#file(name), 'utf8') : '';
  }
}
