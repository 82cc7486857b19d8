import { expect, test } from 'vitest';
import { progressDetector } from '../../src/agents/progress.ts';

test('a new line is progress; a spinner, a clock and a loop are not', () => {
  const isProgress = progressDetector();
  const screens = [
    '⠋ Thinking… (9s) 12:00:01',
    '⠙ Thinking.. (1m 3s) 12:00:55',
    'Built 1 of 9',
    'Built 2 of 9',
    'Built 1 of 9',
  ];
  expect(screens.map(isProgress)).toEqual([true, false, true, true, false]);
});
