import fs from 'node:fs';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

const RISKY = [
  { id: 'plain', description: 'Remove the old banner and truncate long names in the drop-down', files: ['src/ui/**'] },
  { id: 'twin', files: ['src/ui/menu.js'] },
  { id: 'wipe', doc: 'docs/wipe.md' },
  { id: 'schema', description: 'Add a migration for the password column' },
  { id: 'lost', doc: 'docs/lost.md' },
  { id: 'later', depends_on: ['wipe'] },
];
const FILES = { 'docs/wipe.md': '# Wipe\n\nThen run `DROP TABLE carts;` once.\n' };

test('a dry run prints the whole summary and changes nothing', async () => {
  const shop = project({ tasks: RISKY, files: FILES, settings: { checks: ['true'] } });
  const before = fs.readdirSync(shop.top, { recursive: true });
  const summary = await shop.ok('run', '--dry-run');
  for (const line of [
    /Wave 1 has 2 tasks ready/,
    /will start as dependencies merge: later \(for wipe\)/,
    /MISSING +lost: its document docs\/lost.md does not exist/,
    /BLOCKED +wipe: data-loss in docs\/wipe.md: Then run `DROP TABLE carts;` once./,
    /NEEDS APPROVAL +schema: database-change/,
    /warning +schema: secrets/,
    /overlap +plain and twin both claim src\/ui\/menu.js; they run in turn/,
    /agent +scripted/,
    /base +whether the checks pass on main is found out beside the work/,
  ])
    expect(summary).toMatch(line);
  expect(fs.readdirSync(shop.top, { recursive: true })).toEqual(before);
});

test('--yes overrides no risk; the others go ahead, and --allow-risk or a key does and is recorded', async () => {
  const shop = project({ tasks: RISKY.filter(({ id }) => id !== 'twin'), files: FILES });
  expect(await shop.cli('run', '--yes')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('--allow-risk wipe'),
  });
  expect(shop.launches()).toEqual(['plain implement']);

  await shop.ok('run', 'wipe', '--yes', '--allow-risk', 'wipe');
  expect(await shop.ok('logs', 'wipe')).toContain('you allowed the risk: Then run `DROP TABLE');

  const deck = await openDeck(shop, { args: [], first: 'Nothing can start yet' });
  deck.press('esc', '/', 'schema', 'enter', 's');
  await deck.sees('Start schema despite its risks?');
  deck.press('y');
  await deck.sees('schema', 'approve?');
});

test('a risk that is added after the request stops the task from starting, and the rules can be changed', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }, { id: 'c', description: 'sudo make it so' }],
    settings: { risks: { 'system-command': { action: 'off' }, billing: { pattern: 'refund', action: 'approve' } } },
  });
  await shop.ok('run', '--yes');
  shop.write('STATE.md', shop.read('STATE.md').replace('Build b', 'Refund everybody'));
  await shop.ok('approve', 'a');
  await shop.reaches('b', { state: 'ready', reason: expect.stringContaining('(billing): Refund everybody') });
  expect(shop.launches().sort()).toEqual(['a implement', 'c implement']);
});

test('a check that already fails on the base costs no retry, and is run once for that tree', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    settings: {
      pipeline: ['implement', 'test'],
      checks: ['[ -n "$AGENTDECK_TASK" ] || echo base >> "$OUT/runs"; test -e mended'],
    },
    agent: 'work; [ $S = fix ] && touch mended; signal PASS',
  });
  expect((await shop.json('run', '--yes')).tasks).toMatchObject(
    Array(2).fill({ state: 'stopped', retries: 0, reason: expect.stringContaining('as it already does on main') }),
  );
  expect(await shop.ok('run', 'a', '--yes')).toContain('ALREADY FAILS on main');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', retries: 1 });
  expect(await shop.output('runs')).toBe('base');
});
