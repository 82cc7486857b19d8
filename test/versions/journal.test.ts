import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNKNOWN_USAGE } from '../../src/pipeline/usage.ts';
import { summarise } from '../../src/supervisor/compaction.ts';
import { Journal, readLedger } from '../../src/supervisor/journal.ts';
import { emptyLedger, enter, recordSchema, runRecord } from '../../src/supervisor/records.ts';
import { sideTaskSchema } from '../../src/tasks/new-task.ts';
import { aRun } from '../support/models.ts';
import { project, sandbox } from '../support/project.ts';
import { seeded } from '../support/seeds.ts';

const JOURNAL = '.git/agentdeck/journal.jsonl';

const task = fc.constantFrom('a', 'b', 'c');
const lines = fc.array(fc.string({ maxLength: 3 }), { maxLength: 2 });
const attempt = (index) => ({
  index,
  stage: 'fix',
  agent: 'x',
  model: null,
  conversation: null,
  startedAt: index,
  endedAt: null,
  signal: null,
  usage: UNKNOWN_USAGE,
  checks: null,
});
const record = fc.oneof(
  fc
    .tuple(task, fc.nat(2), fc.constantFrom('running', 'done'), fc.nat(3), lines)
    .map(([task, mark, state, index, said]) =>
      runRecord(aRun({ task, mark, state, attempts: [attempt(index)] }), said, index),
    ),
  fc.array(task).map((tasks) => ({ type: 'request', at: 2, tasks, request: aRun().request, named: true })),
  fc.array(task).map((tasks) => ({ type: 'withdraw', at: 3, tasks })),
  task.map((taskFile) => ({ type: 'session', at: 4, session: { ...emptyLedger().session, taskFile } })),
  task.map((key) => ({ type: 'verdict', at: 5, key, failed: null })),
  fc.tuple(task, lines).map(([task, lines]) => ({ type: 'risk-allowed', at: 6, task, lines })),
  task.map((id) => ({
    type: 'task',
    at: 7,
    task: sideTaskSchema.parse({ id, title: id, description: id, partOf: null, pipeline: null, merges: true }),
  })),
);
const ledgerOf = (records) => {
  const ledger = emptyLedger();
  for (const each of records) enter(ledger, recordSchema.parse(JSON.parse(JSON.stringify(each))));
  return ledger;
};

test('compacting at any moment changes nothing that the records add up to', () => {
  const records = fc.array(record, { maxLength: 30, size: 'max' });
  fc.assert(
    fc.property(records, records, (before, after) => {
      const [whole, compacted] = [
        ledgerOf([...before, ...after]),
        ledgerOf([...summarise(ledgerOf(before)), ...after]),
      ];
      expect(compacted).toEqual(whole);
      expect([...compacted.runs.keys()]).toEqual([...whole.runs.keys()]);
    }),
    seeded(200),
  );
});

test('a journal stays in proportion to its runs, and no one damaged line of it loses unfinished work', async () => {
  const folder = sandbox().out;
  const file = path.join(folder, 'journal.jsonl');
  const journal = new Journal(folder);
  journal.write({ type: 'session', at: 0, session: { ...journal.ledger.session, taskFile: 'STATE.md', base: 'main' } });
  const syncs = [];
  let written = 0;
  // Up to the second time that it shrinks.
  for (let shrunk = 0, size = 0; shrunk < 2; written++) {
    journal.write(
      runRecord(aRun({ task: `t${written % 3}`, title: 'long '.repeat(5000) }), [`line ${written}`], written),
    );
    syncs.push(journal.sync());
    if (fs.statSync(file).size < size) shrunk++;
    size = fs.statSync(file).size;
    expect(size).toBeLessThan(3 * 2 ** 20);
  }
  await Promise.all(syncs);
  expect(readLedger(folder)).toMatchObject({ session: journal.ledger.session, events: journal.ledger.events });
  const { session, runs } = readLedger(folder);
  expect([...runs.keys()]).toEqual(['t0', 't1', 't2']);
  expect([...journal.ledger.events.values()].flat()).toHaveLength(written);
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);

  const all = fs.readFileSync(file, 'utf8').trimEnd().split('\n');
  for (const [index, line] of all.entries()) {
    fs.writeFileSync(file, `${all.with(index, line.slice(1)).join('\n')}\n`);
    expect(readLedger(folder)).toMatchObject({ session, runs, damage: expect.stringContaining('1 damaged line') });
  }
});

test('a torn last line and a corrupt one in the middle are reported and set aside, and nothing else is lost', async () => {
  const shop = project({ tasks: ['a', 'b'] });
  await shop.ok('run', 'a', '--yes', '--auto-merge');
  await shop.ok('run', 'b', '--yes');
  await expect.poll(async () => (await shop.json('status')).supervisor).toBe(null);
  const before = await shop.json('status');
  const all = shop.read(JOURNAL).split('\n');
  // As a bad block would: it takes the line's end too, which joins it to the only record that says "done".
  const done = all.findIndex((line) => line.includes('"state":"done"'));
  all.splice(done - 1, 2, `${all[done - 1].slice(0, 99)}\0\0\0${all[done]}`);
  shop.write(JOURNAL, `${all.join('\n')}{"type":"run","at":1,"li`);

  expect(await shop.json('status')).toEqual({ ...before, warnings: [expect.stringContaining('2 damaged lines')] });
  await shop.ok('approve', 'b');
  await expect.poll(async () => (await shop.json('status')).supervisor).toBe(null);
  expect(await shop.json('status')).toMatchObject({
    tasks: [{ state: 'done' }, { state: 'done' }],
    warnings: [expect.stringContaining('journal.damaged')],
  });
  expect(shop.read('.git/agentdeck/journal.damaged')).toBe(`${all[done - 1]}\n{"type":"run","at":1,"li\n`);
  fs.rmSync(path.join(shop.root, '.git/agentdeck/journal.damaged'));
  expect((await shop.json('status')).warnings).toEqual([]);
});

test('a journal of a newer format is refused untouched', async () => {
  const shop = project();
  await shop.ok('run', '--yes');
  await shop.ok('down');
  const ours = shop.read(JOURNAL);
  // What the first release looks for, to refuse ours.
  expect(ours).toMatch(/^\{"journal":2\}\n/);
  const newer = `${ours.replace('{"journal":2}', '{"journal":3,"more":true}')}{"type":"unknown"}\n`;
  shop.write(JOURNAL, newer);
  for (const args of [['status'], ['approve', 'a'], ['restart'], ['down']])
    expect(await shop.cli(...args)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('by a newer agentdeck'),
    });
  expect(shop.read(JOURNAL)).toBe(newer);
  shop.write(JOURNAL, ours);
});
