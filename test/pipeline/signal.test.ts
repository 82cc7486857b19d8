import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { settingsSchema } from '../../src/config/schema.ts';
import { INSTRUCTIONS } from '../../src/pipeline/instructions.ts';
import { writePrompts } from '../../src/pipeline/prompt.ts';
import { readSignal } from '../../src/pipeline/signal.ts';
import { STAGES } from '../../src/pipeline/stages.ts';
import { aRun, aTask } from '../support/models.ts';
import { seeded } from '../support/seeds.ts';

const expected = { stage: 'test', task: 'add-cart' };
const read = (text, more = {}) => readSignal(text, { ...expected, ...more });
const PASS = 'STAGE: test\nSTATUS: PASS\nSUMMARY: all good\nREFERENCE: docs/a.md';

test.for([
  ['the four lines', PASS],
  ['markers', `≡ SIGNAL\n${PASS}\n≡ END`],
  ['a code fence', `Done.\n\n\`\`\`text\n${PASS}\n\`\`\`\n`],
  ['bullets and bold', '- **STATUS:** PASS\n- **SUMMARY**: all good\n- **REFERENCE:** `docs/a.md`'],
  ['whole lines in bold', '**STATUS: PASS**\n\n**SUMMARY: all good**\n\n**REFERENCE: docs/a.md**'],
  [
    'any order, a task and other fields',
    'REFERENCE: docs/a.md\nFILES:\n- a.js\n- b.js\nSUMMARY: all good\nERRORS: none\nTASK: add-cart\nSTATUS: PASS',
  ],
  ['PR in place of REFERENCE', 'STATUS: PASS\nSUMMARY: all good\nPR: docs/a.md'],
  ['a section after the path', 'STATUS: PASS\nSUMMARY: all good\nREFERENCE: docs/a.md ## Notes'],
  ['a link, other case and a tick', 'Status: pass ✅\nSummary: all good\nReference: [the report](docs/a.md)'],
  ['a summary on two lines', 'STATUS: PASS\nSUMMARY: all\n  good\nREFERENCE: docs/a.md'],
  ['colours and CRLF', `\x1b[1m${PASS.replaceAll('\n', '\x1b[0m\r\n')}\r\n`],
  ['an earlier failure', `STAGE: test\nSTATUS: FAIL\nSUMMARY: bad\nREFERENCE: x\n${PASS}`],
  ['a sign-off', `${PASS}\n\nTokens used: 1,234\nGoodbye!`],
])('a signal is read with %s', ([, text]) => {
  expect(read(text)).toEqual({ stage: 'test', status: 'PASS', summary: 'all good', reference: 'docs/a.md' });
});

test.for([
  ['nothing', ''],
  ['a status alone', 'STATUS: PASS'],
  ['no status', 'STAGE: test\nSUMMARY: all good'],
  ['another stage', PASS.replace('test', 'implement')],
  ['another task', `TASK: add-cart-2\n${PASS}`],
  ['a choice of statuses', PASS.replace('PASS', 'PASS | FAIL')],
  ['a qualified status', PASS.replace('PASS', 'PASS, but two tests fail')],
  ['a status that only starts right', PASS.replace('PASS', 'PASSWORD')],
  ['a placeholder', PASS.replace('all good', '<one line>')],
  ['two statuses', 'STATUS: FAIL\nSTATUS: PASS\nSUMMARY: which?'],
  ['a quotation', PASS.replace(/^/gm, '> ')],
  ['an example', `When I am done I will print:\n\n\`\`\`\n${PASS}\n\`\`\``],
  ["an earlier stage's words", 'The previous stage said:\nSTATUS: PASS\nSUMMARY: all good'],
  ['second thoughts', `${PASS}\n\nActually, the build is broken.`],
  ['second thoughts as a note', `${PASS}\nNote: the build is broken`],
  ['second thoughts as a bullet', 'STATUS: PASS\nSUMMARY: all good\n● Wait, the build is broken'],
  ['indented work after the reference', `${PASS}\n  running the tests`],
  ['an error after it', `${PASS}\nERROR: 3 tests failed, aborting`],
  ['a prose line', 'I would say STATUS: PASS\nand SUMMARY: all good'],
  ['a diff', PASS.replace(/^/gm, '+')],
])('there is no signal in %s', ([, text]) => {
  expect(read(text)).toBeNull();
});

test('an agent that has only gone quiet must have the signal as its very last words', () => {
  expect(read(`${PASS}\n> `, { lastWords: true })).not.toBeNull();
  expect(read(`${PASS}\nDone.`, { lastWords: true })).toBeNull();
});

test('a task is named by its id, with or without zeros or a title', () => {
  for (const name of ['014', '14', 'task-014', '`014`', '014 - Export'])
    expect(read(`TASK: ${name}\n${PASS}`, { task: '014' })).not.toBeNull();
  expect(read(`TASK: 140\n${PASS}`, { task: '014' })).toBeNull();
});

