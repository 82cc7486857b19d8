import { expect, test } from 'vitest';
import { Keyboard } from '../../src/agents/keyboard.ts';

test.for([
  ['half a line', true],
  ['a line\r', false],
  ['ab\x7f\x7f', false],
  ['never mind\x03', false],
  ['one\x1b[13;2utwo\x15', true],
  ['\x1b[200~pasted\r\x1b[201~', true],
  ['\x1b[A', true],
  ['\x1b[I\x1b[<64;1;1M', false],
])('after %j there is a draft: %s', ([bytes, busy]) => {
  const keyboard = new Keyboard(() => {});
  keyboard.press(bytes, false);
  expect(keyboard.busy).toBe(busy);
});

test("a message is one paste with no escapes of its own, and the person's keys wait behind its Enter", async () => {
  let written = '';
  const keyboard = new Keyboard((data) => {
    written += data;
  });
  const sending = keyboard.send('two\nlines\x1b[201~', true);
  keyboard.press('x', false);
  await sending;
  expect(written).toBe('\x1b[200~two\nlines\x1b[201~\rx');
});
