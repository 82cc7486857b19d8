import { spawn } from 'node:child_process';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { untilSized } from '../support/deck.ts';
import { BIN, project } from '../support/project.ts';
import { sideBySide, startTmux } from './tmux.ts';

const SOURCE = Array.from(
  { length: 200 },
  (_, index) => `const word${index} = "漢字 é ${'long '.repeat(index % 30)}"; // line ${index}\n`,
).join('');

function running(command) {
  const shop = project({
    settings: { timeouts: { quiet: '1h' } },
    agent: `${untilSized(80, 24)}; cd "$OUT"; ${command}`,
  });
  shop.write(path.join(shop.out, 'code.js'), SOURCE);
  return sideBySide(shop, 80, 24);
}

/** Each step is some keys, and what shows once they have been taken. */
async function compare(both, steps, options) {
  for (const [keys, text] of steps) {
    if (keys.length > 0) both.keys(...keys);
    for (const side of ['direct', 'deck']) await both.tmux.sees(side, text);
    await both.same(options);
  }
}

test('vim', async () => {
  const both = await running(
    `exec vim -n -i NONE -u NONE -N -c 'syntax on' -c 'set number background=dark hlsearch' code.js`,
  );
  await compare(both, [
    [[], 'line 0'],
    [['C-f', 'C-e', 'C-e', '/word77', 'Enter'], 'word77'],
    [[':vsplit', 'Enter', 'Down', 'Down', 'o', 'typed 한글'], 'typed 한글'],
    [['C-o', 'V', 'Up', 'Up'], 'VISUAL LINE'],
  ]);
});

test('less', async () => {
  const both = await running('exec less code.js');
  await compare(both, [
    [[], 'line 0'],
    [['Space', 'Down', '/word150', 'Enter'], 'word150'],
    [['Up', 'Up', 'Up', 'Up'], 'word149'],
    [['G'], '(END)'],
  ]);
});

test('top', async () => {
  const watched = spawn('sleep', ['600']);
  onTestFinished(() => void watched.kill());
  // Under tmux's own TERM, top's way of showing the cursor leaves it hidden.
  const both = await running(`TERM=xterm-256color exec top -d 3600 -p ${watched.pid}`);
  // The clock, the load and the memory figures are read at two different moments.
  await compare(
    both,
    [
      [[], 'sleep'],
      [['c'], 'sleep 600'],
      [['Z'], 'Help for color mapping'],
    ],
    { ignoreRow: (row) => row < 5 && row !== 1 },
  );
});

test('inside tmux, Shift+Enter reaches a pane that asked for the kitty protocol, and Ctrl+Q leaves it', async () => {
  const shop = project({ agent: `stty raw -echo; printf '\\033[>1ulistening'; exec cat > "$OUT/keys"` });
  const tmux = startTmux(shop, ['set -s extended-keys on']);
  tmux.open('deck', 100, 30, process.execPath, BIN, '--yes');
  await tmux.sees('deck', 'listening');
  tmux.keys('deck', 'Enter');
  await tmux.sees('deck', 'ctrl+q');
  tmux.keys('deck', 'S-Enter', 'C-q');
  await tmux.sees('deck', 'enter type');
  await expect.poll(() => shop.read(path.join(shop.out, 'keys'))).toBe('\x1b[13;2u');
});

test.for([
  ['bash', ['bash', '--norc'], 'source <(agentdeck completion bash)'],
  ['zsh', ['zsh', '-f'], 'autoload -U compinit; compinit -u; source <(agentdeck completion zsh)'],
  ['fish', ['fish', '--no-config'], 'agentdeck completion fish | source'],
])('%s completes commands, flags and task ids, and runs no id', async ([, argv, load]) => {
  const shop = project({ tasks: ['add-cart', '$(touch pwned)'] });
  shop.write(path.join(shop.top, 'bin/agentdeck'), `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`);
  const tmux = startTmux(shop);
  tmux.open('shell', 150, 30, 'env', 'HISTFILE=/dev/null', `PATH=${shop.top}/bin:${shop.env.PATH}`, ...argv);
  tmux.keys('shell', `${load}; cd ..; printf 'load%s\\n' ed`, 'Enter');
  await tmux.sees('shell', 'loaded');
  tmux.keys('shell', 'agentdeck -C shop redis', 'Tab', '--cl', 'Tab', 'add', 'Tab');
  await tmux.sees('shell', 'agentdeck -C shop redispatch --clean add-cart');
  expect([shop.exists('pwned'), shop.exists('../pwned')]).toEqual([false, false]);
});
