import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hitsByFile, lineRanges, measured, percentOf } from '../../../src/pipeline/judging/coverage.ts';
import { readCoverageReport } from '../../../src/pipeline/judging/coverage-report.ts';

const ON_DISK = [
  '/work/src/a&b.py',
  '/work/src/cart.js',
  '/work/cart.js',
  '/work/web/src/cart.js',
  '/other/src/cart.js',
];
const locate = (file) => (ON_DISK.includes(file) ? file.replace('/work/', '').replace('/other', '../other') : null);
const missedIn = (text, file, folder = '/work') => {
  const hits = hitsByFile([{ report: readCoverageReport(text), folder }], [file], locate).get(file);
  return hits && measured(file, hits).missed;
};
const lcov = (file) => `TN:\r\nSF:${file}\r\nFN:1,total\r\nDA:1,4\r\nDA:2,0,c2hvcA\r\nend_of_record\r\n`;

test("a Cobertura file is found under the report's sources", () => {
  const xml = `<?xml version="1.0" ?><coverage><sources><source>/work/lib</source><source>/work/src</source></sources>
    <packages><package name="."><classes><class name="a" filename="a&amp;b.py"><methods/>
    <lines><line number="1" hits="1"/><line number="4" hits="0" branch="true"/></lines></class></classes></package></packages></coverage>`;
  expect(missedIn(xml, 'src/a&b.py')).toEqual([4]);
});

test("the calls of a method are not taken for its line's hits", () => {
  const xml = `<coverage><class name="cart.js" filename="src/cart.js">
    <methods><method name="(anonymous_0)" hits="0"><lines><line number="2" hits="0"/></lines></method></methods>
    <lines><line number="3" hits="0"/></lines></class></coverage>`;
  expect(missedIn(xml, 'src/cart.js')).toEqual([3]);
});

test.each(['src/cart.js', './src/cart.js', '/work/src/cart.js', 'src\\cart.js', '/container/app/src/cart.js'])(
  'lcov may name a file as %s',
  (name) => expect(missedIn(lcov(name), 'src/cart.js')).toEqual([2]),
);

test('another file of the same name does not stand in for a changed one', () => {
  expect(missedIn(lcov('cart.js'), 'src/cart.js')).toBeUndefined();
  expect(missedIn(lcov('/other/src/cart.js'), 'src/cart.js')).toBeUndefined();
  expect(missedIn(lcov('src/cart.js'), 'src/cart.js', '/work/web')).toBeUndefined();
  expect(missedIn(lcov('src/cart.js'), 'web/src/cart.js', '/work/web')).toEqual([2]);
});

test('a near miss is not rounded up to the threshold', () => {
  expect(percentOf([{ lines: 10_000, missed: Array(2001).fill(1) }])).toBe(79.9);
});

test('ranges name exactly the lines that were missed', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.integer({ min: 1, max: 30 }), { minLength: 1 }), (lines) => {
      lines.sort((a, b) => a - b);
      const named = lineRanges(lines)
        .split(', ')
        .flatMap((range) => {
          const [from, to = from] = range.split('-').map(Number);
          return Array.from({ length: to - from + 1 }, (_, at) => from + at);
        });
      expect(named).toEqual(lines);
    }),
  );
});
