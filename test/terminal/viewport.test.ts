import fc from 'fast-check';
import { expect, test } from 'vitest';
import { capabilities } from '../../src/terminal/capabilities.ts';
import { createEmulator } from '../../src/terminal/emulator.ts';
import { Screen } from '../../src/terminal/screen.ts';
import { Viewport } from '../../src/terminal/viewport.ts';

const SIZE = { columns: 12, rows: 4 };
const CANVAS = { left: 3, columns: 12, depth: 24, unicode: true };

function cellsOf({ emulator: { terminal } }, left, columns) {
  const { active } = terminal.buffer;
  const describe = (cell) =>
    [
      cell.getChars() || ' ',
      cell.getFgColor(),
      cell.getBgColor(),
      ...[cell.isBold(), cell.isUnderline(), cell.isInverse(), cell.isStrikethrough()].map(Boolean),
    ].join();
  return Array.from({ length: SIZE.rows }, (_, row) =>
    Array.from({ length: columns }, (__, column) =>
      describe(active.getLine(active.baseY + row).getCell(left + column)),
    ),
  );
}

function firstRow(output, canvas = {}) {
  const screen = new Screen(SIZE);
  screen.write(output);
  return new Viewport({ ...CANVAS, ...canvas }, SIZE.rows).nextFrame(screen).rows[0][1];
}

test('whatever a program prints, its frames reproduce its screen and touch nothing outside it', () => {
  const piece = fc.constantFrom(
    'text',
    ' ',
    '漢',
    '😀',
    'e\u0301',
    '\r\n',
    '\x1b[H',
    '\x1b[2;11H',
    '\x1b[K',
    '\x1b[2J',
    '\x1b[L',
    '\x1b[S',
    '\x1b[1;4;9m',
    '\x1b[7;31m',
    '\x1b[48;2;1;2;3m',
    '\x1b[m',
    '\x1b[?1049h',
    '\x1b[?1049l',
    '\x1b[2;3r',
    '\x1bc',
  );
  fc.assert(
    fc.property(fc.array(fc.array(piece), { maxLength: 8 }), (bursts) => {
      const [pane, outer] = [new Screen(SIZE), new Screen({ columns: 18, rows: SIZE.rows })];
      outer.write(`\x1b[?7l${Array(SIZE.rows).fill('#'.repeat(18)).join('\r\n')}`);
      const border = [cellsOf(outer, 0, 3), cellsOf(outer, 15, 3)];
      const viewport = new Viewport(CANVAS, SIZE.rows);
      for (const burst of [[], ...bursts]) {
        pane.write(burst.join(''));
        for (const [row, painted] of viewport.nextFrame(pane)?.rows ?? []) outer.write(`\x1b[${row + 1};4H${painted}`);
      }
      expect(cellsOf(outer, 3, 12)).toEqual(cellsOf(pane, 0, 12));
      expect([cellsOf(outer, 0, 3), cellsOf(outer, 15, 3)]).toEqual(border);
    }),
    { numRuns: 200, seed: 1 },
  );
});

test('only rows that changed are sent', () => {
  const [screen, viewport] = [new Screen(SIZE), new Viewport(CANVAS, SIZE.rows)];
  screen.write('one\r\ntwo');
  viewport.nextFrame(screen);
  screen.write('\x1b[Hone\r\ntwo');
  expect(viewport.nextFrame(screen)).toBeNull();
  screen.write('!');
  expect(viewport.nextFrame(screen)).toEqual({ rows: [[1, 'two!\x1b[8X']], cursor: [4, 1] });
});

test.for([
  [24, '0;1;38;2;255;0;0'],
  [8, '0;1;38;5;196'],
  [4, '0;1;91'],
  [1, '0;1'],
])('true colour is brought down to %i bits', ([depth, parameters]) => {
  expect(firstRow('\x1b[1;38;2;255;0;0mx', { depth })).toContain(`\x1b[${parameters}mx`);
});

test.for([
  [{ TERM: 'xterm-256color', COLORTERM: 'truecolor', LANG: 'en_GB.UTF-8' }, 24, true],
  [{ TERM: 'xterm-kitty' }, 24, true],
  [{ TERM: 'xterm-256color', LANG: 'C.UTF-8', LC_ALL: 'C' }, 8, false],
  [{ TERM: 'linux', LANG: 'C.utf8' }, 4, true],
  [{ TERM: 'xterm-256color', NO_COLOR: '1' }, 1, true],
])('%j can show %i bits', ([env, depth, unicode]) => {
  expect(capabilities(env)).toEqual({ depth, unicode });
});

test("a pane's queries are answered with the person's colours, but never with their clipboard", () => {
  const screen = new Screen(SIZE, () => ({ foreground: 'rgb:00/00/00', background: 'rgb:ff/ff/ff' }));
  const replies = [];
  screen.on('reply', (text) => replies.push(text));
  screen.write('\x1b]11;?\x07\x1b[?996n\x1b]52;c;?\x07\x1b[>5u\x1b[?u\x1b[?1049h\x1b[?u\x1b]7501;?\x07\x1b[?2026$p');
  expect(replies).toEqual([
    '\x1b]11;rgb:ff/ff/ff\x1b\\',
    '\x1b[?997;2n',
    '\x1b[?5u',
    '\x1b[?0u',
    '\x1b]7501;?\x1b\\',
    '\x1b[?2026;2$y',
  ]);
});

test('of several OSC 7501 records the most pressing counts, until it is cleared', () => {
  const screen = new Screen(SIZE);
  const states = [
    'state=working',
    'state=blocked:id=a/b:kind=auth',
    'state=done',
    'state=clear:id=a',
    'state=clear',
  ].map((report) => {
    screen.write(`\x1b]7501;${report}\x07`);
    return screen.status?.state;
  });
  expect(states).toEqual(['working', 'blocked', 'blocked', 'done', undefined]);
});

test('the direct path for plain text leaves every cell as xterm itself would', () => {
  const piece = fc.constantFrom(
    'a',
    'text',
    'a longer piece',
    '漢',
    '\u0301',
    '\r',
    '\n',
    '\b',
    '\x1b[D',
    '\x1b[2b',
    '\x1b[4h',
    '\x1b[4l',
    '\x1b(0',
    '\x1b(B',
    '\x1b[31;44m',
    '\x1b[4:3m',
    '\x1b[m',
    '\x1b[?7l',
    '\x1b[?7h',
    '\x1b[H',
    '\x1b[P',
    '\x1b]8;;http://a\x07',
    '\x1b]8;;\x07',
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), (pieces) => {
      const [ours, stock] = [new Screen(SIZE), { emulator: createEmulator(SIZE) }];
      for (const each of pieces) for (const { emulator } of [ours, stock]) emulator.core.writeSync(each);
      const state = (screen) => [
        cellsOf(screen, 0, SIZE.columns),
        screen.emulator.core.buffer.x,
        screen.emulator.core.buffer.y,
      ];
      expect(state(ours)).toEqual(state(stock));
    }),
    { numRuns: 500, seed: 1 },
  );
});
