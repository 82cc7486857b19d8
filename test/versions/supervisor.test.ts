import { expect, test } from 'vitest';
import { PROTOCOL_VERSION } from '../../src/protocol/messages.ts';
import { openDeck } from '../support/deck.ts';
import { isAlive, project } from '../support/project.ts';

/** A client learns a supervisor's version from its lock, where the first release put none. */
async function startedByVersion(protocol) {
  const shop = project({ agent: 'echo $N >> a.txt; [ $N = 1 ] && { echo $$ > "$OUT/pid"; hang; }; signal PASS' });
  const { supervisor } = await shop.json('run', '--yes', '--detach');
  const lock = '.git/agentdeck/supervisor.1.lock';
  const own = shop.read(lock);
  const { pid, started, socket } = JSON.parse(own);
  shop.write(lock, JSON.stringify({ pid, started, socket, protocol }));
  return { shop, restore: () => shop.write(lock, own), pids: [supervisor.pid, Number(await shop.output('pid'))] };
}

async function expectCarriedOn(shop, pids) {
  await shop.reaches('a', { state: 'awaiting-approval', retries: 0 });
  expect(shop.git('show', 'agent/a:a.txt')).toBe('1\n2');
  expect(pids.filter(isAlive)).toEqual([]);
}

test('an older supervisor is named and left alone, until the person restarts it', async () => {
  const { shop, pids } = await startedByVersion(undefined);
  expect(await shop.json('status')).toMatchObject({
    supervisor: { pid: pids[0] },
    tasks: [{ state: 'running' }],
    warnings: [expect.stringContaining('is of an older agentdeck')],
  });
  expect(await shop.cli('kill', 'a')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('"agentdeck restart"'),
  });
  // It would be left with no supervisor at all.
  shop.configure({ max_parallel: 'many' });
  expect((await shop.cli('restart')).exitCode).toBe(2);
  expect(pids.filter(isAlive)).toEqual(pids);

  shop.configure();
  await shop.ok('restart');
  await expectCarriedOn(shop, pids);
});

test('the deck offers the restart', async () => {
  const { shop, pids } = await startedByVersion(undefined);
  const deck = await openDeck(shop, { args: [] });
  await deck.sees('Restart it?');
  deck.press('y\r');
  await deck.sees('approve?');
  await expectCarriedOn(shop, pids);
});

test('down stops an older supervisor, and ends its request', async () => {
  const { shop, pids } = await startedByVersion(undefined);
  await shop.ok('down');
  expect(pids.filter(isAlive)).toEqual([]);
  expect(await shop.task('a')).toMatchObject({ state: 'paused', retries: 0 });
});

test('a newer supervisor is never ended', async () => {
  const { shop, restore, pids } = await startedByVersion(PROTOCOL_VERSION + 1);
  try {
    for (const args of [['run', '--yes'], ['restart'], ['down']])
      expect(await shop.cli(...args)).toMatchObject({
        exitCode: 1,
        stderr: expect.stringContaining('of a newer agentdeck'),
      });
    expect(pids.filter(isAlive)).toEqual(pids);
  } finally {
    restore();
  }
});
