import { expect, test } from 'vitest';
import { cancelMerge, findPull, markReady, mergePull } from '../../src/github/pulls.ts';
import { gateway } from '../support/github-gateway.ts';

const merge = (hub, pull, strategy = 'squash') => mergePull(hub, pull.number, { commit: pull.head, strategy });
const refused = (words) => ({ refused: expect.stringContaining(words) });

test('each strategy merges on GitHub, and leaves the local repository alone', async () => {
  const { shop, github, hub, open } = await gateway();
  const refs = shop.git('for-each-ref');
  for (const strategy of ['squash', 'merge', 'rebase']) {
    const pull = await open(strategy);
    github.pushCommit('main', { 'moved.txt': strategy });
    for (const _ of ['once', 'again']) expect(await merge(hub, pull, strategy)).toBeNull();
    expect(await findPull(hub, strategy)).toMatchObject({ state: 'merged', mergeCommit: github.tip('main') });
    expect(github.pull(pull.number).method).toBe(strategy);
    expect(github.git('show', `main:${strategy}.txt`, 'main:moved.txt')).toBe(`${strategy}\n${strategy}`);
  }
  expect(shop.git('for-each-ref')).toBe(refs);
});

test('a method that the repository or the branch forbids gives way to another', async () => {
  const { github, hub, open } = await gateway();
  github.allow('merge', 'rebase');
  expect(await merge(hub, await open('a'), 'squash')).toBeNull();
  github.protect({ linear: true });
  expect(await merge(hub, await open('b'), 'merge')).toBeNull();
  expect(github.pulls().map(({ method }) => method)).toEqual(['merge', 'rebase']);
});

test('only the approved commit merges, even if a push comes at the last moment', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  github.onRequest(() => github.tip('cart') === pull.head && github.pushCommit('cart', { 'late.js': '1' }));
  expect(await merge(hub, pull)).toEqual(refused('Head branch was modified'));
  expect(await merge(hub, pull)).toEqual(refused(`not at the approved ${pull.head.slice(0, 8)}`));
  expect(github.pull(1).state).toBe('open');
});

test('protection holds, though the account is an administrator whom the API would let through', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart', { draft: true });
  expect(await merge(hub, pull)).toEqual(refused('draft'));
  await markReady(hub, 1);
  github.protect({ reviews: 1, checks: true, upToDate: true });
  expect(await findPull(hub, 'cart')).toMatchObject({ mergeable: 'blocked', review: 'required' });
  github.stayUndecided(1);
  expect(await merge(hub, pull)).toEqual(refused('branch protection blocks it'));
  github.review(1, 'approve');
  github.setCi(1, 'passed');
  expect(await findPull(hub, 'cart')).toMatchObject({ mergeable: 'yes', review: 'approved' });

  github.pushCommit('main', { 'other.txt': '1' });
  expect(await findPull(hub, 'cart')).toMatchObject({ mergeable: 'behind' });
  expect(await merge(hub, pull)).toEqual(refused('up to date'));
  github.pushCommit('main', { 'cart.txt': 'theirs' });
  expect(await findPull(hub, 'cart')).toMatchObject({ mergeable: 'conflicting' });
  expect(await merge(hub, pull)).toEqual(refused('conflicts'));
  github.close(1);
  expect(await merge(hub, pull)).toEqual(refused('closed'));
});

test("it goes through GitHub's merge queue, and can be taken out again", async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  github.protect({ queue: true, reviews: 1 });
  expect(await merge(hub, pull)).toEqual(refused('not mergeable'));
  github.review(1, 'approve');
  for (const start of [() => merge(hub, pull), () => github.autoMerge(1)]) {
    await start();
    expect(await findPull(hub, 'cart')).toMatchObject({ state: 'open', queued: true });
    for (const _ of ['once', 'again']) await cancelMerge(hub, 1);
    expect(await findPull(hub, 'cart')).toMatchObject({ state: 'open', queued: false });
  }
  expect(await merge(hub, pull)).toBeNull();
  github.drainQueue();
  expect(await findPull(hub, 'cart')).toMatchObject({ state: 'merged', queued: false });
});
