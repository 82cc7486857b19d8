import { expect, test } from 'vitest';
import { newRun } from '../../src/pipeline/new-run.ts';
import { emptyLedger, enter, runRecord } from '../../src/supervisor/records.ts';
import { spendSinceStart } from '../../src/supervisor/view.ts';

test('the budget for a run counts what a task spent before it was started again, but not an earlier sitting', () => {
  const ledger = emptyLedger();
  ledger.session.startedAt = 20;
  for (const at of [10, 20, 30]) {
    const attempt = { index: 0, agent: 'claude', startedAt: at, usage: { tokens: null, dollars: at } };
    const run = newRun({ task: 'a', mark: at, pipeline: ['implement'] }, at);
    enter(ledger, runRecord({ ...run, attempts: [attempt] }, [], at));
  }
  expect(spendSinceStart(ledger).dollars).toEqual({ known: 50, complete: true });
});
