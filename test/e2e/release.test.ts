import path from 'node:path';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { isAlive, project } from '../support/project.ts';
import { releasing } from '../support/release.ts';

function shopWith(options = {}) {
  const shop = project({
    tasks: [
      { id: 'a', type: 'feature' },
      { id: 'b', type: 'bugfix' },
    ],
    ...options,
  });
  return { ...shop, ...releasing(shop) };
}

test('two releases take what merged since the one before, and never what has not', async () => {
  const shop = shopWith({
    tasks: [
      { id: 'old', status: 'done' },
      { id: 'a', type: 'feature' },
      { id: 'b', type: 'fix' },
      'c',
      'waits',
      'undone',
    ],
    settings: { release: { files: ['package.json'] }, checks: ['grep version package.json >> "$OUT/checked"'] },
    files: {
      'package.json': '{ "version": "1.9.0" }\n',
      'docs/changelogs/CHANGELOG.md': '# News\n\n## [v1.9.0] - May 01, 2020\n\n* Old\n',
    },
  });
  for (const tag of ['1.9.0', 'v1.9.0-rc.1', 'v1.2.0', 'nightly']) shop.git('tag', tag);
  shop.git('tag', 'v7.0.0', shop.git('commit-tree', '-m', 'Elsewhere', 'HEAD^{tree}'));
  await shop.merge('a', 'b', 'undone');
  await shop.ok('undo', 'undone');
  await shop.ok('run', 'waits', '--yes');
  shop.finishByHand('waits');

  const { exitCode, stdout, stderr } = await shop.cli('release', '--yes');
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(/left out.*: waits/);
  expect(stdout).toMatch(/Committed chore\(release\): v1.10.0[\s\S]*Tagged[\s\S]*locally: there is no remote/);
  expect(shop.read('docs/changelogs/CHANGELOG.md')).toMatch(
    /^# News\n\n## \[v1.10.0\] - \w+ \d\d, \d{4}\n\n### New Features\n\n\* Build a\n\n### Bug Fixes\n\n\* Build b\n\n## \[v1.9.0\] - May 01, 2020\n\n\* Old\n$/,
  );
  expect(await shop.output('checked')).toMatch(/"1.10.0" }$/);
  expect(shop.git('cat-file', 'tag', 'v1.10.0')).toContain('### Bug Fixes');
  expect(shop.git('describe')).toBe('v1.10.0');
  expect(shop.git('status', '--porcelain')).toBe('');
  await shop.refuses(/nothing has merged into main since v1.10.0/);

  await shop.merge('c');
  expect(await shop.json('release', '--yes')).toMatchObject({
    version: 'v1.10.1',
    previous: 'v1.10.0',
    tasks: [{ id: 'c' }],
    done: ['commit', 'tag'],
    warnings: ['c has no type, so it counts as an enhancement'],
  });
  expect(shop.read('package.json')).toBe('{ "version": "1.10.1" }\n');
});

test('it shows the entry and the commands, and does nothing before a yes', async () => {
  const shop = shopWith({ settings: { checks: ['echo ran > "$OUT/ran"'] } });
  shop.finishByHand('a');
  expect(await shop.cli('release')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('--yes') });
  expect(await shop.cli('release', 'mayor')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('"major"') });
  expect(await shop.ok('release', 'major', '--dry-run')).toMatch(/## \[v1.0.0\][\s\S]*- Build a/);
  const answer = async (key) => {
    const terminal = await openDeck(shop, { args: ['release'], first: 'Release v0.1.0?' });
    await terminal.sees('checks', 'echo ran');
    expect([shop.exists(`${shop.out}/ran`), shop.exists('CHANGELOG.md'), shop.git('tag')]).toEqual([false, false, '']);
    terminal.press(key, 'enter');
    return terminal;
  };
  await (await answer('n')).sees('exit 1');
  await (await answer('y')).sees('exit 0');
  expect(shop.read('CHANGELOG.md')).toMatch(/^# Changelog\n\n## \[v0.1.0\]/);
});

