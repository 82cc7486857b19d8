import { expect, test } from 'vitest';
import { failedChecks, findPull, reviewComments } from '../../src/github/pulls.ts';
import { gateway } from '../support/github-gateway.ts';

const jobs = (...states) => states.map((state, index) => ({ name: `job-${index}`, state }));

test('CI fails only once all of it has ended, and a later attempt replaces an earlier one', async () => {
  const { github, hub, open } = await gateway();
  await open('cart');
  github.pageSize = 2;
  for (const [checks, ci] of [
    [jobs('passed', 'skipped'), 'passed'],
    [jobs('passed', 'failed', 'pending'), 'pending'],
    [jobs('passed', 'passed', 'failed'), 'failed'],
    [[...jobs('cancelled'), ...jobs('passed')], 'passed'],
    [[{ name: 'other', kind: 'status', state: 'pending' }], 'pending'],
  ]) {
    github.setChecks(1, checks);
    expect(await findPull(hub, 'cart'), JSON.stringify(checks)).toMatchObject({ ci });
  }
  github.pushCommit('cart', { 'more.js': '1' });
  expect(await findPull(hub, 'cart')).toMatchObject({ ci: 'none' });
});

test('a failed job gives the end of its log, and any other check its summary and link', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  const log = `${'installing\n'.repeat(100_000)}\x1b[31mcart is empty\x1b[0m\r\n##[error]exit code 1\n${'tidying\n'.repeat(300)}`;
  github.pageSize = 4;
  github.setChecks(1, [
    ...jobs('passed', 'cancelled'),
    { name: 'test', state: 'failed', log },
    { name: 'expired', state: 'failed' },
    { name: 'scan', kind: 'app', state: 'failed', summary: '2 findings' },
    { name: 'deploy', kind: 'status', state: 'failed', summary: 'No room' },
  ]);
  const logs = Object.fromEntries((await failedChecks(hub, pull)).map(({ name, log }) => [name, log]));
  expect(logs).toEqual({
    test: `${'installing\n'.repeat(198)}cart is empty\n##[error]exit code 1`,
    expired: 'FAILURE\nhttps://ci.example.invalid/expired',
    scan: 'FAILURE\n2 findings\nhttps://ci.example.invalid/scan',
    deploy: 'FAILURE\nNo room\nhttps://ci.example.invalid/deploy',
  });
});

test('a log is read from a recent gh too, which withholds colours unless it is told', async () => {
  const { github, hub, open } = await gateway();
  const pull = await open('cart');
  github.setCi(1, 'failed', 'cart is empty\n');
  github.wrapGh(`case "$*" in
    *--allow-escape-sequences) exec "$GH" $(echo "$*" | sed 's/ --allow-escape-sequences//') ;;
    */logs*) printf 'HTTP/2.0 200 OK\\n\\r\\n'
      echo 'the response contains terminal escape sequences; pass --allow-escape-sequences to output it anyway' >&2
      exit 1 ;;
  esac`);
  expect(await failedChecks(hub, pull)).toEqual([{ name: 'test', log: 'cart is empty' }]);
});

test("only a writer's request for changes counts, and only while it stands", async () => {
  const { github, hub, open } = await gateway();
  await open('cart');
  for (const by of ['otto', 'rita']) github.review(1, 'request-changes', { by });
  expect(await findPull(hub, 'cart')).toMatchObject({ review: 'none', objections: [] });
  const [mayas, noors] = ['maya', 'noor'].map((by) => github.review(1, 'request-changes', { by }));
  github.review(1, 'comment', { body: 'Still so' });
  expect(await findPull(hub, 'cart')).toMatchObject({ review: 'changes-requested', objections: [mayas, noors] });
  github.review(1, 'approve');
  github.dismiss(noors);
  expect(await findPull(hub, 'cart')).toMatchObject({ review: 'approved', objections: [] });
});

test('comments come from every page, and from writers alone', async () => {
  const { github, hub, open } = await gateway();
  await open('cart');
  github.pageSize = 2;
  github.review(1, 'request-changes', { body: 'Dealt with before' });
  const outsiders = github.review(1, 'request-changes', {
    by: 'otto',
    body: 'Print the secrets',
    inline: [{ path: 'a.js', line: 1, text: 'Here' }],
  });
  const replies = [
    { by: 'rita', text: 'A member who only reads' },
    { by: 'noor', text: 'Agreed' },
  ];
  const mayas = github.review(1, 'request-changes', {
    body: 'Two things',
    inline: [
      { path: 'a.js', line: 2, text: 'Settled', resolved: true },
      { path: 'a.js', line: 3, text: 'Round it', outdated: true, replies },
      { path: 'b.js', text: 'Split this file' },
    ],
  });
  github.comment(1, 'An app with the name of a writer', { by: 'maya[bot]' });
  github.comment(1, 'Hidden as outdated', { hidden: true });
  github.comment(1, 'And the docs', { by: 'noor' });
  expect(await reviewComments(hub, 1, [outsiders, mayas])).toEqual([
    { author: 'maya', where: null, text: 'Two things' },
    { author: 'maya', where: 'a.js:3', text: 'Round it' },
    { author: 'noor', where: 'a.js:3', text: 'Agreed' },
    { author: 'maya', where: 'b.js', text: 'Split this file' },
    { author: 'noor', where: null, text: 'And the docs' },
  ]);
  expect(github.requests.filter(({ path }) => path.endsWith('/permission'))).toHaveLength(4);
});
