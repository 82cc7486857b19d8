import fc from 'fast-check';
import { expect, test } from 'vitest';
import { afterTest, NO_SEARCH, nextBatch } from '../../src/merge/queue.ts';
import { describeSurroundings } from '../../src/pipeline/context.ts';

const TEN = [...'abcdefghij'];

function drain(bad) {
  let [waiting, search, runs] = [TEN, NO_SEARCH, 0];
  const landed = [];
  for (; waiting.length > 0; runs++) {
    const batch = nextBatch(waiting, search);
    const passed = !batch.some((task) => bad.includes(task));
    if (passed) landed.push(...batch);
    if (passed || batch.length === 1) waiting = waiting.filter((task) => !batch.includes(task));
    search = afterTest(search, batch, passed);
  }
  return { landed, runs };
}

test('wherever one bad task is among ten, it is found within seven runs', () => {
  expect(Math.max(...TEN.map((task) => drain([task]).runs))).toBeLessThanOrEqual(7);
});

test('whichever tasks are bad, exactly the good ones land, in their order', () => {
  fc.assert(
    fc.property(
      fc.subarray(TEN),
      (bad) => drain(bad).landed.join() === TEN.filter((task) => !bad.includes(task)).join(),
    ),
    { seed: 1 },
  );
});

test('however much there is to tell, the shared context stays under 8,000 characters', () => {
  const many = Array.from({ length: 500 }, (_, index) => ({
    id: `t${index}`,
    intent: 'word '.repeat(500),
    files: Array(99).fill('a/long/path.js'),
    summary: 'x'.repeat(500),
    near: true,
  }));
  const text = describeSurroundings(
    { invariants: { file: 'RULES.md', text: 'rule '.repeat(9999) }, inFlight: many, landed: many },
    'verify',
  );
  expect(text.length).toBeLessThan(8000);
  expect(text).toMatch(/Read the rest in RULES.md.*- t0.*and \d+ more/s);
});
