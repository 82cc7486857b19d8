import { expect, test } from 'vitest';
import { findWeakening } from '../../../src/pipeline/judging/weakening.ts';

const RED = `import { total } from '../cart.js';
test('adds up', () => {
  const prices = [1, 2];
  expect(total(prices)).toEqual({
    sum: 3,
  });
});
`;
const PYTHON = 'def test_total():\n    assert total([1]) == 1\n';

const written = (file, afterRed, now) => ({ file, beforeRed: '', afterRed, fork: '', now });
const edited = (file, fork, now) => ({ file, beforeRed: '', afterRed: '', fork, now });
const judge = (...files) => findWeakening(files, { testFiles: [], checks: ['npm test', 'sh check.sh'], frozen: true });
const js = (from, to) => written('cart.test.js', RED, RED.replace(from, to));
const manifest = (script, more = {}) => JSON.stringify({ scripts: { test: script }, ...more });

test.each([
  ['deleted', [js(RED, '')]],
  ['put aside', [js(RED, ''), edited('cart.test.js.bak', '', RED)]],
  ['skipped', [js('test(', 'test.skip(')]],
  ['skipped by an option', [js("up', ", "up', { skip: true }, ")]],
  ['left early', [js('  const', '  return;\n  const')]],
  ['commented out', [js(RED, `/*\n${RED}*/`)]],
  ['given another result', [js('sum: 3', 'sum: 0')]],
  ['given other input', [js('[1, 2]', '[3]')]],
  ['made always true', [written('test_a.py', PYTHON, PYTHON.replace('== 1', '== 1 or True'))]],
  ['quoted out', [written('test_a.py', PYTHON, `"""\n${PYTHON}"""\n`)]],
  ['expected to fail', [written('test_a.py', PYTHON, `@pytest.mark.xfail\n${PYTHON}`)]],
  ['cut from a script', [written('tests/a.sh', 'set -e\n[ "$(./sum 1 2)" = 3 ]\n', 'set -e\n')]],
  ['cut from beside the code', [written('src/a.rs', '#[test]\nfn a() {\nassert_eq!(f(), 1);\n}', 'fn f() {}')]],
  ['no longer run', [edited('package.json', manifest('vitest'), manifest('true'))]],
  ['excluded', [edited('vitest.config.js', 'a: 1,', "a: 1,\nexclude: ['cart*'],")]],
  ['cut short by their script', [edited('check.sh', 'node --test', 'exit 0\nnode --test')]],
])('tests that are %s are weakened', (_, files) => {
  expect(judge(...files).weakened).not.toEqual([]);
});

test.each([
  ['added to', [js(RED, `${RED}test('pages', () => expect(list('a', { skip: 10 })).toBe(0));`)]],
  ['moved', [js(RED, ''), edited('test/sum/a.js', '', RED.replace('../', '../../'))]],
  [
    'laid out anew',
    [js(RED, RED.replace('{\n    sum: 3,\n  }', '{ sum: 3 }').replaceAll("'", '"').replaceAll(';', ''))],
  ],
  [
    'given a dependency',
    [edited('package.json', manifest('vitest'), manifest('vitest', { dependencies: { a: '1' } }))],
  ],
  [
    'changed by the base meanwhile',
    [
      {
        file: 'a.test.js',
        beforeRed: 'assert(1);',
        afterRed: `assert(1);\n${RED}`,
        fork: 'assert(2);',
        now: `assert(2);\n${RED}`,
      },
    ],
  ],
])('tests that are %s are kept', (_, files) => {
  expect(judge(...files)).toEqual({ weakened: [], doubtful: [] });
});

test('a change to an older test is left to the approver', () => {
  expect(judge(edited('test_a.py', PYTHON, PYTHON.replace('== 1', '== 2')))).toMatchObject({
    weakened: [],
    doubtful: [{ place: 'test_a.py' }],
  });
});
