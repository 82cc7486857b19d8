import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputReader } from '../../src/terminal/input.ts';
import { seeded } from '../support/seeds.ts';

function read(...chunks) {
  const reader = new InputReader();
  return [...chunks.flatMap((chunk) => reader.read(chunk)), ...reader.flush()];
}
const bytes = (text) => Buffer.from(text).toString('latin1');

const KEYS = [
  ['a', 'a'],
  ['Q', 'Q'],
  ['\r', 'enter'],
  ['\x7f', 'backspace'],
  [bytes('한'), '한'],
  [bytes('😀'), '😀'],
  ['\x11', 'ctrl+q'],
  ['\x1b[113;5u', 'ctrl+q'],
  ['\x1b[113;69u', 'ctrl+q'],
  ['\x1b[27;5;113~', 'ctrl+q'],
  ['\x1b1', 'alt+1'],
  ['\x1b[49;3u', 'alt+1'],
  ['\x1b[13;2u', 'shift+enter'],
  ['\x1b[97:65;2u', 'A'],
  ['\x1b[27u', 'escape'],
  ['\x1b[A', 'up'],
  ['\x1bOA', 'up'],
  ['\x1b[1;5C', 'ctrl+right'],
  ['\x1b[Z', 'shift+tab'],
  ['\x1b[6~', 'pagedown'],
];

test.for([...KEYS, ['\x1b', 'escape']])('%j is %s', ([raw, name]) => {
  expect(read(raw)).toEqual([{ kind: 'key', raw, name, released: false }]);
});

test('releases, the mouse, focus and answers to queries are told from keys', () => {
  expect(read('\x1b[113;5:3u\x1b[<0;5;2m\x1b[M #"\x1b[I\x1b[?1u\x1b]11;rgb:0/0/0\x07')).toMatchObject([
    { name: 'ctrl+q', released: true },
    { kind: 'mouse', button: 0, column: 4, row: 1, released: true },
    { kind: 'mouse', button: 0, column: 2, row: 1, released: false },
    { kind: 'focus' },
    { kind: 'report' },
    { kind: 'report' },
  ]);
});

test('however the bytes are split across reads, the same inputs come out', () => {
  const piece = fc.constantFrom(...KEYS.map(([raw]) => raw), '\x1b[200~x\x11\x1b[A\r\x1b[201~', '\x1b[<64;10;10M');
  fc.assert(
    fc.property(fc.array(piece), fc.integer({ min: 1, max: 9 }), (pieces, size) => {
      const chunks = pieces.join('').match(new RegExp(`.{1,${size}}`, 'gs')) ?? [];
      expect(read(...chunks).map(({ raw }) => raw)).toEqual(pieces);
    }),
    seeded(500),
  );
});

test('no byte is ever lost or changed', () => {
  const byte = fc.oneof(
    fc.constantFrom(...'\x1b\x1b[[]OPM;:<?~u19'),
    fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)),
  );
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: byte })),
      (chunks) =>
        read(...chunks)
          .map(({ raw }) => raw)
          .join('') === chunks.join(''),
    ),
    seeded(1000),
  );
});
