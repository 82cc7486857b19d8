import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contract } from '../../src/tasks/formats/contract.ts';
import { seeded } from '../support/seeds.ts';
import { contractFile, written } from '../support/written-tasks.ts';

const FILE = 'apex/tasks/cart.md';
const file = (text, more = {}) => written(contract, { [FILE]: text, ...more });
const taskOf = (parts, more) => file(contractFile(parts), more).read().tasks[0];
const commands = (parts) => Object.values(taskOf(parts).tuning.stages).map(({ command }) => command ?? null);
const NOTHING = {
  criteria: [],
  patterns: [],
  created: [],
  deleted: [],
  amendments: [],
  issues: [],
  deviations: [],
  handoff: [],
};

test.each(['\n', '\r\n', '\r'])(
  'a contract with %j between lines is one task, with a stage for each step',
  (newline) => {
    const text = contractFile({ phase: 'Plan', steps: '1. Model\n   - with a total\n2. View', gates: '- `npm test`' });
    expect(file(text.replaceAll('\n', newline)).read().tasks).toMatchObject([
      {
        id: 'cart',
        title: 'Cart: add & remove',
        description: 'Give the shop a cart',
        status: 'pending',
        refusal: null,
        acceptance: ['AC-1: Items can be added', 'AC-2: A count < 0 is refused'],
        tuning: {
          build: ['step-1', 'step-2'],
          last: ['criteria'],
          stages: {
            'step-1': { instructions: expect.stringContaining('with a total'), on_failure: 'step-1', retries: 2 },
            'step-2': { command: 'npm test' },
          },
        },
      },
    ]);
  },
);

test.each([
  ['rework', 'pending', undefined],
  ['complete', 'done', undefined],
  ['research', 'blocked', expect.stringContaining('"research"')],
  ['"implement" # nearly', 'blocked', expect.stringContaining('"implement"')],
])('the phase %s is %s', (phase, status, reason) => {
  const task = taskOf({ phase });
  expect([task.status, task.refusal?.reason]).toEqual([status, reason]);
});

test.each([
  '\n  <file path="src/a.js">Uses b.js</file>\n  <file path=\'Makefile\'/>\n',
  '<file>src/a.js</file><file><path>Makefile</path></file>',
  '\n  - `src/a.js` - as lib/c.js does\n    - and lib/d.js\n  - **Makefile**: a target\n  - Any callers\n',
  '\n  - path: ./src/a.js:12\n    purpose: see lib/c.js\n  - path: Makefile\n',
  'src/a.js (the total), Makefile',
  '\n| File | Why |\n|---|---|\n| src/a.js | total |\n| `Makefile` | target |\n',
])('the files in %j are its claim', (modify) => {
  expect(taskOf({ modify, create: 'None' }).files).toEqual(['src/a.js', 'Makefile']);
});

test('a plan may list its files as YAML', () => {
  const yaml =
    'decision:\n  files_to_modify:\n    - path: a.js\n      purpose: x\n  files_to_create:\n    - path: b.js\n  risks:\n    - c.js\n';
  expect(file(contractFile().replace(/<files-to-modify>.*\n.*\n/, yaml)).read().tasks[0].files).toEqual([
    'a.js',
    'b.js',
  ]);
});

test.each([
  ['- After step 1: `npm run lint` and `npm test` pass', ['(npm run lint) && (npm test)', null]],
  ['- After each step: make check', ['make check', 'make check']],
  [
    '1. test -f a &amp;&amp; test -f b\n2. Run pytest tests/a.py -v (quick)',
    ['test -f a && test -f b', 'pytest tests/a.py -v'],
  ],
  ['<gate step="1">cargo test passes</gate>', ['cargo test', null]],
  ['- Step 1: `./check.sh`\n- Types: `tsc` with no errors', ['./check.sh', 'tsc']],
  ['- After steps 1-2: go vet ./...', [null, 'go vet ./...']],
  ['- grep -q "is the one" a.txt', [null, 'grep -q "is the one" a.txt']],
  ['- make sure that it works\n- test coverage stays high\n- `total()` gives 3\n- `/cart` loads', [null, null]],
  [
    '- `grep -r old src` finds nothing\n- `npm run dev`\n- npm test (skip if offline)\n- Do not run `make deploy`',
    [null, null],
  ],
])('the gates %j run as %j', (gates, expected) => {
  expect(commands({ steps: '1) A\n2) B', gates })).toEqual(expected);
});

test('a step may carry its own gate, and a gate in prose goes to the agent', () => {
  expect(commands({ steps: '1. A\n   Gate: `make a`\n2. B' })).toEqual(['make a', null]);
  expect(commands({ steps: '<step n="1">A <gate>make a</gate></step>\n<step n="2">B</step>' })).toEqual([
    'make a',
    null,
  ]);
  expect(taskOf({ gates: '- The page loads' }).tuning.stages['step-1'].instructions).toContain('- The page loads');
});