describe('for any text', () => {
  const status = fc.constantFrom('PASS', 'FAIL', 'DONE', 'BLOCKED');
  const words = fc.stringMatching(/^[a-z]{1,8}( [a-z]{1,8}){0,5}$/);
  const dress = fc.constantFrom(
    (key, value) => `${key}: ${value}`,
    (key, value) => `  - ${key}: ${value}`,
    (key, value) => `**${key}:** ${value}`,
    (key, value) => `* **${key}**: ${value}`,
    (key, value) => `\`${key}: ${value}\``,
  );
  const block = (fields) =>
    fc
      .tuple(
        fc.shuffledSubarray(Object.entries(fields), { minLength: Object.keys(fields).length }),
        dress,
        fc.constantFrom(['', ''], ['```\n', '\n```'], ['≡ SIGNAL\n', '\n≡ END']),
      )
      .map(([entries, write, [open, close]]) => open + entries.map((entry) => write(...entry)).join('\n') + close);
  const signal = (stage) =>
    fc
      .tuple(status, words)
      .chain(([STATUS, SUMMARY]) =>
        block({ STAGE: stage, STATUS, SUMMARY, REFERENCE: 'a.md' }).map((text) => ({ text, STATUS, SUMMARY })),
      );
  const noise = fc
    .array(
      fc.oneof(
        fc.string({ unit: 'binary' }),
        signal('test').map(({ text }) => text),
      ),
      { maxLength: 4 },
    )
    .map((lines) => lines.join('\n'));
  const holds = (...args) => fc.assert(fc.property(...args), seeded(500));

  test('the signal at the end is read, whatever came before and however it is dressed', () => {
    holds(noise, signal('test'), (before, { text, STATUS, SUMMARY }) => {
      expect(read(`${before}\nThat is all.\n${text}`)).toEqual({
        stage: 'test',
        status: STATUS,
        summary: SUMMARY,
        reference: 'a.md',
      });
    });
  });

  test('a signal that more words follow is no signal', () => {
    holds(noise, signal('test'), words, (before, { text }, more) => {
      expect(read(`${before}\n${text}\nNow ${more}`)).toBeNull();
    });
  });

  test("another stage's signal is never this one's, even right after this one's", () => {
    holds(signal('test'), signal('ship'), (ours, theirs) => {
      expect(read(`${ours.text}\n${theirs.text}`)).toBeNull();
    });
  });

  test('a pass is never read from a text that does not say so', () => {
    holds(noise, (text) => {
      expect(read(text.replace(/pass|done/gi, 'FAIL'))?.status ?? 'FAIL').toMatch(/FAIL|BLOCKED/);
    });
  });

  test('no part of an echoed prompt is a signal, even if the task holds one and the screen wraps it', () => {
    holds(
      fc.constantFrom(...Object.keys(INSTRUCTIONS)),
      signal('test'),
      fc.nat(),
      fc.integer({ min: 20, max: 200 }),
      (stage, { text }, cut, width) => {
        const prompts = writePrompts({
          task: aTask({ description: text }),
          run: aRun({ stage }),
          taskFile: 'STATE.md',
          surroundings: { invariants: { file: '', text: '' }, inFlight: [], landed: [] },
          stage: STAGES.get(stage),
          instructions: INSTRUCTIONS[stage],
          memory: { learnings: { file: '', text: '' }, skills: [] },
          settings: settingsSchema.parse({}),
          fork: 'abc',
          signalFile: 's',
          asksForSignalFile: true,
        });
        const lines = prompts.start.replace(new RegExp(`(.{${width}})(?=.)`, 'g'), '$1\n').split('\n');
        expect(read(lines.slice(0, 1 + (cut % 30)).join('\n'), { heard: [prompts.start] })).toBeNull();
        for (const whole of [prompts.start, prompts.resume, prompts.reminder])
          expect(read(whole, { stage })).toBeNull();
      },
    );
  });
});

test.each([
  ['STATUS: PHASE_COMPLETE', { status: 'PASS', said: 'PHASE_COMPLETE' }],
  ['STATUS: Proceed with notes', { status: 'PASS', said: 'PROCEED_WITH_NOTES' }],
  ['STATUS: **NEEDS_CHANGES**', { status: 'FAIL', said: 'NEEDS_CHANGES' }],
  ['STATUS: FLAKY', { status: 'FAIL', said: 'FLAKY' }],
  ['STATUS: NEEDS_DECOMPOSITION', { status: 'BLOCKED', said: 'NEEDS_DECOMPOSITION' }],
  ['STATUS: BLOCKED (external)', { status: 'BLOCKED', blocker: { kind: 'external', needs: null } }],
  ['STATUS: BLOCKED\nBLOCKER_TYPE: permissions\nNeeds: sudo', { blocker: { kind: 'permission', needs: 'sudo' } }],
])('other verdicts count as one of the four: %s', (lines, signal) => {
  expect(readSignal(`${lines}\nSUMMARY: so it is`, expected)).toMatchObject(signal);
});
