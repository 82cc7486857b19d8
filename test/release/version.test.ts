import fc from 'fast-check';
import { expect, test } from 'vitest';
import { highestImpact, sectionsOf, typeWarnings } from '../../src/release/notes.ts';
import { compareVersions, parseVersion, raise, tagName } from '../../src/release/version.ts';
import { IMPACTS } from '../../src/tasks/task.ts';

const task = (id, more = {}) => ({ id, title: `Build ${id}`, type: null, impact: null, pull: null, ...more });

test('versions sort by number, with pre-releases before their release', () => {
  const order = [
    '0.9.0',
    'v0.10.0',
    'v1.0.0-2',
    'v1.0.0-a',
    'v1.0.0-a.2',
    'v1.0.0-a.10',
    'v1.0.0-a.b',
    'v1.0.0-rc',
    '1.0.0',
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray(order, { minLength: order.length }), (names) => {
      expect(names.toSorted((a, b) => compareVersions(parseVersion(a), parseVersion(b)))).toEqual(order);
    }),
  );
});

test.each(['v1', 'v1.2', '1.2.3.4', 'v01.2.3', 'web-v1.2.3', 'v1.2.3-', 'v1.2.3 '])('"%s" is no version', (name) => {
  expect(parseVersion(name)).toBeNull();
});

test.each([
  ['v1.2.3', ['v2.0.0', 'v1.3.0', 'v1.2.4']],
  ['0.0.0+5', ['v1.0.0', 'v0.1.0', 'v0.0.1']],
  ['v2.0.0-rc.1', ['v2.0.0', 'v2.0.0', 'v2.0.0']],
  ['v1.2.3-beta', ['v2.0.0', 'v1.3.0', 'v1.2.3']],
])('%s is raised to %j', (from, raised) => {
  expect(IMPACTS.map((impact) => tagName(raise(parseVersion(from), impact)))).toEqual(raised);
});

test.each([
  [{ type: 'feature' }, 'minor', ['New Features']],
  [{ type: 'feat(cart)' }, 'minor', ['New Features']],
  [{ type: 'feature', impact: 'patch' }, 'patch', ['New Features']],
  [{ type: 'Bug Fix' }, 'patch', ['Bug Fixes']],
  [{ type: 'fix!' }, 'major', ['Bug Fixes', 'Breaking Changes']],
  [{ type: 'docs' }, 'patch', ['Documentation']],
  [{ type: 'chore', impact: 'major' }, 'major', ['Other Changes', 'Breaking Changes']],
  [{ type: 'refactor' }, 'patch', ['Other Changes']],
  [{}, 'patch', ['Enhancements']],
])('%j is %s, under %j', (fields, impact, sections) => {
  const tasks = [task('a', fields)];
  expect(highestImpact(tasks)).toBe(impact);
  expect(sectionsOf(tasks).map(({ title }) => title)).toEqual(sections);
  expect(typeWarnings(tasks)).toHaveLength(fields.type ? 0 : 1);
});

test('a title stays one line of text', () => {
  const [{ items }] = sectionsOf([
    task('a', { title: '## Hide <!-- all\nbut `<b>` \x1b[2J', pull: 4 }),
    task('b', { title: 'Named already (#5)', pull: 5 }),
  ]);
  expect(items).toEqual(['\\## Hide \\<!-- all but `<b>` (#4)', 'Named already (#5)']);
});
