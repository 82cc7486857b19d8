import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

test('comments on lines go back as a fix, and a second look shows what changed since the first', async () => {
  const shop = project({
    files: { 'price.js': 'const total = price * 2;\nexport { total };\n' },
    agent: `if [ $S = fix ]; then cp .agentdeck/review-*.md "$OUT/comments"; echo "// three for two" >> price.js
      else sed -i.old 's/2/3/' price.js; rm price.js.old; echo notes > z.txt; echo "Read me first" > .agentdeck/summary.md; fi
      signal PASS "tripled it" .agentdeck/summary.md`,
  });
  const deck = await openDeck(shop);
  await deck.sees('approve?');
  deck.press('d');
  await deck.sees('price.js', '+1 -1');
  await deck.sees('implement', 'PASS tripled it');
  await deck.sees('1 + const total = price * 3;');
  const [column, row] = deck.find('* 3;');
  const marked = [0, 2].map((offset) =>
    Boolean(
      deck.terminal.buffer.active
        .getLine(row)
        .getCell(column + offset)
        .isInverse(),
    ),
  );
  expect(marked).toEqual([false, true]);

  deck.press('o');
  await deck.sees('Read me first');
  deck.press('q', ']', 'j', 'j', 'c', 'why three?', 'enter');
  await deck.sees('> why three?');
  deck.press('s', 'y');
  expect(await shop.output('comments')).toBe('## price.js:1\n\n    const total = price * 3;\n\nwhy three?');
  await deck.sees('fix  ', 'PASS');
  await deck.sees('a approve');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', retries: 0 });

  deck.press('d');
  await deck.sees('1 file +1 -0 · since your last look');
  await deck.sees('3 + // three for two');
  deck.press('i');
  await deck.sees('2 files +3 -1');
});

test('renamed, binary and huge files are listed, and what a file holds stays text', async () => {
  const shop = project({
    files: { 'old.txt': 'same\n'.repeat(20) },
    agent: `mv old.txt new.txt; printf '\\0\\1' > logo.png; seq 1 9000 > huge.txt; printf '\\033]0;pwned\\007\\n' > "sly file.txt"; ln -s /etc/passwd .agentdeck/link; signal PASS done .agentdeck/link`,
  });
  const deck = await openDeck(shop);
  await deck.sees('approve?');
  deck.press('d');
  await deck.sees('old.txt → new.txt');
  await deck.sees('logo.png', 'binary');
  await deck.sees('too large to show');
  await deck.sees('1 + <1B>]0;pwned<07>');
  deck.press('o');
  await deck.sees("is not a file in the task's worktree");
  expect(deck.raw).not.toContain('\x1b]0;pwned');
});

test('the editor and a shell open in the worktree, and edits made there can join the task', async () => {
  const shop = project({ files: { 'tools/vim': '#!/bin/sh\necho "$1" > "$OUT/line"; echo "by hand" >> "$2"\n' } });
  const deck = await openDeck(shop, { env: { EDITOR: `${shop.root}/tools/vim`, SHELL: '/bin/sh', PS1: 'shell> ' } });
  await deck.sees('approve?');
  deck.press('!');
  await deck.sees('shell>');
  deck.press('pwd > "$OUT/where"; exit', 'enter');
  expect(await shop.output('where')).toBe(shop.worktree('a'));
  await deck.sees('a approve');

  deck.press('d', 'G', 'e');
  await deck.sees('Commit your edits to the task?');
  expect(await shop.output('line')).toBe('+1');
  deck.press('y');
  await deck.sees('Your edits are part of the task');
  deck.press('a', 'y');
  await deck.sees('All done');
  expect(shop.read('a.txt')).toBe('a\nby hand\n');
});
