import { expect, test } from 'vitest';
import { newRun } from '../../src/pipeline/new-run.ts';
import { mergedTasks } from '../../src/release/merged.ts';
import { newTask } from '../../src/tasks/task.ts';

const task = (id, more = {}) => newTask({ id, title: `Build ${id}`, status: 'done', ...more });
const log = (...subjects) => subjects.map((subject, index) => ({ commit: `c${index}`, subject, lead: '' }));
const run = (id, to, more = {}) => ({
  ...newRun({ task: id, title: `Build ${id}`, mark: 1, base: 'main', request: {}, pipeline: [] }, 0),
  changedFiles: ['a.txt'],
  landed: to && { from: '', work: to, to },
  ...more,
});
const part = (id, whole, more = {}) => run(id, 'on-a-branch', { whole: { task: whole, mark: 1 }, ...more });

function listed(evidence) {
  const none = { tasks: [], tasksBefore: [], wholes: [], runs: [], past: [], side: [], since: [], before: [] };
  return mergedTasks({ ...none, isTracked: true, released: new Set(['old']), ...evidence }).tasks.map(
    ({ id, type, pull }) => [id, type, pull && `#${pull}`].filter(Boolean).join(' '),
  );
}

test.each([
  [
    'a pull request that merged before the file says so',
    {
      tasks: [task('a', { status: 'pending' })],
      runs: [run('a', 'c0', { pull: { number: 7 } })],
      since: log('Anything'),
    },
    ['a #7'],
  ],
  [
    'a file that learns of a merge after its release',
    { tasks: [task('a')], runs: [run('a', 'old')], since: log('state: a done') },
    [],
  ],
  ['the same in a clone', { tasks: [task('a')], before: log('[task-a] feat: Build a (#7)') }, []],
  [
    "GitHub's merge commit",
    {
      tasks: [task('a')],
      since: [{ commit: 'c0', subject: 'Merge pull request #8 from shop/a', lead: '[task-a] feat: Build a' }],
    },
    ['a #8'],
  ],
  [
    'commits of a task that is not done',
    { tasks: [task('a', { status: 'in-flight' })], since: log('[task-a] feat: Build a') },
    [],
  ],
  [
    'a merge that the person reverted',
    {
      tasks: [task('a')],
      runs: [run('a', 'c1')],
      since: log('Revert "[task-a] feat: Build a"', '[task-a] feat: Build a'),
    },
    [],
  ],
  [
    'a task that was released, undone and merged again',
    { tasks: [task('a')], tasksBefore: [task('a')], since: log('[task-a] feat: Build a', '[task-a] revert: Build a') },
    ['a'],
  ],
  ['a task that was only renamed', { tasks: [task('a', { title: 'Better' })], tasksBefore: [task('a')] }, []],
  [
    'a merge whose commits were rebased since',
    { tasks: [task('a')], runs: [run('a', 'lost')], since: log('[task-a] feat: Build a') },
    ['a'],
  ],
  [
    'side jobs, of this task file and an earlier one',
    {
      past: [run('leak', 'c0'), run('shipped', 'old')],
      runs: [run('typo', 'c1'), run('open', null)],
      side: [{ id: 'leak', title: 'Build leak', type: 'fix' }],
      since: log('[task-leak] fix: Build leak', '[task-typo] feat: Build typo'),
    },
    ['leak fix', 'typo'],
  ],
  [
    'a task that was split',
    {
      tasks: [task('a')],
      runs: [part('api', 'a'), run('a', 'c0', { collected: ['api'] })],
      since: log('state: a done', '[task-api] feat: Build api'),
    },
    ['a'],
  ],
  [
    'phases that are only on the branch of their plan',
    {
      tasks: [task('1', { partOf: 'plan' })],
      wholes: ['plan'],
      runs: [part('1', 'plan'), run('plan', null, { gathers: true, collected: ['1'] })],
    },
    [],
  ],
  [
    "a plan that merged, beside another plan's phase 1",
    {
      tasks: [task('1', { partOf: 'plan', title: 'Next', status: 'pending' })],
      wholes: ['plan'],
      past: [part('1', 'plan'), run('plan', 'c0', { gathers: true, collected: ['1'], pull: { number: 3 } })],
      since: log('[task-plan] feat: Build plan'),
    },
    ['1 #3'],
  ],
  [
    'an untracked file, in which only a merged pull request counts',
    {
      isTracked: false,
      tasks: [task('a', { pull: 4 }), task('b', { pull: 5 }), task('c')],
      since: log('By hand (#4)'),
    },
    ['a #4'],
  ],
])('%s', (_, evidence, expected) => {
  expect(listed(evidence)).toEqual(expected);
});
