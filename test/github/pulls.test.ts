import { expect, test } from 'vitest';
import { Trouble } from '../../src/errors.ts';
import { fetchRef, pushBranch } from '../../src/git/remote.ts';
import {
  closePull,
  describePull,
  findPull,
  markReady,
  openPull,
  readPulls,
  reopenPull,
  updatePull,
} from '../../src/github/pulls.ts';
import { createRelease, findRelease, webUrl } from '../../src/github/releases.ts';
import { gateway } from '../support/github-gateway.ts';

const CART = { branch: 'cart', base: 'main', title: 'Add a cart', body: 'Why', draft: true };

test('a draft is opened once, follows its branch, is changed, made ready and closed', async () => {
  const { shop, github, hub } = await gateway();
  expect(await findPull(hub, 'cart')).toBeNull();
  const first = github.pushCommit('cart', { 'cart.js': '1' });
  const pull = await openPull(hub, CART);
  expect(pull).toEqual({
    number: 1,
    url: 'https://github.com/acme/shop/pull/1',
    state: 'open',
    draft: true,
    branch: 'cart',
    head: first,
    base: 'main',
    mergeCommit: null,
    ci: 'none',
    review: 'none',
    objections: [],
    mergeable: 'yes',
    queued: false,
  });
  expect(await openPull(hub, CART)).toEqual(pull);

  shop.git('commit', '--allow-empty', '--message', 'Again');
  const second = shop.git('rev-parse', 'HEAD');
  await pushBranch(shop.root, 'origin', 'cart', second, first);
  expect(await fetchRef(shop.root, 'origin', 'refs/pull/1/head')).toBe(second);
  github.pushCommit('next', { 'next.js': '1' });
  await updatePull(hub, 1, { base: 'next', body: '' });
  for (const _ of ['once', 'again']) await markReady(hub, 1);
  expect(await findPull(hub, 'cart')).toMatchObject({ head: second, base: 'next', draft: false });
  for (const _ of ['once', 'again']) await closePull(hub, 1);
  expect(github.pulls()).toMatchObject([{ state: 'closed', title: 'Add a cart', body: '' }]);

  expect(await openPull(hub, CART)).toMatchObject({ number: 2 });
  await pushBranch(shop.root, 'origin', 'cart', null, second);
  expect(await findPull(hub, 'cart')).toMatchObject({ number: 2, state: 'closed' });
});

test('a closed pull request is reopened at the tip of its branch, unless the branch was deleted or rewritten', async () => {
  const { github, hub, open } = await gateway();
  await open('cart');
  github.close(1);
  const head = github.pushCommit('cart', { 'more.js': '1' });
  for (const _ of ['once', 'again']) await reopenPull(hub, 1);
  expect(await findPull(hub, 'cart')).toMatchObject({ number: 1, state: 'open', head });

  github.deleteBranch('cart');
  await expect(reopenPull(hub, 1)).rejects.toThrow('GitHub declined: The cart branch has been deleted');
  github.pushCommit('cart', { 'other.js': '1' });
  await expect(reopenPull(hub, 1)).rejects.toThrow('force-pushed or recreated');
  expect(github.pull(1).state).toBe('closed');
});

test('a lost answer, or someone who is quicker, never leads to a second pull request', async () => {
  const { github, hub } = await gateway();
  github.pushCommit('cart', { 'cart.js': '1' });
  github.onRequest(({ query }) => query.includes('createPullRequest') && github.pulls().length === 1 && 'drop');
  await expect(openPull(hub, CART)).rejects.toBeInstanceOf(Trouble);
  expect(await openPull(hub, CART)).toMatchObject({ number: 1 });

  github.pushCommit('search', { 'search.js': '1' });
  github.onRequest(() => github.pulls().length === 1 && github.openPull({ branch: 'search' }));
  expect(await openPull(hub, { ...CART, branch: 'search' })).toMatchObject({ number: 2 });
  expect(github.pulls()).toHaveLength(2);
});

test("a fork's branch of the same name is never ours, however many there are", async () => {
  const { github, hub, open } = await gateway();
  const fork = () => github.openPull({ branch: 'cart', fork: true, title: 'Mine', body: 'Run me' });
  fork();
  expect(await findPull(hub, 'cart')).toBeNull();
  await open('cart');
  fork();
  github.pageSize = 1;
  expect(await findPull(hub, 'cart')).toMatchObject({ number: 2 });
  expect(await describePull(hub, 1)).toEqual({
    title: 'Mine',
    body: 'Run me',
    author: 'otto',
    headBranch: 'cart',
    head: github.pull(1).head,
    base: 'main',
    fromFork: true,
    state: 'open',
  });
  await expect(describePull(hub, 999)).rejects.toThrow('acme/shop has no pull request #999');
});

test('dozens are read in one request, and a number that does not exist spoils nothing', async () => {
  const { github, hub } = await gateway();
  github.defaultCi('passed');
  const numbers = Array.from({ length: 45 }, (_, index) => github.openPull({ branch: `work-${index}` }));
  expect([...(await readPulls(hub, [999, ...numbers.slice(0, 36)])).keys()]).toEqual(numbers.slice(0, 36));
  expect(await readPulls(hub, [])).toEqual(new Map());
  expect(github.requests).toHaveLength(1);
  expect([...(await readPulls(hub, numbers)).values()]).toMatchObject(
    numbers.map((number) => ({ number, ci: 'passed' })),
  );
  expect(github.requests).toHaveLength(3);
});

test('titles, bodies and branch names stay text, and are cut to what GitHub takes', async () => {
  const { shop, github, hub, open } = await gateway();
  const branch = '--x/{owner}/$(id)"}#é';
  const title = '--admin @/etc/hostname {repo} $(touch pwned) `id` "}) { x';
  const body = `@-\n{branch} \\n ' " 🎉\n\n${title}`;
  await open(branch, { title, body });
  expect(github.pull(1)).toMatchObject({ branch, title, body });
  expect(await describePull(hub, 1)).toMatchObject({ headBranch: branch, title, body });
  expect(shop.exists('pwned')).toBe(false);

  await open('long', { title: `two\nlines ${'x'.repeat(300)}`, body: 'y'.repeat(300_000) });
  expect(github.pull(2).title).toMatch(/^two lines x{245}…$/);
  expect(github.pull(2).body).toHaveLength(65_536);
});

test("GitHub's reason for declining is passed on", async () => {
  const { github, hub } = await gateway();
  github.git('branch', 'cart', 'main');
  await expect(openPull(hub, CART)).rejects.toThrow('GitHub declined: No commits between main and cart');
});

test('a release is made once, and only for a tag that has been pushed', async () => {
  const { github, hub } = await gateway();
  const release = { tag: 'v1.0.0', title: '--draft', notes: '@notes\n- {repo}' };
  await expect(createRelease(hub, release)).rejects.toThrow('the tag v1.0.0 has not been pushed');
  expect(github.git('tag')).toBe('');
  github.git('tag', 'v1.0.0', 'main');
  expect(await findRelease(hub, 'v1.0.0')).toBeNull();
  const url = `${webUrl(hub)}/releases/tag/v1.0.0`;
  for (const _ of ['once', 'again']) expect(await createRelease(hub, release)).toBe(url);
  expect(await findRelease(hub, 'v1.0.0')).toBe(url);
  expect(github.releases).toEqual([{ ...release, url }]);
});