test('a candidate is made final only by name, and a manifest that is left behind is pointed out', async () => {
  const shop = shopWith({ files: { 'package.json': '{ "version": "0.3.0" }' } });
  shop.finishByHand('a');
  expect((await shop.json('release', 'v1.0.0-rc.1', '--yes')).warnings).toEqual([
    'package.json stays at 0.3.0; to have it raised, name it in "release.files"',
  ]);
  await shop.refuses(/nothing has merged[\s\S]*agentdeck release v1.0.0\n?$/);
  await shop.refuses(/nothing has merged/, 'v1.0.0-rc.2');
  expect(await shop.json('release', 'v1.0.0', '--yes')).toMatchObject({
    notes: expect.stringContaining('- Make v1.0.0-rc.1 final'),
    warnings: [],
  });
  expect([shop.git('describe'), shop.read('package.json')]).toEqual(['v1.0.0', '{ "version": "0.3.0" }']);
});

test('each refusal changes nothing', async () => {
  const shop = shopWith({ files: { 'notes.txt': 'No version here.\n' } });
  const configure = (settings) => {
    shop.configure(settings);
    shop.commitAll('Configure');
  };
  shop.git('tag', '1.0.0');
  shop.addRemote();
  await shop.refuses(/nothing has merged/);
  shop.write('STATE.md', shop.read('STATE.md').replace('pending', 'done'));
  await shop.refuses(/dirty: STATE.md/);
  shop.commitAll('Finish a');
  shop.write('forgotten.js', '');
  await shop.refuses(/dirty: forgotten.js/);
  shop.commitAll('Add it');
  await shop.refuses(/the tag 1.0.0 exists/, 'v1.0.0');
  await shop.refuses(/below the last release/, '0.9.0');
  shop.remote('tag', 'v3.0.0', shop.remote('commit-tree', '-m', 'Elsewhere', 'main^{tree}'));
  await shop.refuses(/the tag v3.0.0 exists/, 'v3.0.0');

  configure({ release: { files: ['notes.txt'] } });
  await shop.refuses(/notes.txt has no version/);
  configure({ setup: ['touch ready'], checks: ['test -e ready', 'test ! -e CHANGELOG.md'] });
  await shop.refuses(/the check "test ! -e CHANGELOG.md" failed/);
  configure({});
  shop.write('.git/hooks/commit-msg', '#!/bin/sh\nexit 1\n');
  await shop.refuses(/git refused the commit/);

  shop.git('remote', 'set-url', 'origin', `${shop.bare}.gone`);
  await shop.refuses(/cannot reach origin[\s\S]*--no-push/);
  shop.git('remote', 'set-url', 'origin', shop.bare);
  shop.remote('update-ref', 'refs/heads/main', shop.remote('commit-tree', '-p', 'main', '-m', 'Theirs', 'main^{tree}'));
  await shop.refuses(/main is behind origin\/main/);
  await shop.refuses(/main is behind origin\/main/, '--no-push');
});

test('a merge that lands during the checks is kept, and the release is refused', async () => {
  const shop = shopWith({
    settings: {
      checks: [
        '[ ! -e CHANGELOG.md ] || { echo > "$OUT/checking"; until [ -e "$OUT/gate-go" ]; do sleep 0.02; done; }',
      ],
    },
  });
  await shop.merge('a');
  const release = shop.cli('release', '--yes');
  await shop.output('checking');
  await shop.refuses(/another "agentdeck release"/);
  await shop.merge('b');
  shop.openGate('go');
  expect(await release).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('main moved') });
  expect([shop.git('log', '-1', '--format=%s'), shop.git('tag')]).toEqual(['state: b done', '']);
  expect(await shop.planned()).toEqual(['a', 'b']);
});

test('only what was promoted is released, and an untracked task file needs the journal or commits', async () => {
  const shop = shopWith({
    tasks: ['a', 'b', { id: 'claimed', status: 'done' }],
    settings: { merge: { integration: 'next' } },
  });
  shop.git('rm', '--quiet', '--cached', 'STATE.md');
  shop.git('commit', '--quiet', '--message=Keep the plan private');
  await shop.merge('a');
  await shop.refuses(/nothing has merged into main[\s\S]*promote/);
  await shop.ok('promote');
  await shop.merge('b');
  expect((await shop.json('release', '--yes')).tasks).toMatchObject([{ id: 'a' }]);
  await shop.ok('promote');
  expect(await shop.planned()).toEqual(['b']);
});

