import path from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const YEAR_MS = 365 * 24 * 3600_000;

/** A project in which the wall clock of every process of ours can be set. */
function withClock(options) {
  const shop = project(options);
  const [preload, shift] = ['clock.cjs', 'shift'].map((name) => path.join(shop.out, name));
  shop.write(shift, '0');
  shop.write(
    preload,
    `const { now } = Date;
    let shift = 0;
    Date.now = () => now() + (shift = Number(require('fs').readFileSync(${JSON.stringify(shift)}, 'utf8') || shift));`,
  );
  shop.env.NODE_OPTIONS = `--require=${preload}`;
  return { shop, setClock: (ms) => shop.write(shift, String(ms)) };
}

test('a clock that jumps a year ahead times no stage out, and one that jumps back makes no time negative', async () => {
  const { shop, setClock } = withClock({ agent: 'echo > "$OUT/ready"; read line; work; signal PASS' });
  await shop.ok('run', '--yes', '--detach');
  await shop.output('ready');
  setClock(YEAR_MS);
  // This has the supervisor look at the agent's limits first.
  await shop.ok('send', 'a', 'go on');
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0 });

  shop.write(shop.script, shop.read(shop.script).replace('/ready', '/again'));
  await shop.ok('reject', 'a', '-m', 'once more');
  await shop.output('again');
  setClock(-YEAR_MS);
  await shop.ok('send', 'a', 'go on');
  await shop.reaches('a', 'awaiting-approval');
  expect(await shop.ok('stats', '--json')).not.toMatch(/: ?-\d/);
});

test('a wait for a usage limit lasts no longer because the clock is set back', async () => {
  const { shop, setClock } = withClock({
    agent: `[ $N = 1 ] && { echo 'Usage limit reached. Try again in 3 seconds.'; exit 1; }; work; signal PASS`,
  });
  await shop.ok('run', '--yes', '--detach');
  await expect.poll(() => shop.read('.git/agentdeck/journal.jsonl')).toContain('"state":"paused"');
  // Its answer shows that the supervisor has begun the wait.
  await shop.ok('status');
  setClock(-YEAR_MS);
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0 });
});
