import fc from 'fast-check';
import { expect, test } from 'vitest';
import { advance } from '../../src/pipeline/advance.ts';
import { budgetReached, spendOf, withPrice } from '../../src/pipeline/usage.ts';
import { formatDollars } from '../../src/pipeline/usage-total.ts';
import { aRun } from '../support/models.ts';

const after = (run, ...events) =>
  events.reduce((each, event) => advance(each, event, { maxRetries: 3, now: 1 }).run, run);
const LAUNCHED = { kind: 'launched', head: 'h', agent: 'x', model: null, conversation: null, remarks: [] };

/** One stage, from its launch to what follows its checks. */
function playStage(run, status, checksPass = true) {
  const signal = { stage: run.stage, status, summary: 's', reference: 'r.md' };
  const committed = after(
    run,
    LAUNCHED,
    { kind: 'agent-ended', ending: { signal } },
    { kind: 'committed', commit: 'c', changedFiles: ['a'], warnings: [], flags: [], objection: null },
  );
  if (committed.step.kind !== 'check') return committed;
  return after(
    committed,
    checksPass ? { kind: 'checks-passed', tree: 't' } : { kind: 'checks-failed', summary: 'no', log: 'log' },
  );
}

test('whatever agents and checks say, a run ends, keeps its retry limit, and ships only after passing every stage since its last fix', () => {
  const answers = fc.infiniteStream(
    fc.tuple(
      fc.constantFrom('PASS', 'PASS', 'PASS', 'PASS', 'DONE', 'DONE', 'DONE', 'FAIL'),
      fc.constantFrom(true, true, true, false),
    ),
  );
  const ends = new Set();
  fc.assert(
    fc.property(answers, (stream) => {
      let run = aRun({ step: { kind: 'agent', resume: false } });
      while (run.state === 'running' && run.attempts.length < 100) run = playStage(run, ...stream.next().value);
      ends.add(run.state);
      expect(run.attempts.filter(({ stage }) => stage === 'fix')).toHaveLength(run.retries);
      expect(run.retries).toBeLessThanOrEqual(3);
      if (run.state === 'stopped') return;
      const last = run.attempts.slice(-4).map(({ stage, signal, checks }) => [stage, signal.status === 'FAIL', checks]);
      expect(last).toEqual([
        ['simplify', false, null],
        ['test', false, 'passed'],
        ['document', false, null],
        ['ship', false, 'passed'],
      ]);
    }),
    { numRuns: 300, seed: 1 },
  );
  expect([...ends].sort()).toEqual(['awaiting-approval', 'stopped']);
});

test('a stop ends --auto-merge, so revived work waits for approval', () => {
  const run = aRun({
    stage: 'ship',
    step: { kind: 'agent', resume: false },
    request: { autoMerge: true, agent: null, model: null },
  });
  expect(playStage(run, 'PASS').state).toBe('merging');
  expect(
    playStage(after(run, { kind: 'stopped', reason: 'killed' }, { kind: 'continued' }, { kind: 'given-slot' }), 'PASS')
      .state,
  ).toBe('awaiting-approval');
});

test('a pause picks the conversation up again, and a re-dispatch does not', () => {
  const launched = after(aRun(), LAUNCHED);
  expect(after(launched, { kind: 'paused', reason: 'budget' }, { kind: 'continued' }).step).toEqual({
    kind: 'agent',
    resume: true,
  });
  expect(after(launched, { kind: 'redispatched', clean: false }).step).toEqual({ kind: 'agent', resume: false });
});

test('usage limits spend no retry, but do not go on for ever', () => {
  let run = aRun();
  while (run.state !== 'stopped' && run.attempts.length < 1000)
    run = after(run, LAUNCHED, { kind: 'limit-hit', agent: 'x', until: 5, fallback: null });
  expect(run).toMatchObject({ state: 'stopped', retries: 0, reason: 'x hit its usage limit 30 times in a row' });
});

test('unknown cost is never zero, prices fill it in, and budgets count what is known', () => {
  const tokensOnly = { tokens: { input: 1_000_000, cached: 1_000_000, output: 100_000 }, dollars: null };
  const priced = withPrice(tokensOnly, { input: 3, output: 15, cached: 0.3 });
  expect(
    [[tokensOnly], [priced], [priced, tokensOnly]].map((usages) => formatDollars(spendOf(usages).dollars)),
  ).toEqual(['unknown', '$4.80', '$4.80+']);

  const [task, run] = [spendOf([priced]), spendOf([priced, priced])];
  expect(budgetReached({ task: 5, run: 10 }, task, run)).toBeNull();
  expect(budgetReached({ task: 5, run: 9 }, task, run)).toContain('budget.run of $9.00 reached ($9.60 spent)');
  expect(budgetReached({ task_tokens: 2_000_000 }, spendOf([tokensOnly]), run)).toContain('budget.task_tokens');
});
