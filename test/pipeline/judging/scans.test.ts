import fc from 'fast-check';
import { expect, test } from 'vitest';
import { faultsInRecords } from '../../../src/pipeline/judging/decision-records.ts';
import { litterFiles, litterLines } from '../../../src/pipeline/judging/litter.ts';
import { scanForSecrets } from '../../../src/pipeline/judging/secrets.ts';

// Put together here, so that no scanner takes this file for a leak.
const RANDOM = ['q7Lm2Xv9Rt4B', 'n8Kc1Zs6Wd3H', 'y5Jf0Pg2Ua7E'].join('');
const HEADING = ['-----BEGIN RSA', 'PRIVATE KEY-----'].join(' ');

const linesOf = (text, file = 'app.js') => text.split('\n').map((each, at) => ({ file, number: at + 1, text: each }));
const scan = (text, removed = [], earlier = '') => scanForSecrets({ added: linesOf(text), removed }, linesOf(earlier));

test.each([
  `id = AKIA${RANDOM.toUpperCase().slice(0, 16)}`,
  `use("sk-ant-api03-${RANDOM}")`,
  `${HEADING}\n${RANDOM}${RANDOM}`,
  `url: postgres://shop:${RANDOM.slice(0, 9)}@db.shop.io/orders`,
  `const clientSecret: string = '${RANDOM}';`,
  `DB_PASSWORD=${RANDOM}`,
  `"api_key": "${Buffer.from(RANDOM).toString('hex').slice(0, 32)}"`,
])('a secret is found, and not repeated: %#', (text) => {
  const { found } = scan(text);
  expect(found).toEqual([{ place: 'app.js:1', what: expect.any(String) }]);
  expect(JSON.stringify(found)).not.toContain(RANDOM.slice(0, 9));
});

test.each([
  'const token = process.env.OAUTH2_ACCESS_TOKEN;',
  'const secret = deriveSha256KeyFromV2Seed(seed);',
  'password: "correct-horse-battery-2"',
  'API_KEY=your-key-goes-here-1a2b3c4d',
  'postgres://postgres:postgres@localhost:5432/shop',
  'https://deploy:$TOKEN@git.shop.io/shop',
  `if (pem.startsWith('${HEADING}')) return;`,
  `"integrity": "sha512-${RANDOM}"`,
])('no alarm for %s', (text) => {
  expect(scan(text).found).toEqual([]);
});

test('a secret that is marked, moved or removed again is told apart from a new one', () => {
  const line = `token = "${RANDOM}"`;
  const once = [{ place: 'app.js:1' }];
  expect(scan(`${line} # agentdeck:allow`, [], line)).toMatchObject({ found: [], allowed: once, inHistory: [] });
  expect(scan(`  ${line}`, [line])).toEqual({ found: [], allowed: [], inHistory: [] });
  expect(scan('', [], line)).toMatchObject({ found: [], inHistory: once });
});

test('a key is found whatever stands around it', () => {
  fc.assert(
    fc.property(fc.string(), fc.string(), (before, after) => {
      expect(scan(`${before} ghp_${RANDOM} ${after}`).found).toHaveLength(1);
    }),
  );
});

test.each(['token=', '://a:', 'sk-', 'a'])('a line of 1.5 MB of %s is scanned', (piece) => {
  expect(scan(piece.repeat(1_500_000 / piece.length)).found).toEqual([]);
});

test('litter is named once for each file or folder, unless it is claimed or a fixture', () => {
  const names = [
    '.env',
    '.env.example',
    'a/node_modules/x/1.js',
    'a/node_modules/y.js',
    'test/fixtures/a.log',
    'b.log',
  ];
  const files = [...names.map((path) => ({ path, binaryBytes: 0 })), { path: 'film.mp4', binaryBytes: 5e6 }];
  expect(litterFiles(files, ['b.log']).map(({ place }) => place)).toEqual(['.env', 'a/node_modules/', 'film.mp4']);

  const code = 'it.only("a", f);\n  debugger;\ndebugger; // agentdeck:allow\n<<<<<<< HEAD\n=======\nlog("debugger;");';
  expect(litterLines(linesOf(code, 'a.test.js'), []).map(({ place }) => place.slice(-1))).toEqual(['1', '2', '4']);
});

test('a record may be superseded or renamed, and not deleted, gutted or numbered twice', () => {
  const text = 'Status: accepted\nWe keep all orders in plain files.';
  const faults = (...changes) => faultsInRecords(changes, ['d/001-a.md', 'd/2031-01-02-a.md']).map(({ what }) => what);
  const old = { file: 'd/001-a.md', before: text };
  expect(faults({ ...old, after: text.replace('accepted', 'superseded') })).toEqual([]);
  expect(faults({ ...old, after: null }, { file: 'd/old/001-a.md', before: null, after: text })).toEqual([]);
  expect(faults({ file: 'd/2031-05-06-b.md', before: null, after: text })).toEqual([]);
  expect(faults({ ...old, after: null })).toEqual(['was deleted']);
  expect(faults({ ...old, after: 'Status: accepted' })).toEqual(['lost most of its text']);
  expect(faults({ file: 'd/ADR-0001-b.md', before: null, after: text })).toEqual(['has the number of d/001-a.md']);
});
