import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const KEEP_PROMPT = 'cp "$AGENTDECK_PROMPT_FILE" "$OUT/prompt-$T-$S"';
const GATED_AGENTS = ['implement', 'integration', 'code-review', 'decisions', 'plan-sync', 'report'];

const stagesOf = (shop, id) => shop.launches().flatMap((line) => (line.startsWith(`${id} `) ? line.split(' ')[1] : []));

test('quick implements and ships, and a failing check stops it', async () => {
  const shop = project({ tasks: ['good', 'bad'], settings: { pipeline: 'quick', checks: ['test ! -e bad.txt'] } });
  expect((await shop.cli('run', '--yes', '--auto-merge')).exitCode).toBe(1);
  expect(stagesOf(shop, 'good')).toEqual(['implement', 'ship']);
  expect((await shop.json('status')).tasks).toMatchObject([{ state: 'done' }, { state: 'stopped', stage: 'ship' }]);
});

test("a reviewer's edits are thrown away, and a failed review stops with no retry while another task merges", async () => {
  const shop = project({
    tasks: ['good', 'bad'],
    settings: { pipeline: 'reviewed' },
    agent: `work; ${KEEP_PROMPT}
      case $T-$S in
        good-review) echo meddled > good.txt; echo more > extra.txt; signal PASS;;
        bad-review) signal FAIL "the tests assert nothing";;
        *) signal PASS;;
      esac`,
  });
  expect((await shop.cli('run', '--yes', '--auto-merge')).exitCode).toBe(1);

  expect(await shop.output('prompt-good-review')).toMatch(/branch is agent\/good,.*changed files are: good\.txt/);
  expect(shop.read('good.txt')).toBe('good\n');
  expect(shop.exists('extra.txt')).toBe(false);
  expect(stagesOf(shop, 'bad')).toEqual(['implement', 'simplify', 'review']);
  expect(await shop.task('bad')).toMatchObject({ state: 'stopped', retries: 0, reason: 'the tests assert nothing' });
});

test('gated runs the checks that the project has, names those that it lacks, and records a decision', async () => {
  const shop = project({
    tasks: [{ id: 'a', files: ['a.txt'] }],
    settings: { pipeline: 'gated', security_review: true, checks: ['true'] },
    files: {
      Makefile: 'build:\n\techo built >> "$$OUT/builds"\n',
      'CODING_STANDARDS.md': 'Be brief.\n',
      'docs/decisions/0001-plain-files.md': 'We keep data in plain files.\n',
    },
    agent: `work; ${KEEP_PROMPT}
      case $S-$N in
        decisions-1) echo 'One file a task.' > docs/decisions/0001-one-file.md;;
        fix-1) mv docs/decisions/0001-one-file.md docs/decisions/0002-one-file.md;;
      esac; signal PASS`,
  });
  const report = await shop.ok('run', '--yes');

  const judging = ['integration', 'code-review', 'security-review', 'decisions'];
  expect(stagesOf(shop, 'a')).toEqual(['implement', ...judging, 'fix', ...judging, 'plan-sync', 'report']);
  expect(report).toContain('has the number of docs/decisions/0001-plain-files.md');
  expect(await shop.output('builds')).toBe('built\nbuilt');
  expect(await shop.output('prompt-a-implement')).toContain('CODING_STANDARDS.md');
  expect(await shop.output('prompt-a-report')).toMatch(/lint.*not run/);
  expect((await shop.task('a')).warnings.sort()).toEqual([
    'it records a decision in docs/decisions/0002-one-file.md',
    expect.stringMatching(/^lint was not run/),
    expect.stringMatching(/^security was not run.*only the secret scan ran/),
    expect.stringMatching(/^types was not run/),
  ]);
});

test('only a clean PASS moves on, each gate has three retries of its own, and a flaky one is named', async () => {
  const shop = project({
    settings: { pipeline: 'gated', gates: { lint: 'test -e "$OUT/linted" || ! touch "$OUT/linted"' } },
    agent: `work
      case $S-$N in
        integration-[12]) signal FLAKY;;
        code-review-1) signal PASS_WITH_NOTES;;
        code-review-*) signal NEEDS_CHANGES "the name misleads";;
        *) signal PASS;;
      esac`,
  });
  expect((await shop.cli('run', '--yes')).exitCode).toBe(1);

  expect(stagesOf(shop, 'a').filter((stage) => stage === 'code-review')).toHaveLength(4);
  expect(await shop.task('a')).toMatchObject({
    state: 'stopped',
    stage: 'code-review',
    retries: 6,
    reason: 'still failing after 3 retries: the name misleads',
    warnings: expect.arrayContaining(['lint is flaky: it failed, then passed on the same files']),
  });
});

