import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { Trouble } from '../../src/errors.ts';
import { checkHub, findHub, ghVersion, OLDEST_GH } from '../../src/github/hub.ts';
import { failedChecks, mergePull } from '../../src/github/pulls.ts';
import { gateway } from '../support/github-gateway.ts';

const SHOP = { host: 'github.com', owner: 'acme', name: 'shop' };

async function troubleOf(work) {
  const error = await work.then(
    () => null,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(Trouble);
  return error;
}

test('the repository is found from every form of URL, with no request', async () => {
  const { shop, github } = await gateway();
  const find = (url) => {
    shop.git('config', 'remote.origin.url', url);
    return findHub(shop.root, 'origin');
  };
  // ssh reads its aliases from the account's real home, whatever HOME says.
  shop.write('../bin/ssh', '#!/bin/sh\n[ "$1 $2" = "-G work" ] && echo "hostname github.com"\n');
  vi.stubEnv('PATH', `${path.join(shop.top, 'bin')}:${shop.env.PATH}`);
  shop.git('config', 'url.git@github.com:.insteadOf', 'hub:');
  for (const url of [
    'https://me:p@ss@GitHub.com/acme/shop/',
    'git@github.com:acme/shop.git',
    'ssh://git@ssh.github.com:443/acme/shop.git',
    'work:acme/shop',
    'hub:acme/shop',
  ])
    expect(await find(url), url).toEqual(SHOP);

  vi.stubEnv('GH_ENTERPRISE_TOKEN', 'dummy');
  vi.stubEnv('GH_REPO', 'acme/shop');
  expect(await find(github.bare)).toEqual(SHOP);
  const elsewhere = 'https://me:hunter2@code.example.invalid/acme/shop.git';
  expect((await troubleOf(find(elsewhere))).message).toBe(
    'the remote "origin" is not a GitHub repository: https://code.example.invalid/acme/shop.git',
  );
  expect((await troubleOf(findHub(shop.root, 'upstream'))).hint).toContain('git remote add upstream');
  expect(github.requests).toEqual([]);

  vi.stubEnv('GH_ENTERPRISE_TOKEN', undefined);
  github.logIn('github.com', 'code.example.invalid');
  await checkHub(await find(elsewhere));
  expect(github.requests).toMatchObject([{ host: 'code.example.invalid' }]);
});

test('each bad condition has its own message and next step, and passes when it is mended', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  const merge = () => mergePull(hub, 1, { commit: pull.head, strategy: 'squash' });
  for (const [condition, message, hint] of [
    ['no-gh', 'is not installed', 'cli.github.com'],
    ['logged-out', 'not logged in to github.com', 'gh auth login'],
    ['bad-token', 'no longer valid', 'gh auth login'],
    ['offline', 'cannot reach github.com', 'network'],
    ['rate-limit', 'rate limit', 'wait'],
    ['server-error', 'server error: HTTP 502', 'wait'],
    ['no-access', 'no permission', 'gh auth status'],
  ]) {
    github.condition(condition);
    for (const work of [() => checkHub(hub), merge]) {
      const trouble = await troubleOf(work());
      expect(trouble.message).toContain(message);
      expect(trouble.hint).toContain(hint);
    }
    github.condition(condition, false);
  }
  expect(await merge()).toBeNull();
  expect(github.pull(1).state).toBe('merged');
});

test('a rate limit says when it ends, in each of its three forms', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  github.setCi(1, 'failed');
  github.rateLimitSeconds = 900;
  github.onRequest(() => github.condition('rate-limit'));
  const onRest = await troubleOf(failedChecks(hub, pull));
  const onGraphql = await troubleOf(checkHub(hub));
  github.condition('secondary-rate-limit');
  for (const { until } of [onRest, onGraphql, await troubleOf(checkHub(hub))])
    expect(Math.round((until - Date.now()) / 300_000)).toBe(3);
});

test("the person's pager, colours and debugging change nothing, and an old gh is named", async () => {
  const { github, hub } = await gateway();
  const settings = { GH_FORCE_TTY: '80', CLICOLOR_FORCE: '1', GH_PAGER: 'false', GH_DEBUG: 'api', GH_REPO: 'a/b' };
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
  await checkHub(hub);
  expect(await ghVersion()).toMatch(/^\d+\.\d+\.\d+$/);
  github.condition('no-gh');
  expect(await ghVersion()).toBeNull();
  github.condition('no-gh', false);
  github.wrapGh('echo "gh version 2.4.0+dfsg1 (2022-03-23)"; exit');
  expect(await troubleOf(checkHub(hub))).toMatchObject({
    message: 'gh 2.4.0+dfsg1 is too old',
    hint: expect.stringContaining(OLDEST_GH),
  });
});
