// The thread that plays seeds. `build.ts` bundles it.
import { parentPort, workerData } from 'node:worker_threads';
import { identity } from '../../src/git/commits.ts';
import { runGitThrough } from '../../src/git/git.ts';
import { finish } from './ending.ts';
import { buryIfEnded, resetMachine } from './machine.ts';
import { meddle } from './person.ts';
import { watchBase } from './promises/base.ts';
import { watchLimits } from './promises/limits.ts';
import { watchProcesses } from './promises/processes.ts';
import { watchWork } from './promises/work.ts';
import { filesOf, randomScenario } from './scenario.ts';
import { runGit } from './stand-ins/child-process.ts';
import { oneOf, seedChance } from './world/chance.ts';
import { resetClock, runNextEvent, settled, takeOverTime } from './world/clock.ts';
import { resetDisk } from './world/disk.ts';
import { fail, Killed, kill, life, news, resetLife, tell } from './world/life.ts';
import { processes } from './world/processes.ts';
import { mood } from './world/programs.ts';
import { ROOT, resetRepository } from './world/repository.ts';

const MOST_STEPS = 200_000;
/** The supervisor turns an error in a step into a stop. These are never the fault of an agent or a person. */
const SLIP = /Cannot read|is not a function|undefined|ENOENT|git \S+ failed|has no (run|worktree|".*" step)/;

function onError(error) {
  if (life.alive && !(error instanceof Killed)) fail('an error', error.stack ?? error);
}

async function playSeed(seed) {
  for (const reset of [resetLife, resetClock, resetDisk]) reset();
  processes.clear();
  seedChance(seed);
  const scenario = randomScenario();
  Object.assign(mood, { mischief: oneOf([0.02, 0.15, 0.5]), sharing: oneOf([0, 0.2, 0.6]), pieces: 0 });
  tell(JSON.stringify({ ...scenario, mood }));
  resetRepository(filesOf(scenario));
  resetMachine();
  for (const watch of [watchBase, watchWork, watchLimits, watchProcesses]) watch(scenario);
  news.on('moved', ({ reason }) => SLIP.test(reason ?? '') && fail('an error', reason));

  let [steps, isOver] = [0, false];
  meddle(scenario)
    .then(() => finish(scenario))
    .catch((error) => fail('an error', error.stack))
    .then(() => {
      isOver = true;
    });
  while (!isOver && life.failure === null) {
    if (++steps > MOST_STEPS) fail('no end', 'it goes round in circles');
    try {
      runNextEvent();
    } catch (error) {
      onError(error);
    }
    await settled();
    await buryIfEnded();
    news.emit('step');
  }
  const { failure, story } = life;
  const outcome = { seed, steps, failure, story: [...story] };
  kill();
  await buryIfEnded();
  return outcome;
}

/** The product asks git only once who the person is, which would make the first seed differ from the rest. */
async function warmUp() {
  const known = { exitCode: 0, stdout: Buffer.alloc(0), stderr: '' };
  runGitThrough(() => ({ run: async () => known }));
  await identity(ROOT);
  runGitThrough(() => ({ run: runGit }));
}

async function playSeeds({ first, count }) {
  await warmUp();
  let [steps, last] = [0, null];
  for (let seed = first; seed < first + count && !last?.failure; seed++) {
    last = await playSeed(seed);
    steps += last.steps;
  }
  parentPort.postMessage({ ...last, steps });
}

takeOverTime();
for (const emitter of [news, process]) emitter.setMaxListeners(0);
process.on('unhandledRejection', onError).on('uncaughtException', onError);
console.error = onError;
void playSeeds(workerData).catch((error) => parentPort.postMessage({ failure: error.stack, story: life.story }));