test('a gate that already fails on the base says so, to the person and to fix, and is run there once', async () => {
  const shop = project({
    tasks: ['old', 'own'],
    settings: {
      pipeline: ['implement', 'types', 'lint'],
      gates: {
        types: 'test ! -e own.txt',
        lint: '[ -n "$AGENTDECK_TASK" ] || echo base >> "$OUT/runs"; false',
      },
    },
    agent: `work; [ $S = fix ] && cat .agentdeck/*.log > "$OUT/told-$T"; signal PASS`,
  });
  await shop.cli('run', '--yes');

  expect((await shop.task('old')).reason).toMatch(/after 3 retries: .*, as it already does on main$/);
  expect(await shop.output('told-old')).toContain('answer BLOCKED');
  expect(await shop.output('runs')).toBe('base');
  expect((await shop.task('own')).reason).toMatch(/"test ! -e own.txt" failed \(exit 1\)$/);
  expect(await shop.output('told-own')).not.toContain('answer BLOCKED');
});

test('a secret and litter are sent to fix, and the secret reaches neither a log nor the history', async () => {
  const key = ['ghp', 'q7Lm2Xv9Rt4Bn8Kc1Zs6Wd3Hy5Jf0Pg2Ua7E'].join('_');
  const shop = project({
    tasks: [{ id: 'a', files: ['a.txt'] }],
    settings: { pipeline: 'gated' },
    agent: `work
      case $S-$N in
        implement-1) echo "token ${key}" >> a.txt; touch .DS_Store stray.txt;;
        fix-1) cat .agentdeck/security-*.log > "$OUT/told"; echo a > a.txt;;
        fix-2) rm .DS_Store stray.txt;;
      esac; signal PASS`,
  });
  const report = await shop.ok('run', '--yes', '--auto-merge');

  expect(stagesOf(shop, 'a')).toEqual(['implement', 'fix', 'fix', ...GATED_AGENTS.slice(1)]);
  expect(report).toContain('a.txt:2 (a GitHub token)');
  expect(report).toMatch(/\.DS_Store \(left by.*stray\.txt \(outside/);
  expect((await shop.task('a')).warnings.join()).toContain('a secret was committed and then removed');
  const kept = [
    report,
    shop.read(`${shop.out}/told`),
    shop.read('.git/agentdeck/journal.jsonl'),
    shop.git('log', '-p'),
  ];
  for (const text of kept) expect(text).not.toContain(key);
});

const NODE_PROJECT = {
  'package.json': JSON.stringify({ scripts: { test: 'node --test' } }),
  'coverage/lcov.info': 'SF:price.js\nDA:1,1\nend_of_record\n',
};
const WRITE = `spec() { mkdir -p test; printf "const assert = require('node:assert');\\nrequire('node:test')('price', () => {\\n  %s\\n});\\n" "$2" > test/$1.test.js; }
  code() { printf 'exports.total = (n) => n * 2;\\nexports.refund = (n) => {\\n  const fee = 1;\\n  const rest = n - fee;\\n  return rest;\\n};\\n' > price.js; }`;

test('tdd sends back a red that passes, a green that weakens the tests, and too little coverage', async () => {
  const shop = project({
    settings: { pipeline: 'tdd', checks: ['node --test'] },
    files: NODE_PROJECT,
    agent: `${WRITE}
      case $S-$N in
        red-2) spec price 'assert.ok(true);';;
        red-3) spec price "assert.equal(require('../price.js').total(2), 4);";;
        green-1) code; spec price 'assert.ok(true);';;
        green-2) spec price "assert.equal(require('../price.js').total(2), 4);";;
        refactor-1) mv test/price.test.js test/total.test.js; echo 'exports.vat = 20;' > tax.js;;
        fix-1) cat .agentdeck/coverage-*.log > "$OUT/told"; rm tax.js
          spec refund "assert.equal(require('../price.js').refund(3), 2);";;
      esac; signal PASS`,
  });
  shop.configure({ max_retries: 4 });
  const report = await shop.ok('run', '--yes');

  expect(stagesOf(shop, 'a').join(' ')).toBe('red red red green green refactor fix refactor ship');
  expect(report).toContain('red FAIL: no test was added or changed');
  expect(report).toContain('red FAIL: the checks pass');
  expect(report).toContain('green FAIL: the tests were weakened in test/price.test.js');
  expect(await shop.output('told')).toMatch(/price\.js: \S+ %; uncovered lines 3-5\n- tax\.js: not in the report/);
  expect(report).toContain('the tests run 100 % of the lines in 1 changed file');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', warnings: [] });
});

test('--tdd does not call red confirmed when the checks failed before it, nor read a committed report', async () => {
  const shop = project({
    settings: { pipeline: 'quick', max_retries: 0, checks: ['test -e price.js'], gates: { coverage: 'true' } },
    files: NODE_PROJECT,
    agent: `${WRITE}
      case $S in red) spec price 'assert.ok(false);';; green) code;; esac; signal PASS`,
  });
  expect((await shop.cli('run', '--yes', '--tdd')).exitCode).toBe(1);
  expect(await shop.task('a')).toMatchObject({
    stage: 'coverage',
    reason: expect.stringContaining('"true" wrote no lcov or Cobertura report'),
    warnings: [expect.stringMatching(/not confirmed.*already fails without them/)],
  });
});
