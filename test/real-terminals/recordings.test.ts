import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { untilSized } from '../support/deck.ts';
import { project } from '../support/project.ts';
import { sideBySide } from './tmux.ts';

const FOLDER = new URL('../recordings/', import.meta.url);
const STOPS = 6;

test.for(fs.readdirSync(FOLDER))('%s looks the same in a pane as in tmux', async (name) => {
  const [{ width, height }, ...events] = gunzipSync(fs.readFileSync(new URL(name, FOLDER)))
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const output = events.filter(([, kind]) => kind === 'o').map(([, , data]) => data);
  const shop = project({
    settings: { timeouts: { quiet: '1h' } },
    agent: `stty raw -echo; ${untilSized(width, height)}; for part in $(seq ${STOPS}); do gate $part; cat "$OUT/part-$part"; echo > "$OUT/$T-$part"; done; hang`,
  });
  const both = await sideBySide(shop, width, height);

  let drawn = '';
  for (let stop = 1; stop <= STOPS; stop++) {
    const edge = (index) => Math.round((output.length * index) / STOPS);
    shop.write(path.join(shop.out, `part-${stop}`), output.slice(edge(stop - 1), edge(stop)).join(''));
    shop.openGate(stop);
    for (const side of ['direct', 'a']) await shop.output(`${side}-${stop}`);
    await both.same();
    drawn += both.tmux.text('direct');
  }
  expect(drawn).toMatch(/cart|trust/i);
});
