import { expect, test } from 'vitest';
import { schedule } from '../../src/tasks/schedule.ts';

const task = (id, more = {}) => ({
  id,
  parallel: true,
  chain: 1,
  priority: 2,
  claim: [],
  domains: [],
  shares: false,
  ...more,
});
const alone = (id, more) => task(id, { parallel: false, ...more });
const starts = (candidates, occupants = [], limits = {}) =>
  schedule(candidates, occupants, { maxParallel: 2, parallelBesideSequential: false, ...limits }).start;

test('the longest chain goes first, then priority, then the order in the file', () => {
  expect(
    starts([task('a'), task('b'), task('c', { priority: 1 }), task('d', { chain: 3 })], [], { maxParallel: 3 }),
  ).toEqual(['d', 'c', 'a']);
});

test('only working tasks hold a slot', () => {
  expect(starts([task('a'), task('b')], [task('x', { working: true }), task('y', { working: false })])).toEqual(['a']);
});

test('a sequential task runs alone, and the next one waits until it has merged', () => {
  expect(starts([alone('a'), task('b'), alone('c')])).toEqual(['a']);
  expect(starts([task('b'), alone('c')], [alone('a', { working: true })])).toEqual([]);
  expect(starts([alone('c'), task('b')], [alone('a', { working: false })])).toEqual(['b']);
  expect(starts([alone('c')], [task('b', { working: true })])).toEqual([]);
});

test('by setting, parallel tasks run beside a sequential one, but another sequential one does not', () => {
  expect(starts([alone('a'), alone('c'), task('b')], [], { parallelBesideSequential: true })).toEqual(['a', 'b']);
});
