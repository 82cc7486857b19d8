import { expect, test } from 'vitest';
import { onGitHub } from '../support/pull-requests.ts';

test.each([
  ['no-gh', /gh.*install/i],
  ['logged-out', /gh auth login/],
  ['offline', /network/],
  ['rate-limit', /rate limit/],
  ['rejected-push', /push to origin was rejected/],
])('%s holds the task with a clear message, and it goes on when that is mended', async (condition, reason) => {
  const { shop, github, offered } = await onGitHub({ agent: 'gate go; work; signal PASS' });
  await shop.ok('run', '--yes', '--detach');
  await shop.output('launches');
  github.condition(condition);
  shop.openGate('go');
  await shop.reaches('a', { state: 'paused', retries: 0, reason: expect.stringMatching(reason) });
  github.condition(condition, false);
  await offered('a');
  expect([github.pulls().length, shop.launches()]).toEqual([1, ['a implement']]);
});

test('a merge waits for the network, and so does following the pull request', async () => {
  const { shop, github } = await onGitHub();
  await shop.ok('run', '--yes');
  github.condition('offline');
  await expect.poll(async () => (await shop.cli('status')).stderr).toContain('pull requests are not being followed');
  expect(await shop.cli('approve', 'a')).toMatchObject({ exitCode: 1, all: expect.stringContaining('network') });
  github.condition('offline', false);
  expect(await shop.reaches('a', 'done')).toMatchObject({ retries: 0 });
});

test.each([
  ['gh is missing', (_, github) => github.condition('no-gh'), /gh/],
  ['gh is logged out', (_, github) => github.condition('logged-out'), /gh auth login/],
  ['there is no remote', (shop) => shop.git('remote', 'remove', 'origin'), /git remote add/],
  ['the remote is not GitHub', (shop, github) => shop.git('remote', 'set-url', 'origin', github.bare), /GitHub/],
])('no agent starts when %s, and local merges still work', async (_, spoil, message) => {
  const { shop, github } = await onGitHub();
  spoil(shop, github);
  expect(await shop.cli('run', '--yes')).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(message) });
  expect([shop.launches(), shop.branches()]).toEqual([[], ['main']]);
  shop.configure({ merge: { mode: 'local' } });
  shop.commitAll('Merge locally');
  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.read('a.txt')).toBe('a\n');
});

test('a command asks GitHub nothing while a rate limit lasts', async () => {
  const { shop, github } = await onGitHub();
  await shop.ok('run', '--yes');
  github.rateLimitSeconds = 900;
  github.condition('rate-limit');
  await expect.poll(async () => (await shop.cli('status')).stderr).toContain('rate limit');
  const asked = github.requests.length;
  await shop.ok('run', 'a', '--yes');
  expect(github.requests).toHaveLength(asked);
});

test('all pull requests are asked about in one request', async () => {
  const { shop, github } = await onGitHub({ tasks: ['a', 'b', 'c'] });
  await shop.ok('run', '--yes');
  const before = github.requests.length;
  await expect.poll(() => github.requests.length).toBeGreaterThan(before + 1);
  expect(JSON.stringify(github.requests.at(-1)).match(/pullRequest\(number/g)).toHaveLength(3);
});
