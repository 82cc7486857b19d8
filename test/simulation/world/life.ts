// A supervisor dies as if by SIGKILL: from that moment, each effect that its code attempts throws, until it has unwound.
import { EventEmitter } from 'node:events';
import { latency } from './chance.ts';
import { after, elapsed } from './clock.ts';

export class Killed extends Error {}

/** What happens in the world, for the promises and the person to watch. */
export const news = new EventEmitter();

export const life = {
  alive: false,
  /** It is killed when this many more durable effects have been attempted. */
  fuse: Infinity,
  story: [],
  failure: null,
};

export function resetLife() {
  Object.assign(life, { alive: false, fuse: Infinity, story: [], failure: null });
  news.removeAllListeners();
}

export function tell(line) {
  life.story.push(`${String(elapsed()).padStart(7)} ${line}`);
}

/** Not thrown, as the code under test would catch it. */
export function fail(kind, what) {
  if (life.failure !== null) return;
  life.failure = `${kind}: ${what}`;
  tell(life.failure);
}

export function kill() {
  if (life.alive) tell('the supervisor is killed');
  Object.assign(life, { alive: false, fuse: Infinity });
}

/** Comes before each effect of the supervisor's. */
export function effect(isDurable = false) {
  if (isDurable && life.alive && --life.fuse <= 0) kill();
  if (!life.alive) throw new Killed();
}

/** For what the supervisor waits on. */
export function later(act, ms = latency()) {
  return new Promise((resolve, reject) => {
    effect();
    const finish = () => {
      try {
        resolve(act());
      } catch (error) {
        reject(error);
      }
    };
    after(ms, finish, () => reject(new Killed()));
  });
}
