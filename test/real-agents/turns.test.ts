import fs from 'node:fs';
import { expect, test } from 'vitest';
import { signal } from './support/model.js';
import { TOKENS } from './support/protocols.js';
import { CLIS, shopWith } from './support/shop.ts';

const REMINDER = /Your turn ended without the closing lines/g;
const HOUR_MS = 3_600_000;

const CONVERSATIONS = {
  claude: '.claude/projects',
  codex: '.codex/sessions',
  copilot: '.copilot/session-state',
  gemini: '.gemini/tmp',
  opencode: '.local/share/opencode',
};

/** How each provider says that the limit ends in two hours. */
function usageLimit(cli) {
  const message = 'You have exceeded your usage limit. Try again in 2 hours.';
  const errors = {
    claude: { type: 'rate_limit_error', message },
    codex: { type: 'usage_limit_reached', message, resets_at: Math.round((Date.now() + 2 * HOUR_MS) / 1000) },
    gemini: {
      code: 429,
      status: 'RESOURCE_EXHAUSTED',
      message,
      details: [{ '@type': 'type.googleapis.com/google.rpc.RetryInfo', retryDelay: '7200s' }],
    },
  };
  const body = { type: 'error', error: errors[cli] ?? { code: 'rate_limited', message } };
  return { error: { status: 429, headers: { 'retry-after': '7200' }, body } };
}

test.for(CLIS)('%s is not done after Esc, is reminded once of its signal, and shows a failed turn', async (cli) => {
  const shop = await shopWith(cli);
  const [thinking, chat, question] = [{ hang: true }, { text: 'I had a look.' }, { text: 'Which colour?' }];
  shop.model.script.push({ write: 'cart.js', content: 'cart\n' }, thinking, chat, question);

  await shop.start();
  await shop.asked(thinking);
  await shop.reaches('cart', { activity: 'working' });
  // These two want it twice, Copilot within half a second. As the kitty protocol spells it, both go in one write.
  await shop.press(cli === 'copilot' || cli === 'opencode' ? '\x1b[27u'.repeat(2) : '\x1b');
  await shop.reaches('cart', { state: 'running', activity: 'idle' });

  await shop.ok('send', 'cart', 'Carry on.');
  const { conversation } = await shop.asked(chat);
  expect(conversation).not.toMatch(REMINDER);
  // Gemini forgets a turn that was interrupted, prompt and all, which is why the reminder names the prompt's file.
  expect(conversation.includes('You are doing the implement stage')).toBe(cli !== 'gemini');
  expect((await shop.asked(question)).conversation).toContain('.agentdeck/prompt.md');
  expect((await shop.asked(question)).conversation.match(REMINDER)).toHaveLength(1);
  await shop.reaches('cart', { state: 'running', activity: 'needs-input' });

  const failure = { error: { status: 400, body: { error: { code: 400, message: 'scripted failure' } } } };
  shop.model.script.push(failure);
  await shop.ok('send', 'cart', 'Blue.');
  await expect.poll(async () => (await shop.json('doctor', 'cart')).about).toMatch(/turn failed.*scripted failure/);

  shop.model.script = [signal('implement')];
  await shop.ok('send', 'cart', 'Try again.');
  await shop.reaches('cart', { state: 'awaiting-approval', retries: 0 });
  expect(shop.model.requests.at(-1).conversation.match(REMINDER)).toHaveLength(1);
});

test.for(CLIS)(
  '%s resumes after a crash, pauses at a usage limit, and starts afresh if its conversation is lost',
  async (cli) => {
    const shop = await shopWith(cli);
    const [thinking, resumed, limit] = [{ hang: true }, { write: 'total.js', content: 'total\n' }, usageLimit(cli)];
    shop.model.script.push({ write: 'cart.js', content: 'cart\n', text: 'First the cart.' }, thinking, resumed, limit);

    await shop.start();
    await shop.asked(thinking);
    // Usage is recorded while the agent works, which is what lets a budget stop it.
    await expect.poll(shop.attempts).toMatchObject([{ conversation: expect.any(String), usage: { tokens: TOKENS } }]);
    await shop.crashSupervisor();

    await shop.start();
    const { conversation } = await shop.asked(resumed);
    expect(conversation).toMatch(/You are doing the implement stage.*First the cart.*You were interrupted/);

    const { reason } = await shop.reaches('cart', { state: 'paused', retries: 0 });
    const [, hour, minute] = /usage limit; goes on at .*?(\d\d):(\d\d)/.exec(reason);
    const minutesAway = (hour * 60 + Number(minute) - (Date.now() % (24 * HOUR_MS)) / 60_000 + 1440) % 1440;
    expect(Math.round(minutesAway / 60)).toBe(2);
    const [first, second] = await shop.attempts();
    expect(second).toMatchObject({ conversation: first.conversation, usage: { tokens: TOKENS } });
    if (cli === 'claude' || cli === 'opencode') expect(second.usage.dollars).toBeLessThan(0.006);

    fs.rmSync(shop.inHome(CONVERSATIONS[cli]), { recursive: true });
    const afresh = signal('implement');
    shop.model.script = [afresh];
    await shop.ok('resume', 'cart');
    await shop.reaches('cart', { state: 'awaiting-approval', retries: 0, changedFiles: ['cart.js', 'total.js'] });
    expect((await shop.asked(afresh)).conversation).toContain('An earlier try at implement did not finish');
  },
);

test.for(CLIS.filter((cli) => cli === 'claude'))('%s is paused in mid-turn by a budget', async (cli) => {
  const shop = await shopWith(cli, { settings: { budget: { task: 0.001 } } });
  shop.model.script.push({ write: 'cart.js', content: 'cart\n' }, { hang: true });
  await shop.start();
  await shop.reaches('cart', { state: 'paused', reason: expect.stringContaining('budget.task'), retries: 0 });
});

test.for(CLIS.filter((cli) => cli === 'claude'))('%s with hooks turned off signals through the file', async (cli) => {
  const shop = await shopWith(cli);
  shop.write(shop.inHome('.claude/settings.json'), JSON.stringify({ disableAllHooks: true }));
  const { text } = signal('implement', 'PASS', 'from the file');
  shop.model.script.push(signal('implement'), { write: '.agentdeck/signal-1.txt', content: text }, { text });
  await shop.start();
  await shop.reaches('cart', { state: 'awaiting-approval', signal: { summary: 'from the file' } });
});

test.for(CLIS.filter((cli) => cli === 'gemini'))('%s with a fixed title is read from its screen', async (cli) => {
  const shop = await shopWith(cli);
  const file = shop.inHome('.gemini/settings.json');
  shop.write(file, JSON.stringify({ ...JSON.parse(shop.read(file)), ui: { dynamicWindowTitle: false } }));
  shop.model.script.push({ shell: 'node --version' }, signal('implement'));
  await shop.start();
  await shop.reaches('cart', { activity: 'needs-input' });
  await shop.pressUntil('\r', () => shop.model.script.length === 0);
  await shop.reaches('cart', 'awaiting-approval');
});
