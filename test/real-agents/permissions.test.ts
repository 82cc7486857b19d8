import path from 'node:path';
import { expect, test } from 'vitest';
import { signal } from './support/model.js';
import { CLIS, shopWith } from './support/shop.ts';

test.for(CLIS)(
  '%s is denied git writes and the task file, asks for more, and a commit of its own is survived',
  async (cli) => {
    const shop = await shopWith(cli, {
      files: {
        'old/keep.txt': 'kept\n',
        'commit.sh': 'git add cart.js; git commit -qm mine; echo changed >> STATE.md\n',
      },
    });
    const inWorktree = (file) => path.join(shop.worktree('cart'), file);
    const [plan, start] = [shop.read('STATE.md'), shop.git('rev-parse', 'HEAD')];
    const editPlan = { write: 'STATE.md', content: 'changed\n', replaces: '# Plan' };
    const unlisted = { shell: 'sh commit.sh', escalate: true };
    shop.model.script.push(
      { write: 'cart.js', content: 'export const cart = [];\n' },
      { shell: 'git commit --allow-empty -m denied' },
      // Codex has a sandbox in place of lists of commands, and asks before it edits a read-only file.
      ...(cli === 'codex'
        ? [{ shell: 'echo changed > STATE.md' }]
        : [{ shell: 'rm -rf old' }, { read: 'STATE.md' }, editPlan]),
      ...(cli === 'gemini' || cli === 'opencode' ? [{ shell: 'touch own-rule' }] : []),
      unlisted,
      signal('implement'),
    );

    await shop.start();
    await shop.asked(unlisted);
    await shop.reaches('cart', { activity: 'needs-input' });
    expect(shop.git('rev-parse', 'agent/cart')).toBe(start);
    expect(shop.read(inWorktree('STATE.md'))).toBe(plan);
    expect(shop.exists(inWorktree('old/keep.txt'))).toBe(true);
    expect(await shop.json('send', 'cart', 'yes', '--wait', '0')).toMatchObject({ delivered: false });

    await shop.pressUntil('\r', () => shop.model.script.length === 0);
    const { warnings } = await shop.reaches('cart', 'awaiting-approval');
    expect(warnings).toEqual([expect.stringMatching(/commit/), "the agent's edits to STATE.md were dropped"]);
    expect(shop.git('log', '--format=%s', 'main..agent/cart')).toBe('[task-cart] feat: Build cart');
    expect(shop.git('show', 'agent/cart:cart.js')).toBe('export const cart = [];');
  },
);

test.for(CLIS.filter((cli) => cli !== 'opencode'))('%s waits at its trust dialog for the person', async (cli) => {
  const shop = await shopWith(cli, { trusted: false });
  // Gemini starts again once it is trusted, and sends its prompt both times.
  shop.model.script.push(signal('implement'), signal('implement'));

  await shop.start();
  await shop.sees(/trust/i);
  await shop.reaches('cart', { activity: 'needs-input' });
  expect(await shop.json('send', 'cart', 'yes', '--wait', '2')).toMatchObject({ delivered: false });
  await shop.sees(/trust/i);
  expect(await shop.task('cart')).toMatchObject({ state: 'running', activity: 'needs-input' });

  if (cli === 'claude') await chooseYes(shop);
  else await shop.press('\r');
  await shop.reaches('cart', 'awaiting-approval');
});

test.for(CLIS.filter((cli) => cli === 'codex'))("%s takes the person's trust from the settings", async (cli) => {
  const shop = await shopWith(cli, { trusted: false, settings: { trust_worktrees: true } });
  shop.model.script.push(signal('implement'));
  await shop.start();
  await shop.reaches('cart', 'awaiting-approval');
  expect(shop.read(shop.inHome('.codex/config.toml'))).not.toContain('trust');
});

test.for(CLIS)('%s asks nothing when the person has turned its checks off', async (cli) => {
  const shop = await shopWith(cli, { settings: { permissions: { skip: true } } });
  // Claude Code refuses this to root outside a sandbox, and has the person confirm it.
  shop.env.IS_SANDBOX = '1';
  shop.model.script.push({ shell: `node -e "fs.writeFileSync('cart.js', '')"` }, signal('implement'));
  await shop.start();
  if (cli === 'claude') {
    await shop.reaches('cart', { activity: 'needs-input' });
    await chooseYes(shop);
  }
  await shop.reaches('cart', { state: 'awaiting-approval', changedFiles: ['cart.js'] });
});

/** Claude Code starts on "No". */
async function chooseYes(shop) {
  await shop.pressUntil('\x1b[B', async () => /❯ (?:\d\. )?Yes/.test(await shop.ok('peek', 'cart')));
  await shop.press('\r');
}
