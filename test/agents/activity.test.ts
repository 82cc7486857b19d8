import { expect, test } from 'vitest';
import { readActivity } from '../../src/agents/activity.ts';

const RULES = [
  { screen: 'allow\\?', means: 'needs-input' },
  { title: 'ready', means: 'idle' },
  { screen: 'trust this', means: 'dialog' },
];
const read = (evidence) =>
  readActivity({ status: null, hook: null, title: '', screen: '', quiet: false, ...evidence }, RULES).activity;
const hook = (activity, typedSince = false) => ({ activity, about: null, typedSince });

test('OSC 7501 beats hooks, hooks the title, and the title the screen', () => {
  const screen = 'Allow?';
  expect(read({ screen })).toBe('needs-input');
  expect(read({ screen, title: 'Ready' })).toBe('idle');
  expect(read({ screen, title: 'Ready', hook: hook('working') })).toBe('working');
  expect(read({ screen, title: 'Ready', hook: hook('working'), status: { state: 'blocked', message: '' } })).toBe(
    'needs-input',
  );
});

test('a trust dialog needs the person even when the title says ready', () => {
  expect(read({ screen: 'Do you trust this folder', title: 'Ready' })).toBe('needs-input');
});

test('a turn that Esc cut off with no hook stops reading as working', () => {
  expect(read({ hook: hook('working'), quiet: true })).toBe('working');
  expect(read({ hook: hook('working', true), quiet: true })).toBe('idle');
});
