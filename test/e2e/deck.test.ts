import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { isAlive, project, stateFile } from '../support/project.ts';

const CHATS =
  'echo "$T is listening, try $N"; while read -r line; do [ "$line" = finish ] && break; echo "$T heard $line"; done; work; signal PASS';

test('at 80×24 the person starts, switches panes, types, kills, re-dispatches and approves', async () => {
  const shop = project({ tasks: ['cart', 'search', { id: 'pay', depends_on: ['cart'] }], agent: CHATS });
  const deck = await openDeck(shop, { args: [], columns: 80, rows: 24, env: { CI: 'true' } });
  await deck.sees('Wave 1 has 2 tasks ready: 2 parallel, 0 sequential');
  expect(shop.launches()).toEqual([]);
  deck.press('y');
  await deck.sees('cart is listening');
  await deck.sees('search is listening');
  await deck.sees('pay', '← cart');

  deck.press('tab', 'enter', 'x q?', 'enter');
  await deck.sees('search heard x q?');
  deck.press('alt+1', 'hello', 'enter');
  await deck.sees('cart heard hello');

  deck.press('ctrl+q', '2', 'x');
  await deck.sees('Kill search?');
  deck.press('esc');
  await deck.seesNo('Kill search?');
  deck.press('x', 'y');
  await deck.sees('PIPELINE STOPPED');
  deck.press('r', 'y');
  await deck.sees('search is listening, try 2');

  deck.press('1', 'enter', 'finish', 'enter');
  await deck.sees('cart', 'approve?');
  // The agent has gone, and what is still being typed must not fire shortcuts.
  deck.press('ay', 'ctrl+q', 'd');
  await deck.sees('1 + cart');
  expect(await shop.task('cart')).toMatchObject({ state: 'awaiting-approval' });
  deck.press('a', 'y');
  await deck.sees('✓ cart');
  await deck.sees('pay is listening');
  expect(shop.read('cart.txt')).toBe('cart\n');

  const { supervisor } = await shop.json('status');
  deck.press('Q', 'y');
  await deck.sees('restored, exit 0');
  await expect.poll(() => isAlive(supervisor.pid)).toBe(false);
});

test('closing or killing the deck costs nothing, and two decks show the same agent', async () => {
  const shop = project({ agent: CHATS });
  const first = await openDeck(shop);
  await first.sees('a is listening');
  first.press('enter', 'one', 'enter');
  await first.sees('a heard one');
  const { pid } = await shop.task('a');
  process.kill(await first.pid(), 'SIGKILL');

  const [wide, narrow] = [
    await openDeck(shop, { args: [] }),
    await openDeck(shop, { args: [], columns: 80, rows: 24 }),
  ];
  await wide.sees('a heard one');
  wide.press('enter', 'w'.repeat(70), 'enter');
  await narrow.sees(/│a heard w{40}│$/);
  narrow.press('q');
  await narrow.sees('Detached. The agents keep working');
  await narrow.sees('restored, exit 0');
  expect(await shop.task('a')).toMatchObject({ pid, state: 'running' });
});

test('the deck carries on when the supervisor crashes', async () => {
  const shop = project({ agent: CHATS });
  const deck = await openDeck(shop);
  await deck.sees('a is listening, try 1');
  await shop.crashSupervisor();
  await deck.sees('a is listening, try 2');
  deck.press('enter', 'again', 'enter');
  await deck.sees('a heard again');
});

test('nothing starts on a no; edits to the task file show, and so do its errors', async () => {
  const shop = project({ tasks: ['one', 'two'], agent: CHATS });
  const deck = await openDeck(shop, { args: [] });
  await deck.sees('Start 2 tasks?');
  deck.press('esc');
  shop.write('STATE.md', stateFile(['one', 'two', 'three']));
  await deck.sees('three', 'ready');
  shop.write('STATE.md', stateFile(['one', 'one']));
  await deck.sees('STATE.md:11: the id "one" is already used');
  await deck.sees('three', 'ready');
  shop.write('STATE.md', stateFile(['one', 'two', 'three']));
  await deck.seesNo('already used');

  deck.press('/', 'thr', 'enter', 's');
  await deck.sees('Run these commands?');
  deck.press('y');
  await deck.sees('three is listening');
  await deck.seesNo('two');
  expect(shop.launches()).toEqual(['three implement']);
});

test('n goes to the task that has waited longest, and the header, title and bell say so', async () => {
  const shop = project({
    tasks: ['calm', 'later', 'first'],
    agent: `echo "$T is up"; gate $T; printf 'Go on? [y/n] '; hang`,
  });
  const deck = await openDeck(shop);
  for (const id of ['first', 'later']) {
    shop.openGate(id);
    await deck.sees(`! ${id}`, 'needs you');
  }
  await deck.sees('1 running · 2 need you');
  deck.press('n');
  await deck.sees('▸! first');
  deck.press('n');
  await deck.sees('▸! later');
  expect(deck.title).toBe('agentdeck shop - 1 running - 2 need you');
  expect(deck.raw.match(/\x1b\]9;.*?\x07/g)).toEqual(
    ['first', 'later'].map((id) => `\x1b]9;agentdeck: ${id} needs you: Go on? [y/n]\x1b\\\x07`),
  );
});

test('keys are rebound in the settings of the user', async () => {
  const shop = project({ agent: CHATS });
  shop.write(`${shop.home}/.config/agentdeck/agentdeck.yaml`, 'keys:\n  leave_pane: Ctrl+G\n  kill: K\n');
  const deck = await openDeck(shop);
  await deck.sees('K kill');
  deck.press('enter');
  await deck.sees('ctrl+g back');
  deck.press('\x07', 'K', 'y');
  await deck.sees('a', 'stopped');
});
