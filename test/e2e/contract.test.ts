import { expect, test } from 'vitest';
import { project } from '../support/project.ts';
import { contractFile } from '../support/written-tasks.ts';

const FILE = 'apex/tasks/cart.md';
const CART = {
  modify: '<file path="shop.js"/>',
  create: '<file path="cart.js"/>',
  steps: '1. Write the cart\n2. Wire it in',
  gates: '- After step 1: `test -f cart.js`\n- After step 2: `grep -q cart shop.js`',
  applying: '\n- PAT:CART:PURE (no state)\n- PAT:CART:GUARD\n',
};
const BUILDER = `[ $S = step-1 ] && echo 'a cart' > cart.js
[ $S = step-2 ] && echo 'uses cart' >> shop.js
report() { [ $S != criteria ] || printf '%s\\n' "$@" > .agentdeck/criteria.md; }
MET='AC-1: MET - added one
AC-2: MET - tried <-1>'
`;
const shopWith = (agent, files = {}) =>
  project({
    files: { [FILE]: contractFile(CART), 'shop.js': 'a shop\n', ...files },
    agent: `${BUILDER}${agent}\nsignal PASS`,
  });
const RUN = ['run', '--yes', '--auto-merge', '--tasks'];

test('steps are built in order, a changed scope is amended, and the contract records what was done', async () => {
  const shop = shopWith(`[ $S = step-2 ] && echo 1 > tax.js && echo 1 > cart.test.js
[ $N = 2 ] && AMEND='AMENDMENT: tax.js | totals need tax'
report "$MET" "$AMEND" 'PATTERN: PAT:CART:PURE | cart.js:1 | kept pure' 'PATTERN: PAT:CART:GUARD | cart.js:2 | x' \\
  'PATTERN: state | cart.js:1 | y' 'ISSUE: a slow start' 'DEVIATION: no class' 'HANDOFF: look at tax'`);
  const report = await shop.ok('run', '--yes', '--tasks', 'apex');
  expect(shop.launches().join(', ')).toBe('cart step-1, cart step-2, cart criteria, cart fix, cart criteria');
  expect(report).toContain('the scope has changed with no amendment: tax.js\n');
  expect(shop.git('log', '--format=%h', 'main..agent/cart').split('\n')).toHaveLength(2);

  await shop.ok('approve', 'cart');
  const text = shop.git('show', `main:${FILE}`);
  const section = (name) => new RegExp(`<${name}>(.*?)</${name}>`, 's').exec(text)[1];
  expect(text).toMatch(/phase: complete\nupdated: (?!2025-01-01).*<task-contract version="2">/s);
  expect(section('amendments')).toContain('tax.js | totals need tax');
  expect(section('files-modified').trim()).toBe('<file path="shop.js" />');
  expect(section('files-created').match(/[\w.]+\.js/g)).toEqual(['cart.js', 'cart.test.js', 'tax.js']);
  expect(section('validation-results')).toContain('name="step-2" status="pass" gate="grep -q cart shop.js"');
  expect(section('acceptance-criteria-status')).toContain('id="AC-2" status="met">tried &lt;-1&gt;<');
  expect(section('patterns-used').trim()).toBe('<pattern id="PAT:CART:PURE" location="cart.js:1">kept pure</pattern>');
  expect(section('unplanned-patterns')).toMatch(/GUARD.*cart.js has no line 2.*\n.*"state".*not in the plan/);
  expect(text).toMatch(/a slow start.*no class.*look at tax/s);
  expect([shop.git('status', '--porcelain'), (await shop.json('tasks', '--tasks', 'apex')).tasks[0].status]).toEqual([
    '',
    'done',
  ]);
});

test('a task in another phase, or with a missing file, is refused by name', async () => {
  const shop = shopWith('', {
    'apex/tasks/early.md': contractFile({ id: 'early', phase: 'research' }),
    'apex/tasks/lost.md': contractFile({ id: 'lost', modify: 'gone.js' }),
  });
  for (const [id, reason] of [
    ['early', 'the phase "research"'],
    ['lost', 'gone.js, which does not exist'],
  ])
    expect(await shop.cli('run', id, '--yes', '--tasks', 'apex/tasks')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining(reason),
    });
  expect(shop.launches()).toEqual([]);
});

test('a step whose gate fails three times stops the task, and the step before it is kept', async () => {
  const shop = shopWith('[ $S = step-2 ] && echo $N > shop.js');
  expect((await shop.cli(...RUN, FILE)).exitCode).toBe(1);
  expect(shop.launches()).toEqual(['cart step-1', 'cart step-2', 'cart step-2', 'cart step-2']);
  expect(await shop.task('cart')).toMatchObject({ state: 'stopped', stage: 'step-2' });
  expect([shop.git('show', 'agent/cart:cart.js'), shop.read(FILE)]).toEqual(['a cart', contractFile(CART)]);
});

test('a criterion with no evidence or not met fails, and if that is skipped it is recorded as not met', async () => {
  const shop = shopWith(
    `[ $N = 1 ] && report 'AC-1: MET' || report 'AC-1: MET - added one' 'AC-2: NOT MET - takes -1'`,
  );
  shop.configure({ max_retries: 1 });
  shop.commitAll('Retry once');
  const { exitCode, stdout } = await shop.cli(...RUN, FILE);
  expect([exitCode, stdout]).toEqual([
    1,
    expect.stringMatching(/no verdict with evidence for AC-1, AC-2.*AC-2 is not met/s),
  ]);
  await shop.ok('skip', 'cart');
  await shop.reaches('cart', 'awaiting-approval');
  expect((await shop.cli('approve', 'cart')).stderr).toContain('AC-2 is not met: takes -1');
  expect(shop.read(FILE)).toMatch(/"AC-1" status="met">added one.*\n.*"AC-2" status="not-met">takes -1/);
});
