import fc from 'fast-check';
import { expect, test } from 'vitest';
import { passes, readSignal, signalSchema } from '../../src/pipeline/signal.ts';
import { damaged, seeded } from '../support/seeds.ts';

const PIECES = [
  ...'\n\r\t :*_`-≡#[]()<>\x1b\x07\x9b\u202e\ud83d',
  ...[
    '\n\n',
    '```',
    '**',
    '- ',
    '\x1b[2J',
    '\x1b]52;c;eA==\x07',
    'STAGE: ship\n',
    'TASK: other\n',
    'SUMMARY: ',
    'KIND: ',
  ],
  ...['STATUS: FAIL\n', 'Error: no\n', 'constructor', '__proto__', 'x'.repeat(600)],
];

const signals = (...statuses) =>
  fc
    .tuple(
      fc.constantFrom(...statuses),
      fc.constantFrom('', '- ', '  '),
      fc.constantFrom('', 'I ran it.\n\n≡ SIGNAL\n'),
    )
    .map(([status, lead, before]) => {
      const fields = ['STAGE: test', 'TASK: cart', `STATUS: ${status}`, 'SUMMARY: 2 of 5', 'REFERENCE: [a](a.md)'];
      return before + fields.map((field) => `${lead}${field}\n`).join('');
    });
const read = (text) => readSignal(text, { stage: 'test', task: 'cart' });

test('a damaged signal is none, or is one that the journal can hold and a terminal can show', () => {
  fc.assert(
    fc.property(damaged(signals('PASS', 'FAIL', 'BLOCKED (external)', 'PROCEED'), PIECES), (text) => {
      const signal = read(text);
      if (signal === null) return;
      expect(signalSchema.parse(JSON.parse(JSON.stringify(signal)))).toEqual(signal);
      for (const value of [signal.summary, signal.reference, signal.blocker?.needs])
        expect(value ?? '').toMatch(/^[^\p{Cc}\u202e]{0,500}$/u);
    }),
    seeded(1000),
  );
});

test('no damage turns a failure into a pass', () => {
  fc.assert(
    fc.property(damaged(signals('FAIL', 'BLOCKED', 'NEEDS_CHANGES'), PIECES), (text) => {
      const signal = read(text);
      return signal === null || !passes(signal);
    }),
    seeded(1000),
  );
});
