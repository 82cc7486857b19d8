import { expect, test } from 'vitest';
import { signal } from './support/model.js';
import { TOKENS } from './support/protocols.js';
import { CLIS, shopWith } from './support/shop.ts';

test.for(CLIS)("%s is not finished by its sub-agent's last words, and is charged for them", async (cli) => {
  const shop = await shopWith(cli);
  // These two start a sub-agent in the background. Claude Code ends its turn meanwhile, here with a signal too early.
  const meanwhile = { claude: signal('implement', 'BLOCKED', 'too early'), codex: { wait: true } }[cli];
  shop.model.script.push({ delegate: 'Look around.' }, ...(meanwhile ? [meanwhile] : []), signal('implement'));
  shop.model.delegated.push(async () => {
    if (meanwhile) await shop.asked(meanwhile);
    if (cli === 'claude') await shop.sees(/Waiting for 1 background agent/);
    return signal('implement', 'BLOCKED', 'from the sub-agent');
  });

  await shop.start();
  const { usage } = await shop.reaches('cart', { state: 'awaiting-approval', signal: { status: 'PASS' } });
  expect(shop.model.delegated).toEqual([]);
  expect(await shop.events()).not.toContainEqual(expect.stringContaining('reminded'));
  const replies = shop.model.requests.length + (cli === 'claude' ? shop.model.sideRequests : 0);
  expect(usage.tokens).toBe(replies * (TOKENS.input + TOKENS.cached + TOKENS.output));
});