test('a folder is a backlog, in which a file to modify must exist or come from a dependency', () => {
  const texts = {
    '.apex/tasks/a.md': contractFile({ id: 'a', modify: 'old.js', create: 'new.js' }),
    '.apex/tasks/b.md': contractFile({ id: 'b', modify: 'new.js', fields: 'depends-on: [a]\n' }),
    '.apex/tasks/c.md': contractFile({ id: 'c', modify: 'new.js' }),
    '.apex/tasks/notes.md': '# Notes',
    'old.js': '',
  };
  const { tasks, warnings } = written(contract, texts, '.apex').read();
  expect(tasks.map(({ dependsOn, refusal }) => [dependsOn, refusal?.reason])).toEqual([
    [[], undefined],
    [['a'], undefined],
    [[], 'it is to modify new.js, which does not exist'],
  ]);
  expect(warnings).toEqual([expect.stringContaining('notes.md is not read as a task')]);
  const twins = { ...texts, '.apex/tasks/d.md': contractFile({ id: 'a' }) };
  expect(() => written(contract, twins, '.apex/tasks').read()).toThrow('d.md:2: the identifier "a" is already used');
});

test.each([
  ['<amendments></amendments>', 1],
  ['<amendments/>', 1],
  ['<amendments>None</amendments>', 1],
  ['', 1],
  ['<amendments>\n    <amendment>Earlier</amendment>\n  </amendments>', 2],
])('an amendment is added to %j, and raises the version once', (list, total) => {
  const cart = file(contractFile().replace('<amendments></amendments>', list));
  for (const _ of [1, 2])
    cart.record({ id: 'cart', findings: { contract: { ...NOTHING, amendments: ['b.js | needed'] } } });
  expect(cart.text()).toMatch(
    /version="2">.*<amendment version="2".*>b.js \| needed<\/amendment>\n {2}<\/amendments>\n/s,
  );
  expect(cart.text().match(/<amendment[ >]/g)).toHaveLength(total);
});

test('with no findings nothing is met, and rework keeps the earlier record', () => {
  const cart = file(contractFile());
  cart.record({ id: 'cart', summary: 'First' });
  expect(cart.text().match(/status="not-met">Not verified/g)).toHaveLength(2);
  cart.record({ id: 'cart', progress: 'planned' });
  expect(cart.text()).toContain('phase: rework');
  cart.record({ id: 'cart', summary: 'Second' });
  expect(cart.text()).toMatch(/Second.*<earlier-attempt>.*First.*<\/earlier-attempt>\n<\/implementation>\n\n<ship>/s);
});

test('a missing section and a missing date are added', () => {
  const cart = file(contractFile().replace(/^updated.*\n|^<implementation>[^/]*\/implementation>\n\n/gm, ''));
  cart.record({ id: 'cart' });
  expect(cart.text()).toMatch(
    /phase: complete\nupdated: 1970.*<\/plan>\n\n<implementation>.*<\/implementation>\n\n<ship>/s,
  );
});

test('a merge changes only the phase, the date and the implementation, whatever agents wrote', () => {
  const hostile = fc.constantFrom(
    '</implementation>',
    '\n```\n',
    '<!--',
    '"',
    '$&',
    '\n---\nphase: plan',
    '`<',
    '<plan>',
  );
  const words = fc.array(fc.oneof(hostile, fc.string()), { maxLength: 4 }).map((all) => all.join(''));
  const style = fc.tuple(fc.constantFrom('\n', '\r\n', '\r'), fc.constantFrom('', '\ufeff'), fc.boolean());
  fc.assert(
    fc.property(words, style, (said, [newline, mark, trimmed]) => {
      const saved = (text) => mark + (trimmed ? text.trimEnd() : text).replaceAll('\n', newline);
      const cart = file(saved(contractFile()));
      const [before] = cart.read().tasks;
      const found = {
        criteria: [{ id: 'AC-1', met: true, evidence: said }],
        patterns: [{ id: said, location: said, note: said, unplanned: null }],
        issues: [said],
      };
      const change = {
        id: 'cart',
        summary: said,
        changedFiles: [said],
        findings: { contract: { ...NOTHING, ...found } },
      };
      cart.record(change);
      const once = cart.text();
      cart.record(change);
      expect(cart.text()).toBe(once);
      const expected = contractFile({ phase: 'complete', implementation: '' }).replace('2025', '1970');
      expect(once.replace(/^(<implementation>).*?(<\/implementation>)/ms, '$1$2')).toBe(saved(expected));
      expect(cart.read().tasks).toMatchObject([{ status: 'done', acceptance: before.acceptance }]);
    }),
    seeded(),
  );
});

test.each([' ', '`', '<', '(', '<file ', '<step>', '<!--', '\n', '- a\n', '"'])(
  'a contract with a flood of %j is read without delay',
  (piece) => {
    const flood = `a${piece.repeat(piece.includes('\n') ? 4000 : 400_000 / piece.length)}a`;
    expect(taskOf({ modify: flood, gates: `npm ${flood}`, applying: flood, amendments: flood }).id).toBe('cart');
  },
  10_000,
);
