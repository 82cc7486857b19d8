// Every run ends: left alone, the work comes to rest; and once nothing more goes wrong, every task can be merged.
import { ask, closeDeck, machine } from './machine.ts';
import { approve, commitOwnEdits, doneTasks, openRuns, request } from './person.ts';
import { elapsed, pause } from './world/clock.ts';
import { write } from './world/disk.ts';
import { fail, life, tell } from './world/life.ts';
import { mood } from './world/programs.ts';
import { checkouts, commitIn, ROOT } from './world/repository.ts';

const PATIENCE_MS = 300_000;
const MOST_ROUNDS = 30;

const describe = (runs) => runs.map(({ task, state, step, reason }) => `${task} ${state} at ${step.kind} (${reason})`);

const hasExited = () => machine.state === 'absent' && !machine.crashed;
const isIdle = () => hasExited() || (machine.state === 'serving' && life.alive && machine.engine.idle);

async function waitUntil(isAtRest) {
  for (const start = elapsed(); !isAtRest(); await pause(200)) {
    commitOwnEdits();
    if (machine.state === 'absent') await ask();
    if (elapsed() - start > PATIENCE_MS) return fail('no end', `it does not come to rest: ${describe(openRuns())}`);
  }
}

export async function finish({ tasks, settings }) {
  tell('the person stops meddling');
  await waitUntil(isIdle);
  tell('nothing goes wrong any more');
  [mood.mischief, life.fuse, settings.budget] = [0, Infinity, {}];
  write(`${ROOT}/agentdeck.yaml`, JSON.stringify(settings));
  commitIn(checkouts.get(ROOT), 'Lift the budget', ['agentdeck.yaml']);

  const stops = new Map();
  for (let round = 0; doneTasks().length < tasks.length || openRuns().length > 0; round++) {
    if (round === MOST_ROUNDS) return fail('no end', `only [${doneTasks()}] can be merged: ${describe(openRuns())}`);
    await request('start', { autoMerge: true });
    for (const { task } of openRuns().filter(({ state }) => state === 'stopped')) {
      stops.set(task, (stops.get(task) ?? 0) + 1);
      await revive(task, stops.get(task));
    }
    const shipped = openRuns().filter(({ state }) => state === 'awaiting-approval');
    if (shipped.length > 0) await approve(shipped);
    await waitUntil(isIdle);
  }
  closeDeck();
  await waitUntil(hasExited);
}

/** The gentlest means first. */
function revive(task, stops) {
  if (stops % 3 === 1) return request('start', { tasks: [task], autoMerge: true });
  if (stops % 3 === 2) return request('reject', { task, comments: 'Mend it' });
  return request('redispatch', { task, clean: true });
}
