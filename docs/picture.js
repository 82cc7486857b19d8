// Runs the demo in a pty, presses the keys that a person would, and draws the real screen as SVG.
// `npm run picture -- [columns rows file]`
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import xterm from '@xterm/headless';
import pty from 'node-pty';

const [cols = 136, rows = 30] = process.argv.slice(2, 4).map(Number);
const file = process.argv[4] ?? 'docs/deck.svg';
const CELL = { width: 8.4, height: 18 };
const MARGIN = 14;
const [INK, PAPER] = ['#d8dee9', '#171b22'];
const PALETTE = ['#171b22', '#f47067', '#6bc46d', '#e3b341', '#6cb6ff', '#dcbdfb', '#56d4dd', INK];
/** Fonts leave gaps between these, so they are drawn as lines: from the cell's middle, up, right, down or left. */
const STROKES = { '─': 'lr', '│': 'ud', '╭': 'rd', '╮': 'ld', '╰': 'ru', '╯': 'lu' };

const terminal = new xterm.Terminal({ cols, rows, allowProposedApi: true });
const folder = mkdtempSync(path.join(tmpdir(), 'picture-'));
const env = { PATH: process.env.PATH, HOME: folder, TMPDIR: folder, LANG: 'C.UTF-8' };
const demo = pty.spawn(process.execPath, ['dist/agentdeck.js', 'demo', '--yes'], {
  cols,
  rows,
  env,
  name: 'xterm-256color',
});
demo.onData((data) => terminal.write(data));
const exited = new Promise((resolve) => demo.onExit(resolve));

try {
  await sees(/2 to approve/);
  demo.write('Ay');
  await sees(/coupons +approve\?/, /search +stuck/, /✓ removing one/);
  writeFileSync(file, draw());
} finally {
  demo.kill('SIGTERM');
  await exited;
  rmSync(folder, { recursive: true });
}

async function sees(...patterns) {
  const screen = () =>
    Array.from({ length: rows }, (_, row) => terminal.buffer.active.getLine(row).translateToString()).join('\n');
  for (const start = Date.now(); !patterns.every((pattern) => pattern.test(screen())); await sleep(20)) {
    if (Date.now() - start > 90_000) throw new Error(`the demo never showed ${patterns}:\n${screen()}`);
  }
}

function draw() {
  const shapes = [];
  for (let row = 0; row < rows; row++)
    for (const run of runsOf(terminal.buffer.active.getLine(row)))
      shapes.push(drawRun(run, MARGIN + row * CELL.height));
  const [width, height] = [Math.ceil(cols * CELL.width + 2 * MARGIN), rows * CELL.height + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-size="14" font-family="ui-monospace,SFMono-Regular,Menlo,Consolas,'DejaVu Sans Mono',monospace">
<title>The agentdeck deck, running its demo</title><rect width="100%" height="100%" rx="10" fill="${PAPER}"/>
${shapes.filter(Boolean).join('\n')}
</svg>\n`;
}

/** Neighbouring cells of one look and kind. */
function runsOf(line) {
  const runs = [];
  for (let column = 0; column < cols; column++) {
    const cell = line.getCell(column);
    const text = cell.getChars() || ' ';
    const look = {
      colour: PALETTE[cell.getFgColor()] ?? INK,
      bold: cell.isBold(),
      dim: cell.isDim(),
      inverse: cell.isInverse(),
      stroke: STROKES[text],
      alone: /[ -~─]/.test(text) ? null : column,
    };
    if (JSON.stringify(runs.at(-1)?.look) === JSON.stringify(look)) runs.at(-1).text += text;
    else runs.push({ column, text, look });
  }
  return runs;
}

function drawRun({ column, text, look: { colour, bold, dim, inverse, stroke } }, top) {
  const at = (cells) => Number((MARGIN + cells * CELL.width).toFixed(1));
  const faded = dim ? ` opacity="${stroke ? 0.3 : 0.55}"` : '';
  if (stroke) {
    const [x, y] = [at(column + 0.5), top + CELL.height / 2];
    const ends = {
      u: `${x} ${top}`,
      d: `${x} ${top + CELL.height}`,
      l: `${at(column)} ${y}`,
      r: `${at(column + text.length)} ${y}`,
    };
    return `<path d="M${ends[stroke[0]]}Q${x} ${y} ${ends[stroke[1]]}" fill="none" stroke="${colour}"${faded}/>`;
  }
  const behind = inverse
    ? `<rect x="${at(column)}" y="${top}" width="${(text.length * CELL.width + 0.5).toFixed(1)}" height="${CELL.height}" fill="${colour}"/>`
    : '';
  // Each word is placed by itself, so that the picture holds whichever font the reader has.
  const words = [...text.matchAll(/\S+/g)].map(({ 0: word, index }) => {
    const fitted = word.length > 1 ? ` textLength="${(word.length * CELL.width).toFixed(1)}"` : '';
    return `<text x="${at(column + index)}" y="${top + 13.5}"${fitted}>${word.replace(/[<&]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</text>`;
  });
  return (
    behind +
    (words.length > 0
      ? `<g fill="${inverse ? PAPER : colour}"${bold ? ' font-weight="bold"' : ''}${faded}>${words.join('')}</g>`
      : '')
  );
}
