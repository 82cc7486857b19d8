import { execFileSync } from 'node:child_process';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/protocol/client.ts';
import { PROTOCOL_VERSION } from '../../src/protocol/messages.ts';
import { isAlive, project } from '../support/project.ts';

async function clientOf(shop) {
  const socket = net.connect(path.join(shop.root, '.git/agentdeck/socket'));
  const client = new Client(socket);
  onTestFinished(() => client.close());
  await client.ask('hello', { version: PROTOCOL_VERSION, taskFile: null });
  return { socket, client };
}

const megabytesOf = (pid) => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;

test('a client that stops reading holds up neither the work nor the exit', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: '[ $T = a ] && { seq 99999; echo > "$OUT/ready"; hang; }; gate go; work; signal PASS',
  });
  const { supervisor } = await shop.json('run', '--yes', '--auto-merge', '--detach');
  await shop.output('ready');
  const { socket, client } = await clientOf(shop);
  socket.pause();
  const panes = [{ task: 'a', left: 0, columns: 200, rows: 200 }];
  client.tell('view', { panes, serial: 1, depth: 24, unicode: true, theme: null });
  // Far more than a socket holds.
  for (let asked = 0; asked < 20; asked++) client.ask('history', { task: 'a' }).catch(() => undefined);

  shop.openGate('go');
  await shop.reaches('b', 'done');
  await shop.ok('down');
  expect(isAlive(supervisor.pid)).toBe(false);
});

test('an agent that floods its pane and reads nothing costs little memory, holds up no other, and can be killed', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    // Each line asks where the cursor is, and the answers pile up unread.
    agent: `[ $T = b ] && { gate go; work; signal PASS; exit; }
      stty raw -echo; line=$(printf '%0200d\\033[6n\\r' 0)
      yes "$line" | head -c 100000000; echo $$ > "$OUT/pid"; exec yes "$line"`,
  });
  const { supervisor } = await shop.json('run', '--yes', '--auto-merge', '--detach');
  const pid = Number(await shop.output('pid'));
  const { client } = await clientOf(shop);
  await client.ask('input', { task: 'a', bytes: 'x'.repeat(100_000) });
  expect(megabytesOf(supervisor.pid)).toBeLessThan(250);

  shop.openGate('go');
  await client.until(({ tasks }) => tasks[1].state === 'done');
  await shop.ok('kill', 'a');
  expect(isAlive(pid)).toBe(false);
});
