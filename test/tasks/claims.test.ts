import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isClaimed, overlap } from '../../src/tasks/claims.ts';
import { domainsOf, parseCodeowners } from '../../src/tasks/domains.ts';

test.for([
  ['src/**', 'src/a/b.js', true],
  ['src', 'src/*.js', true],
  ['./src/', '**/*.test.js', true],
  ['src/{a,b}.js', 'src/b.*', true],
  ['src/cart*', 'src/*.css', true],
  ['src/*.js', 'src/*.css', false],
  ['src/*.js', 'src/deep/a.js', false],
  ['**/*.css', 'src/a.js', false],
  ['src/a', 'src/ab', false],
  ['api/**', 'web/**', false],
])('%s and %s overlap: %s', ([a, b, expected]) => {
  expect([overlap([a], [b]).length > 0, overlap([b], [a]).length > 0]).toEqual([expected, expected]);
});

test('two claims that both take in some file always overlap', () => {
  const path = (folders, names) =>
    fc
      .tuple(fc.array(fc.constantFrom(...folders), { maxLength: 2 }), fc.constantFrom(...names))
      .map(([above, name]) => [...above, name].join('/'));
  const glob = path(['a', 'b', '*', '**'], ['x.js', '*.js', 'x.*', '*', '**', '{x,y}.js', 'a']);
  let shared = 0;
  fc.assert(
    fc.property(glob, glob, path(['a', 'b'], ['x.js', 'y.js']), (a, b, file) => {
      if (!isClaimed(file, [a]) || !isClaimed(file, [b])) return true;
      shared++;
      return overlap([a], [b]).length > 0;
    }),
    { numRuns: 3000, seed: 1 },
  );
  expect(shared).toBeGreaterThan(100);
});

test("CODEOWNERS is matched by GitHub's rules", () => {
  const rules = parseCodeowners(
    [
      '* @all',
      '*.js @js # inline',
      'docs/* @docs',
      '/build/logs/ @logs',
      'apps/ @apps',
      '**/tmp @tmp',
      '/apps/free',
      '!odd @x',
      '/Caps @caps',
    ].join('\n'),
  );
  const owner = (file) => domainsOf([file], rules)[0] ?? null;
  const expected = {
    'README.md': null,
    'deep/a.js': '@js',
    'docs/a.md': '@docs',
    'docs/deep/a.md': null,
    'build/logs/deep/a.js': '@logs',
    'x/build/logs/a': null,
    'x/apps/a': '@apps',
    'apps/free/a.js': null,
    'x/tmp/y/a': '@tmp',
    'caps/a': null,
  };
  expect(Object.fromEntries(Object.keys(expected).map((file) => [file, owner(file)]))).toEqual(expected);
});