test('a fresh clone knows from commits what the journal knew, though it fetched no tag', async () => {
  const shop = shopWith();
  await shop.merge('a');
  await shop.ok('release', '--yes');
  await shop.merge('b');
  for (const subject of ['[task-hotfix] bugfix: Stop the leak (#12)', '[task-b-api] feat: A part of b'])
    shop.git('commit', '--quiet', '--allow-empty', '--message', subject);
  shop.addRemote();
  expect(await shop.json('release', '--dry-run', '-C', shop.clone('fresh', '--no-tags'))).toMatchObject({
    version: 'v0.1.1',
    notes: expect.stringMatching(/### Bug Fixes\n\n- Build b\n- Stop the leak \(#12\)$/),
  });
  expect(await shop.planned('-C', shop.clone('shallow', '--depth=1'))).toMatch(/shallow/);
});

/** Each kills the command that this test started, at one moment, once. */
const KILL = '[ -e "$OUT/cut" ] || { touch "$OUT/cut"; kill -9 "$(cat "$OUT/pid")"; exit 1; }';
const onRef = (state, ref) => `#!/bin/sh\n[ "$1" = ${state} ] && grep -q ' ${ref}' || exit 0\n${KILL}\n`;

test.each([
  ['with its files staged', '.git/hooks/reference-transaction', onRef('prepared', 'refs/heads/main')],
  ['after the commit', '.git/hooks/reference-transaction', onRef('committed', 'refs/heads/main')],
  ['after the tag', '.git/hooks/reference-transaction', onRef('committed', 'refs/tags/')],
  ['in the push', '.git/hooks/pre-push', `#!/bin/sh\n${KILL}\n`],
])('killed %s, it finishes when run again', async (_, hook, script) => {
  const shop = shopWith();
  shop.addRemote();
  shop.finishByHand('a');
  shop.write(hook, script);
  const first = shop.cli('release', 'minor', '--yes');
  shop.write(path.join(shop.out, 'pid'), String(first.pid));
  expect((await first).signal).toBe('SIGKILL');
  await expect.poll(() => shop.exists('.git/refs/heads/main.lock')).toBe(false);

  expect(await shop.ok('release', 'minor', '--yes')).toMatch(/v0.1.0 was begun[\s\S]*origin is not on GitHub/);
  expect(shop.releaseCommits()).toEqual(['chore(release): v0.1.0']);
  expect(shop.remote('describe', 'main')).toBe('v0.1.0');
  expect(shop.git('status', '--porcelain')).toBe('');
  await shop.refuses(/nothing has merged/);
});

test.each(['SIGINT', 'SIGKILL'])('after %s in the checks, neither they nor their worktree remain', async (signal) => {
  const shop = shopWith({
    settings: { checks: ['[ -e "$OUT/check" ] || { echo $$ > "$OUT/check"; exec sleep 600; }'] },
  });
  shop.finishByHand('a');
  const first = shop.cli('release', '--yes');
  const check = Number(await shop.output('check'));
  first.kill(signal);
  await first;
  expect([shop.releaseCommits(), isAlive(check)]).toEqual([[], signal === 'SIGKILL']);
  await shop.ok('release', '--yes');
  expect([shop.git('worktree', 'list').split('\n').length, isAlive(check)]).toEqual([1, false]);
});

test("after --no-push it is pushed as it was, beside a teammate's work, before anything newer is released", async () => {
  const shop = shopWith();
  shop.addRemote();
  shop.finishByHand('a');
  await shop.ok('release', '--yes', '--no-push');
  expect(shop.remote('tag')).toBe('');
  const commit = shop.git('rev-parse', 'HEAD');
  shop.finishByHand('b');
  shop.remote('update-ref', 'refs/heads/main', shop.remote('commit-tree', '-p', 'main', '-m', 'Theirs', 'main^{tree}'));
  await shop.refuses(/behind[\s\S]*git pull --no-rebase origin main/);
  shop.git('pull', '--quiet', '--no-rebase', '--no-edit', 'origin', 'main');

  expect(await shop.json('release', '--yes')).toMatchObject({ version: 'v0.1.0', resumed: true, done: ['push'] });
  expect(shop.remote('rev-parse', 'v0.1.0^{}')).toBe(commit);
  expect(await shop.json('release', '--yes')).toMatchObject({ version: 'v0.1.1', tasks: [{ id: 'b' }] });
});

test.each([
  ['merged', ['merge', '--no-ff', '--no-commit'], 'Merge pull request #9 from shop/release/v0.1.0'],
  ['squashed', ['merge', '--squash'], 'chore(release): v0.1.0 (#9)'],
])('a protected base gets no tag until the commit is %s through a pull request', async (_, merge, subject) => {
  const shop = shopWith();
  shop.finishByHand('a');
  shop.addRemote();
  const hook = path.join(shop.bare, 'hooks/update');
  shop.write(
    hook,
    '#!/bin/sh\n[ "$1" != refs/heads/main ] || { echo "GH006: Protected branch update failed"; exit 1; }\n',
  );
  const { exitCode, stderr } = await shop.cli('release', '--yes');
  expect([exitCode, shop.remote('tag')]).toEqual([1, '']);
  const [push, pull] = [...stderr.matchAll(/^ {2}git (.*)$/gm)].map(([, words]) => words.split(' '));

  shop.git(...push);
  const site = shop.clone('site');
  shop.git('-C', site, ...merge, 'origin/release/v0.1.0');
  shop.commitAll(subject, site);
  shop.remote('fetch', '--quiet', site, 'main:main');
  shop.git(...pull);
  await shop.ok('release', '--yes');
  expect(shop.remote('tag', '--merged', 'main')).toBe('v0.1.0');
  expect(shop.git('rev-parse', 'main', 'v0.1.0')).toBe(shop.remote('rev-parse', 'main', 'v0.1.0'));
  expect(shop.releaseCommits()).toHaveLength(1);
});

const BOARD = `# Tasks

## Planned

| ID | Task | Priority | Task Doc | Created |
|----|------|----------|----------|---------|
| 4 | Export | HIGH | [004-export.md](docs/task/004-export.md) | Jan 5 |

## Ready to Ship

| ID | Task | Branch | PR | Merged | Task Doc |
|----|------|--------|----|--------|----------|
| 2 | Mend the total | total | #21 | ✅ Jan 6 | [002-total.md](docs/task/002-total.md) |
| 3 | Coupons | coupons | #22 | No | - |

## Shipped

| ID | Task | PR | Release | Shipped |
|----|------|----|---------|---------|
| 1 | Sign in | #9 | v0.0.1 | Jan 2 |
`;

test.each([
  ['tracked', '', /- Export\n\n### Bug Fixes\n\n- Mend the total \(#21\)\n\n### Breaking Changes\n\n- Export$/],
  ['ignored', 'TASKS.md\ndocs/task/\n', /New Features\n\n- Export\n\n### Breaking Changes\n\n- Export$/],
])('on a board that is %s, merged rows move to Shipped and no others', async (_, ignored, notes) => {
  const shop = shopWith({
    commit: false,
    files: {
      '.gitignore': ignored,
      'TASKS.md': BOARD,
      'docs/task/002-total.md': '# Total\n\n> **Type:** bugfix\n',
      'docs/task/004-export.md':
        '# Export\n\n> **Status:** PLANNED\n> **Type:** feature\n> **Version Impact:** major\n',
    },
  });
  shop.git('clean', '--force', '--quiet', 'STATE.md');
  shop.commitAll('Start');
  await shop.merge('4');
  expect(await shop.json('release', '--yes')).toMatchObject({ version: 'v1.0.0', notes: expect.stringMatching(notes) });
  const [above, below] = shop.read('TASKS.md').split('## Shipped');
  expect(above).toContain('| 3 | Coupons | coupons | #22 | No | - |');
  expect(below).toMatch(
    /\| 1 \| Sign in \| #9 \| v0.0.1 \| Jan 2 \|\n(\| 2 .* #21 \| v1.0.0 .*\n)?\| 4 \| Export \| - \| v1.0.0 \| \w{3} \d+ \|\n$/,
  );
  expect(shop.read('docs/task/004-export.md')).toContain('SHIPPED');
  expect(shop.git('status', '--porcelain')).toBe('');
  await shop.refuses(/nothing has merged/);
});
