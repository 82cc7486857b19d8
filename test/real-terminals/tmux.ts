import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Screen } from '../../src/terminal/screen.ts';
import { BIN } from '../support/project.ts';

/** A tmux server of the test's own. */
export function startTmux(shop, options = []) {
  const socket = path.join(shop.top, 'tmux');
  shop.write(
    `${socket}.conf`,
    ['set -g status off', 'set -s escape-time 0', 'set -g default-terminal tmux-256color', ...options].join('\n'),
  );
  const run = (...args) =>
    execFileSync('tmux', ['-u', '-S', socket, '-f', `${socket}.conf`, ...args.map(String)], {
      cwd: shop.root,
      env: shop.env,
      encoding: 'utf8',
    });
  onTestFinished(() => void run('kill-server'));
  const tmux = {
    run,
    socket,
    open: (name, columns, rows, ...argv) => run('new-session', '-d', '-s', name, '-x', columns, '-y', rows, ...argv),
    text: (name) => run('capture-pane', '-p', '-t', name),
    sees: (name, text) => expect.poll(() => tmux.text(name)).toContain(text),
    keys: (name, ...keys) => run('send-keys', '-t', name, ...keys),
  };
  return tmux;
}

/**
 * The project's agent script twice at one size: straight in tmux, and in a zoomed pane of a deck that is itself in
 * tmux. Both screens are then read by tmux, so that none of our code is the judge.
 */
export async function sideBySide(shop, columns, rows) {
  const tmux = startTmux(shop);
  tmux.open('direct', columns, rows, 'env', 'AGENTDECK_TASK=direct', 'sh', shop.script);
  tmux.open('deck', columns + 2, rows + 4, process.execPath, BIN, '--yes');
  await tmux.sees('deck', 'scripted');
  tmux.keys('deck', 'z', 'Enter');
  await tmux.sees('deck', 'ctrl+q');

  const cells = (name, left, top) => {
    const screen = new Screen({ columns: columns + 10, rows: rows + 10 });
    screen.write(tmux.run('capture-pane', '-p', '-e', '-N', '-t', name).replaceAll('\n', '\r\n'));
    const { active } = screen.emulator.terminal.buffer;
    return Array.from({ length: rows }, (_, row) =>
      Array.from({ length: columns }, (__, column) => describe(active.getLine(top + row).getCell(left + column))),
    );
  };
  const cursor = (name, left, top) => {
    const [shown, x, y] = tmux
      .run('display', '-p', '-t', name, '#{cursor_flag} #{cursor_x} #{cursor_y}')
      .split(' ')
      .map(Number);
    return shown ? `${Math.min(x - left, columns - 1)},${y - top}` : 'hidden';
  };
  return {
    tmux,
    keys: (...keys) => ['direct', 'deck'].map((name) => tmux.keys(name, ...keys)),
    /** Waits until every cell, and the cursor, are the same in both. */
    async same({ ignoreRow = () => false } = {}) {
      const differences = () => {
        const [theirs, ours] = [cells('direct', 0, 0), cells('deck', 1, 2)];
        const found = theirs.flatMap((line, row) =>
          line.flatMap((cell, column) =>
            cell === ours[row][column] || ignoreRow(row)
              ? []
              : `${column},${row}: tmux ${cell} / pane ${ours[row][column]}`,
          ),
        );
        const cursors = [cursor('direct', 0, 0), cursor('deck', 1, 2)];
        return [
          ...found.slice(0, 6),
          ...(cursors[0] === cursors[1] ? [] : [`cursor: tmux ${cursors[0]} / pane ${cursors[1]}`]),
        ];
      };
      await expect.poll(differences).toEqual([]);
    },
  };
}

function describe(cell) {
  const text = cell.getChars() || ' ';
  const marks = ['Underline', 'Inverse', 'Strikethrough'].filter((mark) => cell[`is${mark}`]());
  // On a plain blank, nothing that belongs to a character can be seen.
  const ink =
    text === ' ' && marks.length === 0
      ? []
      : [`fg ${cell.getFgColor()}`, ...['Bold', 'Dim', 'Italic', 'Blink'].filter((mark) => cell[`is${mark}`]())];
  return [`"${text}"`, `bg ${cell.getBgColor()}`, ...ink, ...marks].join(' ');
}
