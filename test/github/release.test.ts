import { expect, test } from 'vitest';
import { withGitHub } from '../support/github.ts';
import { project } from '../support/project.ts';
import { releasing } from '../support/release.ts';

async function shopOnGitHub() {
  const base = project({
    tasks: [
      { id: 'a', type: 'feature' },
      { id: 'b', type: 'bugfix' },
    ],
  });
  base.git('tag', 'v1.0.0');
  const hub = await withGitHub(base);
  const shop = { ...base, ...releasing(base) };
  shop.finishByHand('a');
  return { shop, hub, tags: () => hub.releases.map(({ tag }) => tag) };
}

test('a release is pushed and published, with its notes and a link to the comparison', async () => {
  const { shop, hub } = await shopOnGitHub();
  await shop.merge('b');
  expect(await shop.ok('release', '--yes')).toContain('https://github.com/acme/shop/releases/tag/v1.1.0');
  expect(hub.git('describe', 'main')).toBe('v1.1.0');
  expect(hub.releases).toMatchObject([
    {
      tag: 'v1.1.0',
      title: 'v1.1.0',
      notes:
        '### New Features\n\n- Build a\n\n### Bug Fixes\n\n- Build b\n\n**Full Changelog**: https://github.com/acme/shop/compare/v1.0.0...v1.1.0',
    },
  ]);
  await shop.refuses(/nothing has merged into main since v1.1.0\n/);
});

test.each([
  ['no-gh', /gh/, ['github-release']],
  ['logged-out', /gh auth login/, ['github-release']],
  ['rate-limit', /rate limit/, ['github-release']],
  ['rejected-push', /rejected/, ['push', 'github-release']],
])('with %s it does what it can, and the rest once that is mended', async (condition, words, left) => {
  const { shop, hub, tags } = await shopOnGitHub();
  await hub.condition(condition);
  const { exitCode, stdout, stderr } = await shop.cli('release', '--yes', '--json');
  expect([exitCode, JSON.parse(stdout).left]).toEqual([1, left]);
  expect(stderr).toMatch(/v1.1.0 is not finished/);
  await shop.refuses(words);

  await hub.condition(condition, false);
  expect(await shop.json('release', '--yes')).toMatchObject({ version: 'v1.1.0', done: left, left: [] });
  expect([shop.releaseCommits(), tags()]).toEqual([['chore(release): v1.1.0'], ['v1.1.0']]);
});

test('releases made offline are all published later, in order', async () => {
  const { shop, hub, tags } = await shopOnGitHub();
  await hub.condition('offline');
  await shop.refuses(/--no-push/);
  await shop.ok('release', '--yes', '--no-push');
  shop.finishByHand('b');
  await shop.ok('release', '--yes', '--no-push');
  await hub.condition('offline', false);
  await shop.ok('release', '--yes');
  expect(tags()).toEqual(['v1.1.0', 'v1.1.1']);
  expect(hub.releases[1].notes).toMatch(/^### Bug Fixes\n\n- Build b\n\n.*v1.1.0...v1.1.1$/);
});

test('when the answer to the last step is lost, there is no second GitHub Release', async () => {
  const { shop, hub, tags } = await shopOnGitHub();
  hub.onRequest(({ path }) => (path.endsWith('/releases') ? 'drop' : undefined));
  expect((await shop.cli('release', '--yes')).exitCode).toBe(1);
  await shop.refuses(/nothing has merged/);
  expect(tags()).toEqual(['v1.1.0']);
});

test('on a protected base, the steps that it names lead to the release', async () => {
  const { shop, hub, tags } = await shopOnGitHub();
  shop.git('push', '--quiet');
  hub.protect();
  const { stderr } = await shop.cli('release', '--yes');
  expect(hub.git('tag')).toBe('v1.0.0');
  const [push, pull] = [...stderr.matchAll(/^ {2}git (.*)$/gm)].map(([, words]) => words.split(' '));
  shop.git(...push);
  const number = hub.openPull({ branch: 'release/v1.1.0', title: /--title '(.*?)'/.exec(stderr)[1] });
  hub.merge(number, 'squash');
  shop.git(...pull);
  await shop.ok('release', '--yes');
  expect([hub.git('describe', 'main'), tags()]).toEqual(['v1.1.0', ['v1.1.0']]);
});
