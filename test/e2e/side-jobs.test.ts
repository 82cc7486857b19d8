import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

test('a hotfix needs no task file, starts from a tag, and merges like any task', async () => {
  const shop = project({ agent: 'work; cp "$AGENTDECK_PROMPT_FILE" "$OUT/$S"; ls > "$OUT/saw"; signal PASS' });
  shop.git('rm', '--quiet', 'STATE.md');
  shop.commitAll('No task file');
  shop.git('tag', 'v1');
  shop.write('later.txt', 'later\n');
  shop.commitAll('Later');

  expect(await shop.cli('new', 'hotfix', 'Mend it', '--from', 'v9', '--yes')).toMatchObject({ exitCode: 2 });
  await shop.ok('new', 'hotfix', 'Mend the $(login)', '--from', 'v1', '--type', 'fix', '--yes');
  expect(await shop.reaches('hotfix', 'awaiting-approval')).toMatchObject({ changedFiles: ['hotfix.txt'] });
  expect(await shop.output('implement')).toContain('Mend the $(login)');
  expect(await shop.ok('open', 'hotfix')).toBe(shop.worktree('hotfix'));
  expect(await shop.ok('diff', 'hotfix')).toContain('+hotfix');
  expect((await shop.cli('new', 'hotfix', 'Again', '--yes')).exitCode).not.toBe(0);

  await shop.ok('approve', 'hotfix');
  expect(shop.git('log', '--format=%s')).toBe('[task-hotfix] fix: Mend the $(login)\nLater\nNo task file\nStart');
  expect(shop.git('status', '--porcelain')).toBe('');
  expect(await shop.cli('open', 'hotfix')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/has no worktree/),
  });
});

test('a job that starts from commits which the base lacks says that they merge with it', async () => {
  const shop = project();
  const ahead = shop.git('commit-tree', 'main^{tree}', '-p', 'main', '-m', 'Only on the release branch');
  shop.git('branch', 'release', ahead);
  const { stderr } = await shop.cli('new', 'hotfix', 'Mend it', '--from', 'release', '--yes');
  expect(stderr).toContain('it starts from release, but merges into main');
  await shop.reaches('hotfix', { warnings: [expect.stringContaining('1 commit that main lacks')] });
});

test('a key opens a shell beside a full deck, and what was done in it is offered for approval', async () => {
  const shop = project({ agent: 'hang', settings: { max_parallel: 1 }, env: { SHELL: '/bin/sh' } });
  const deck = await openDeck(shop);
  await deck.sees('a', 'implement');
  deck.press('N');
  await deck.sees('Side job');
  deck.press('typo', 'enter');
  await deck.sees('Leave this shell');
  await shop.ok('send', 'typo', 'echo mended > typo.txt; exit');
  expect(await shop.reaches('typo', 'awaiting-approval')).toMatchObject({ changedFiles: ['typo.txt'] });
  expect(await shop.ok('logs', 'typo')).not.toContain('NOT RUN');
  await shop.ok('approve', 'typo');
  expect(shop.read('typo.txt')).toBe('mended\n');
  expect(shop.read('STATE.md')).not.toContain('typo');
});

test('a branch is reviewed in a worktree that then goes, and is left as it was', async () => {
  const shop = project({
    agent: 'git diff --name-only main... > .agentdeck/review.md; signal FAIL "it lacks tests" .agentdeck/review.md',
    settings: { setup: ['echo set-up >> "$OUT/ran"'], checks: ['test -e theirs.txt && echo check >> "$OUT/ran"'] },
  });
  shop.git('switch', '--quiet', '--create', 'theirs');
  shop.write('theirs.txt', 'theirs\n');
  shop.commitAll('Theirs');
  shop.git('switch', '--quiet', 'main');
  const refs = shop.git('for-each-ref');

  const { exitCode, stdout } = await shop.cli('review', 'theirs', '--yes');
  expect(stdout).toMatch(/REVIEW OF theirs\n +checks +PASS.*\n +review +FAIL +it lacks tests\n\ntheirs.txt/);
  expect(exitCode).toBe(1);
  expect(await shop.output('ran')).toBe('set-up\ncheck');
  expect(shop.git('for-each-ref')).toBe(refs);
  expect(shop.git('worktree', 'list').split('\n')).toHaveLength(1);
  expect(await shop.cli('review', 'nowhere', '--yes')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/no branch "nowhere"/),
  });
});

test('clean removes only what is ours and finished with, and saves its work', async () => {
  const shop = project({ tasks: ['rejected', 'deleted', 'waiting'] });
  const mine = path.join(shop.top, 'shop-wt-mine');
  shop.git('worktree', 'add', '--quiet', '-b', 'agent/mine', mine);
  await shop.ok('run', '--yes');
  await shop.ok('reject', 'rejected');
  shop.write(path.join(shop.worktree('rejected'), 'draft.txt'), 'uncommitted\n');
  fs.rmSync(shop.worktree('deleted'), { recursive: true });

  const listed = await shop.ok('clean', '--dry-run');
  expect(listed).toMatch(/rejected +abandoned +\d+ kB/);
  expect(listed).toMatch(/deleted +deleted by hand/);
  expect(await shop.cli('clean')).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(/--yes/) });
  expect(await shop.ok('clean', '--yes')).toContain('Removed 2 worktrees');

  expect(shop.branches()).toEqual(['agent/mine', 'agent/waiting', 'main']);
  expect(shop.git('worktree', 'list').split('\n')).toHaveLength(3);
  const saved = (task) => shop.git('for-each-ref', '--format=%(refname)', `refs/agentdeck/saved/${task}`);
  expect(shop.git('show', `${saved('rejected')}:draft.txt`, `${saved('deleted')}:deleted.txt`)).toBe(
    'uncommitted\ndeleted',
  );
  expect(await shop.ok('clean', '--yes')).toBe('There is nothing to clean.');
});

test.each([
  ['../{repo}--{branch}', '../shop--fix-a'],
  ['.worktrees/{type}/{id}', '.worktrees/fix/a'],
])('worktrees go in %s, on branches named by type', async (pattern, folder) => {
  const shop = project({
    tasks: [{ id: 'a', type: 'bugfix' }, 'b'],
    settings: { worktree: { path: pattern, branch: '{type}/{id}' } },
    files: { '.env.example': 'KEY=\n' },
  });
  expect(await shop.ok('run', '--yes')).toContain('has .env.example but no .env');
  expect(await shop.task('a')).toMatchObject({ branch: 'fix/a', worktree: path.resolve(shop.root, folder) });
  expect(await shop.task('b')).toMatchObject({ branch: 'feat/b' });
  expect(shop.git('status', '--porcelain')).toBe('');
  await shop.ok('approve', '--all');
  expect(shop.branches()).toEqual(['main']);
});

test('one task runs in place, on a clean tree', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: 'pwd > "$OUT/where"; work; signal PASS',
    settings: { pipeline: ['implement', 'ship'], checks: ['true'] },
  });
  expect(await shop.cli('run', '--in-place', '--yes')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/exactly one task/),
  });
  shop.write('mine.txt', 'mine\n');
  expect(await shop.cli('run', 'a', '--in-place', '--yes')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/clean tree/),
  });
  shop.commitAll('Mine');

  await shop.ok('run', 'a', '--in-place', '--yes');
  expect(await shop.output('where')).toBe(shop.root);
  expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nMine\nStart');
  expect([shop.branches(), shop.git('status', '--porcelain', '--ignored')]).toEqual([['main'], '']);
});
