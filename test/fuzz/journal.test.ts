import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../src/errors.ts';
import { Journal, readLedger } from '../../src/supervisor/journal.ts';
import { emptyLedger, enter, recordSchema, runRecord } from '../../src/supervisor/records.ts';
import { aRun } from '../support/models.ts';
import { sandbox } from '../support/project.ts';
import { damaged, seeded } from '../support/seeds.ts';

const PIECES = [...'\n\r{}[]",:\\\0', 'null', '-1', '1e999', '"__proto__"', '{"journal":1}\n', '{"journal":99}\n'];

const task = fc.constantFrom('a', '__proto__', '{"journal":9}', 'é\u2028\n\ud83d');
const text = fc.string({ unit: 'binary', maxLength: 5 });
const record = fc
  .oneof(
    fc.tuple(task, text, fc.nat(1)).map(([task, title, mark]) => runRecord(aRun({ task, title, mark }), [title], 1)),
    fc.array(task).map((tasks) => ({ type: 'request', at: 2, tasks, request: aRun().request, named: true })),
    fc.array(task).map((tasks) => ({ type: 'withdraw', at: 3, tasks })),
    text.map((base) => ({ type: 'session', at: 4, session: { ...emptyLedger().session, base } })),
    text.map((key) => ({ type: 'verdict', at: 5, key, failed: null })),
  )
  .map((each) => recordSchema.parse(JSON.parse(JSON.stringify(each))));
const records = fc.array(record, { maxLength: 5 });

/** An empty journal as the supervisor starts one, and a way to replace all that follows its header. */
function journal() {
  const folder = sandbox().out;
  new Journal(folder);
  const file = path.join(folder, 'journal.jsonl');
  const header = Buffer.from(/^.*\n/.exec(fs.readFileSync(file, 'utf8'))[0]);
  return { folder, file, fill: (body) => fs.writeFileSync(file, Buffer.concat([header, Buffer.from(body)])) };
}
const linesOf = (all) => all.map((each) => `${JSON.stringify(each)}\n`).join('');

test('a journal that is cut at any byte gives the ledger of the records that are whole', () => {
  const { folder, fill } = journal();
  fc.assert(
    fc.property(records, fc.nat(), fc.boolean(), (all, cut, isWhole) => {
      const bytes = Buffer.from(linesOf(all));
      const kept = isWhole ? bytes : bytes.subarray(0, cut % (bytes.length + 1));
      // A record that lacks only its line end may count or not.
      fc.pre(bytes[kept.length] !== 10);
      fill(kept);
      const whole = all.slice(0, kept.filter((byte) => byte === 10).length);
      const ledger = emptyLedger();
      for (const each of whole) enter(ledger, each);
      expect(readLedger(folder)).toEqual({ ...ledger, damage: (kept.at(-1) ?? 10) === 10 ? null : expect.any(String) });
    }),
    seeded(200),
  );
});

test('a damaged journal is read or refused with a next step, and reading never changes it', () => {
  const { folder, file, fill } = journal();
  fc.assert(
    fc.property(damaged(records.map(linesOf), PIECES), (body) => {
      fill(body);
      const before = fs.readFileSync(file);
      try {
        for (const [id, run] of readLedger(folder).runs) expect(run).toMatchObject({ task: id, step: {} });
      } catch (error) {
        if (!(error instanceof UserError && error.hint)) throw error;
      }
      expect(fs.readFileSync(file).equals(before)).toBe(true);
    }),
    seeded(300),
  );
});
