import path from 'node:path';
import { expect, test } from 'vitest';
import { openDeck, untilSized } from '../support/deck.ts';
import { project } from '../support/project.ts';

/** An agent that sets some modes, and keeps every byte that it is sent. */
const records = (modes) => `stty raw -echo; printf '${modes}'"$T is up"; exec cat > "$OUT/$T"`;
const received = (shop, id) =>
  expect.poll(() => shop.exists(path.join(shop.out, id)) && shop.read(path.join(shop.out, id)));
const lastOf = (text, pattern) => text.match(pattern)?.at(-1);

test('every byte goes to the agent, each pane has its own modes, and none leaks to the shell', async () => {
  const shop = project({
    tasks: ['rich', 'plain'],
    agent: `[ $T = rich ] && { ${records('\\033[>1u\\033[?2004h\\033[?1h\\033[?1004h\\033[5 q')}; }; ${records('')}`,
  });
  const deck = await openDeck(shop);
  await deck.sees('rich is up');
  await deck.sees('plain is up');
  // As a terminal that has the kitty protocol answers.
  deck.press('\x1b[?0u', 'enter');
  await expect.poll(() => deck.terminal.modes.applicationCursorKeysMode).toBe(true);
  expect(lastOf(deck.raw, /\x1b\[[<>]\d*u/g)).toBe('\x1b[>1u');

  const paste = `\x1b[200~${'x y \x11 \x1b2 Q\r'.repeat(200)}\x1b[201~`;
  deck.press('\x1b[13;2u', 'ctrl+c', '한글', paste.slice(0, 1001));
  await received(shop, 'rich').toContain('한글');
  deck.press(paste.slice(1001), '\x1b');
  await received(shop, 'rich').toBe(`\x1b[I\x1b[13;2u\x03한글${paste}\x1b`);

  deck.press('\x1b[50;3u', '\x1b[200~pasted\x1b[201~');
  await received(shop, 'plain').toBe('pasted');
  await received(shop, 'rich').toMatch(/\x1b\[O$/);
  await expect.poll(() => deck.terminal.modes.applicationCursorKeysMode).toBe(false);
  expect(lastOf(deck.raw, /\x1b\[[<>]\d*u/g)).toBe('\x1b[<u');

  for (const ctrlQ of ['\x1b[113;5u', '\x1b[27;5;113~']) {
    deck.press(ctrlQ);
    await deck.sees('enter type');
    deck.press('1', 'enter');
    await deck.sees('ctrl+q back');
  }
  process.kill(await deck.pid(), 'SIGTERM');
  await deck.sees('restored, exit 0');
  expect(deck.terminal.buffer.active.type).toBe('normal');
  expect(deck.terminal.modes).toMatchObject({
    applicationCursorKeysMode: false,
    bracketedPasteMode: false,
    mouseTrackingMode: 'none',
    sendFocusMode: false,
    wraparoundMode: true,
  });
  expect([/\x1b\[[<>]\d*u/g, /\x1b\[\d q/g, /\x1b\[\?25[hl]/g].map((pattern) => lastOf(deck.raw, pattern))).toEqual([
    '\x1b[<u',
    '\x1b[0 q',
    '\x1b[?25h',
  ]);
});

test("colours, links and wide characters are drawn as sent, borders stay straight, and the real cursor is on the pane's", async () => {
  const shop = project({
    tasks: ['日本語-😀'],
    agent: `${untilSized(88, 26)}; printf '\\033[1;3;4:3;38;2;10;20;30;48;5;200mrich\\033[m \\033]8;;https://example.invalid\\033\\\\link\\033]8;;\\033\\\\\\n漢字 😀 👩‍💻 ❤️ end\\n\\033]52;c;aGk=\\007\\033[5;999H漢\\033[3;1H입력> '; hang`,
  });
  const deck = await openDeck(shop, { env: { COLORTERM: 'truecolor' } });
  await deck.sees('입력>');
  deck.press('enter');
  await deck.sees('ctrl+q back');

  const { active } = deck.terminal.buffer;
  const [column, row] = [31, deck.find('rich')[1]];
  const cell = active.getLine(row).getCell(column);
  expect([
    cell.getChars(),
    cell.getFgColor(),
    cell.getBgColor(),
    ...[cell.isBold(), cell.isItalic(), cell.isUnderline()].map(Boolean),
  ]).toEqual(['r', 0x0a141e, 200, true, true, true]);
  expect(deck.raw).toContain('\x1b]8;;https://example.invalid\x1b\\link');
  expect(deck.raw).not.toContain(']52;');
  for (let y = 1; y < 29; y++)
    expect([0, 29, 30, 119].map((x) => active.getLine(y).getCell(x).getChars()).join('')).toMatch(
      /^[╭│╰][╮│╯][┏┃┗][┓┃┛]$/,
    );
  expect([active.cursorX, active.cursorY]).toEqual([column + 6, row + 2]);
});

test('without colour or UTF-8 the deck sends neither', async () => {
  const shop = project({ agent: `printf '\\033[31mred ─ é\\033[m'; hang` });
  const deck = await openDeck(shop, { env: { NO_COLOR: '1', LANG: 'C' } });
  await deck.sees('red - e');
  await deck.sees('>* a', 'implement');
  expect(deck.raw).not.toMatch(/[^\0-\x7f]|\x1b\[(\d+;)*[349][0-8](;\d+)*m/);
});

test('focus sends no resize, quick resizes are coalesced, and zoom and paging keep panes readable', async () => {
  const shop = project({
    tasks: ['a', 'b', 'c'],
    agent: `[ $T != a ] || ${untilSized(48, 9)}
      trap 'stty size >> "$OUT/$T"' WINCH; echo "$T has $(stty size)"; while :; do sleep 600 & wait; done`,
  });
  const deck = await openDeck(shop, { columns: 80, rows: 24 });
  await deck.sees('a has');
  await deck.sees('b has');
  await deck.sees('page 1/2');
  deck.press('tab', 'enter', 'ctrl+q', 'tab');
  await deck.sees('c has');
  deck.press('1', '?');
  await deck.sees('In the sidebar');
  shop.write(path.join(shop.out, 'a'), '');
  deck.press('q', 'tab', 'shift+tab', 'z');
  await received(shop, 'a').toBe('20 78\n');

  for (let step = 1; step <= 50; step++) deck.resize(80 + step, 24);
  await received(shop, 'a').toBe('20 78\n20 128\n');
});

test('the mouse selects and focuses, and reaches a program that asked for it in its own coordinates', async () => {
  const shop = project({ tasks: ['a', 'b'], agent: records('\\033[?1000h\\033[?1006h') });
  const deck = await openDeck(shop);
  await deck.sees('b is up');
  const [column, row] = deck.find('b is up');
  deck.click([column, row]);
  await deck.sees('┏ 2 b');
  deck.click([column + 4, row + 1]);
  deck.mouse(64, [column, row]);
  await received(shop, 'b').toBe('\x1b[<0;5;2M\x1b[<0;5;2m\x1b[<64;1;1M');
  deck.click(deck.find('● a'));
  await deck.sees('▸● a');
  await deck.sees('enter type');
});

test('history, also that pushed up through a scroll region, can be scrolled, searched and copied', async () => {
  const shop = project({
    agent: `${untilSized(88, 26)}; printf '\\033[1;5r\\033[5;1H'; seq -f 'line %g.' 1 300; printf 'pushed by SU\\033[5S\\033[r\\033[20;1Hthe end'; hang`,
  });
  const deck = await openDeck(shop);
  const copied = () =>
    expect.poll(() => Buffer.from(lastOf(deck.raw, /(?<=\x1b\]52;c;)[^\x1b]*/g) ?? '', 'base64').toString());
  await deck.sees('the end');
  deck.press('[', '/', 'by su', 'enter');
  await deck.sees('pushed by SU');
  deck.press('/', 'line 17.', 'enter', 'v', 'j', '$', 'y');
  await copied().toBe('line 17.\nline 18.');
  await deck.sees('Copied 2 lines');
  await deck.sees('the end');

  const place = deck.find('the end');
  deck.mouse(64, place);
  await deck.sees('line 300.');
  deck.mouse(65, place);
  await deck.seesNo('line 300.');
  deck.mouse(0, place);
  deck.mouse(32, [place[0] + 2, place[1]]);
  deck.mouse(0, [place[0] + 2, place[1]], 'm');
  await copied().toBe('the');
});
