// The real supervisor, in a simulated world of git, agents, a person and crashes. A seed decides all that happens.
import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { seeded } from '../support/seeds.ts';
import { buildSimulation, simulate } from './build.ts';

const { seed: first, numRuns: count } = seeded(1000);
const MS_A_SEED = 2000;

function report({ seed, failure, story }) {
  return `${story.join('\n')}\n\n${failure}\nTo see it again: SEED=${seed} RUNS=1 npm run test:simulation`;
}

test(`the promises hold and every run ends, in ${count} seeds`, { timeout: 60_000 + count * MS_A_SEED }, async () => {
  const code = await buildSimulation();
  const share = Math.ceil(count / availableParallelism());
  const shares = Array.from({ length: Math.ceil(count / share) }, (_, at) => ({
    first: first + at * share,
    count: Math.min(share, count - at * share),
  }));
  const outcomes = await Promise.all(shares.map((seeds) => simulate(code, seeds)));
  for (const outcome of outcomes) if (outcome.failure) expect.fail(report(outcome));
  expect(outcomes.at(-1).seed).toBe(first + count - 1);
});

test('a seed tells the same story alone as after others', async () => {
  const code = await buildSimulation();
  const [alone, last] = await Promise.all([
    simulate(code, { first: 8, count: 1 }),
    simulate(code, { first: 1, count: 8 }),
  ]);
  expect(alone.story.join('\n')).toContain('merged into main');
  expect(alone.story).toEqual(last.story);
});
