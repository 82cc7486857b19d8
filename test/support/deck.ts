import unicode11 from '@xterm/addon-unicode11';
import xterm from '@xterm/headless';
import pty from 'node-pty';
import { expect, onTestFinished } from 'vitest';
import { BIN } from './project.ts';

const KEYS = {
  enter: '\r',
  tab: '\t',
  'shift+tab': '\x1b[Z',
  esc: '\x1b[27u',
  'ctrl+q': '\x11',
  'ctrl+c': '\x03',
  up: '\x1b[A',
  down: '\x1b[B',
  'alt+1': '\x1b1',
  'alt+2': '\x1b2',
};

/** For a script. A pane gets its size once a deck shows it, and that resets a scroll region and sends SIGWINCH. */
export const untilSized = (columns, rows) => `until [ "$(stty size)" = "${rows} ${columns}" ]; do sleep 0.02; done`;

/** The built program in a real pty, with a terminal emulator for the person's eyes. */
export async function openDeck(
  shop,
  { args = ['--yes'], columns = 120, rows = 30, env = {}, first = 'agentdeck' } = {},
) {
  const terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true, logLevel: 'off' });
  terminal.loadAddon(new unicode11.Unicode11Addon());
  terminal.unicode.activeVersion = '11';
  // The shell stays, so that the last output is not lost and the terminal's state can be seen afterwards.
  const script = `before=$(stty -g); sh -c 'echo $$ > "$OUT/deck-pid"; exec "$@"' sh "$@"; code=$?; [ "$before" = "$(stty -g)" ] && echo "restored, exit $code"; exec sleep 600`;
  const child = pty.spawn('/bin/sh', ['-c', script, 'sh', process.execPath, BIN, ...args], {
    cols: columns,
    rows,
    cwd: shop.root,
    env: { ...shop.env, ...env },
    name: env.TERM ?? shop.env.TERM,
  });
  const exited = new Promise((resolve) => child.onExit(resolve));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });

  const deck = {
    terminal,
    /** All that the program has written. */
    raw: '',
    title: '',
    lines: () =>
      Array.from({ length: terminal.rows }, (_, row) =>
        terminal.buffer.active.getLine(terminal.buffer.active.baseY + row).translateToString(true),
      ),
    screen: () => deck.lines().join('\n'),
    /** Waits for a line that has all of these, in order. */
    async sees(...parts) {
      const pattern = parts
        .map((part) => (part instanceof RegExp ? part.source : part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')))
        .join('.*');
      await expect.poll(deck.screen).toMatch(new RegExp(pattern, 'm'));
    },
    seesNo: (text) => expect.poll(deck.screen).not.toContain(text),
    press: (...keys) => child.write(keys.map((key) => KEYS[key] ?? key).join('')),
    /** Where some text is, as [column, row]. */
    find(text) {
      const row = deck.lines().findIndex((line) => line.includes(text));
      expect(row, `"${text}" in\n${deck.screen()}`).not.toBe(-1);
      return [deck.lines()[row].indexOf(text), row];
    },
    mouse: (button, [column, row], final = 'M') => child.write(`\x1b[<${button};${column + 1};${row + 1}${final}`),
    click(place) {
      deck.mouse(0, place);
      deck.mouse(0, place, 'm');
    },
    resize(newColumns, newRows) {
      terminal.resize(newColumns, newRows);
      child.resize(newColumns, newRows);
    },
    pid: async () => Number(await shop.output('deck-pid')),
  };
  child.onData((data) => {
    deck.raw += data;
    terminal.write(data);
  });
  terminal.onData((reply) => child.write(reply));
  terminal.onTitleChange((title) => {
    deck.title = title;
  });
  await deck.sees(first);
  return deck;
}
