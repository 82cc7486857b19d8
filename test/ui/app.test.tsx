import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import stringWidth from 'string-width';
import { expect, onTestFinished, test } from 'vitest';
import { actionsIn, KEYS } from '../../src/config/keys.ts';
import { App } from '../../src/ui/components/app.tsx';
import { HANDLERS } from '../../src/ui/router.ts';
import { createDeckStore } from '../../src/ui/store.ts';
import { aSnapshot, aView } from '../support/models.ts';

const signal = (stage, summary, more = {}) => ({
  stage,
  agent: 'claude',
  signal: { stage, status: 'PASS', summary, reference: null, ...more },
  checks: null,
});
const SHOP = [
  aView('catalog', { state: 'done' }),
  aView('add-cart', {
    wave: 2,
    run: {
      stage: 'test',
      retries: 1,
      activity: 'working',
      attempts: [signal('implement', 'Built'), signal('simplify', 'Tidy')],
    },
  }),
  aView('search', { wave: 2, run: { activity: 'needs-input' } }),
  aView('coupons', {
    wave: 2,
    state: 'awaiting-approval',
    run: { stage: 'ship', changedFiles: ['a.js'], attempts: [signal('ship', 'Coupons work')] },
  }),
  aView('checkout', { wave: 3, state: 'waiting', waitsFor: ['add-cart'], reason: 'waits for add-cart' }),
];

function draw(tasks, state = {}, snapshot = {}) {
  const store = createDeckStore(aSnapshot(tasks, snapshot), { columns: 100, rows: 34 });
  store.setState(state);
  const { lastFrame, unmount } = render(<App store={store} />);
  onTestFinished(unmount);
  return stripVTControlCharacters(lastFrame());
}
const footer = (...args) =>
  draw(...args)
    .split('\n')
    .at(-1)
    .trim();

test('the header counts, the sidebar gives each state in a word, and each pane shows its stage', () => {
  const screen = draw(
    SHOP,
    {},
    { spend: { dollars: { known: 1.84, complete: true }, tokens: { known: 9, complete: true } } },
  );
  expect(screen).toMatch(
    /^ agentdeck {2}shop → main +Wave 2 of 3 · 1 running · 1 needs you · 1 to approve · \$1\.84$/m,
  );
  for (const row of [
    /Wave 1 +1\/1/,
    /✓ catalog/,
    /▸● add-cart +test 1\/3/,
    /! search +needs you/,
    /◆ coupons +approve\?/,
    /○ checkout +← add-cart/,
  ])
    expect(screen).toMatch(row);
  for (const text of [
    '1 add-cart · test · retry 1/3',
    'implement ✓  simplify ✓  test ●  document ○  ship ○',
    '2 search · implement · NEEDS YOU',
    'PASS Coupons work',
  ])
    expect(screen).toContain(text);
});

test('a stage that was skipped or not run is not shown as passed, but one that was mended is', () => {
  const failed = (stage) => signal(stage, 'Broken', { status: 'FAIL' });
  const attempts = [
    failed('implement'),
    signal('fix', 'Mended'),
    signal('lint', '', { said: 'NOT RUN' }),
    failed('test'),
    signal('ship', 'Done'),
  ];
  const run = { stage: 'ship', pipeline: ['implement', 'lint', 'audit', 'test', 'ship'], attempts };
  expect(draw([aView('a', { state: 'awaiting-approval', run })])).toContain(
    'implement ✓  lint -  audit -  test -  ship ✓',
  );
});

test('the footer shows only keys that work now', () => {
  expect(footer(SHOP, { selected: 'add-cart' })).toMatch(
    /^enter type {2}n next alert {2}S start all {2}d diff {2}x kill .* q detach$/,
  );
  expect(footer(SHOP, { selected: 'coupons' })).toMatch(
    /^n next alert {2}S start all {2}a approve {2}d diff {2}x reject/,
  );
  expect(footer([aView('a')])).toBe('s start  S start all  t timeline  / filter  + add  N new  ? help  q detach');
  expect(footer(SHOP, { typing: true }, { keys: { leave_pane: ['f12'] } })).toBe(
    'f12 back to the sidebar  alt+1-9 switch pane',
  );
});

test('a task with no agent says what it waits for, or why it stopped', () => {
  expect(draw(SHOP, { selected: 'checkout' })).toMatch(/waiting +waits for add-cart/);
  const stopped = aView('a', {
    state: 'stopped',
    reason: 'blocked: no key',
    run: { stage: 'test', reference: '/wt/a/why.md' },
  });
  expect(draw([stopped])).toMatch(
    /PIPELINE STOPPED.*stage +test.*reason +blocked: no key.*reference +\/wt\/a\/why\.md.*next +\[c\] goes on/s,
  );
});

test('wide characters and escape sequences in ids and titles leave every line as wide as the screen', () => {
  const nasty = '漢字😀\x1b[2J\x1b]0;x\x07'.repeat(20);
  const store = createDeckStore(
    aSnapshot([
      aView(nasty, { state: 'stopped', reason: nasty, run: { warnings: [nasty] }, title: '漢字'.repeat(99) }),
    ]),
    { columns: 100, rows: 20 },
  );
  const { lastFrame, unmount } = render(<App store={store} />);
  onTestFinished(unmount);
  expect(lastFrame()).not.toMatch(/\x1b\[2J|\x1b\]/);
  expect(
    new Set(
      lastFrame()
        .split('\n')
        .slice(1, -1)
        .map((line) => stringWidth(line)),
    ),
  ).toEqual(new Set([100]));
});

test('with a thousand tasks the sidebar collapses finished waves, scrolls to the selection, and filters', () => {
  const tasks = Array.from({ length: 1000 }, (_, index) =>
    aView(`t${index}`, { wave: 1 + Math.floor(index / 100), state: index < 200 ? 'done' : 'ready' }),
  );
  expect(draw(tasks)).toMatch(/Wave 1 … +100\/100.*\n.*Wave 2 … .*\n.*Wave 3 .*\n.*▸○ t200/);
  expect(draw(tasks, { selected: 't750' })).toMatch(/▸○ t750.*↑ \d+ {2}↓ \d+/s);
  expect(draw(tasks, { filter: 'T99 done', selected: 't99' }).match(/[✓○] t\d+/g)).toEqual(['✓ t99']);
});

test('the timeline shows each stage in its place, and what the critical path waits for', () => {
  const spans = [
    { what: 'implement', at: 0 },
    { what: 'test', at: 30_000 },
    { what: 'awaiting-approval', at: 60_000 },
  ];
  const tasks = [
    aView('short'),
    aView('a', { state: 'awaiting-approval', run: { spans, since: 60_000 } }),
    aView('b', { wave: 2, waitsFor: ['a'] }),
  ];
  const screen = draw(tasks, { page: { kind: 'timeline', top: 0 }, now: 120_000 });
  expect(screen).toMatch(/Critical path \(\*\): a → b.*It waits for a: your approval, for 1m/s);
  expect(screen).toMatch(/\* a +i{17}t{18}◆{34} +2m/);
});

test('the help is made from the key table, and every key in that table does something', () => {
  const help = draw(
    SHOP,
    { page: { kind: 'help', top: 0 }, size: { columns: 100, rows: 100 } },
    { keys: { kill: ['K'] } },
  );
  for (const { help: words } of Object.values(KEYS)) expect(help).toContain(words);
  expect(help).toMatch(/K +kill the agent/);
  for (const [scope, handlers] of Object.entries(HANDLERS))
    expect(actionsIn(scope).filter((action) => !handlers[action])).toEqual([]);
});
