import path from 'node:path';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

const TEN = Array.from({ length: 10 }, (_, index) => `t${index}`);
/** The base's own checks run with no task, and are not counted. */
const counted = (check) => [`[ -z "$AGENTDECK_TASK" ] || git rev-parse HEAD >> "$OUT/runs"; ${check}`];
const EDITS_ONE_LINE = `case $S in implement) echo $T > shared.txt; work;; esac`;

test('ten good tasks that are approved together cost one run of the checks', async () => {
  const shop = project({ tasks: TEN, settings: { max_parallel: 10, checks: counted('true') } });
  await shop.ok('run', '--yes');
  await shop.ok('approve', '--all');
  expect(await shop.output('runs')).toBe(shop.git('rev-parse', 'main'));
  expect(shop.git('log', '--format=%s').match(/^state: t\d done$/gm)).toHaveLength(10);
  expect(shop.git('status', '--porcelain')).toBe('');
});

test('with one bad task among ten, the nine land, and the base only moves to commits that were checked', async () => {
  const shop = project({ tasks: TEN, settings: { max_parallel: 10, max_retries: 0, checks: counted('! ls t6.txt') } });
  await shop.ok('run', '--yes');
  const { tasks } = await shop.json('approve', '--all');
  expect(tasks.filter(({ state }) => state !== 'done')).toMatchObject([{ id: 't6', state: 'stopped', stage: 'merge' }]);
  const checked = (await shop.output('runs')).split('\n');
  expect(checked.length).toBeLessThanOrEqual(7);
  for (const tip of shop.git('reflog', '--format=%H', 'main').split('\n').slice(0, -1)) expect(checked).toContain(tip);
});

test('two branches that merge cleanly and fail together: the second goes to fix on the merged state, and needs approval again', async () => {
  const shop = project({
    tasks: ['rename', 'caller'],
    files: { 'lib.sh': 'greet() { echo hi; }\n', 'app.sh': '. ./lib.sh\n' },
    settings: { checks: ['sh -e app.sh'] },
    agent: `case $T$S in
      renameimplement) echo 'hello() { echo hi; }' > lib.sh;;
      callerimplement) echo greet >> app.sh;;
      callerfix) cat lib.sh .agentdeck/merge-*.log > "$OUT/saw"; printf '. ./lib.sh\\nhello\\n' > app.sh;;
    esac; signal PASS`,
  });
  await shop.ok('run', '--yes');
  expect(await shop.cli('approve', 'rename', 'caller')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('caller has not merged: it was sent back to fix'),
  });
  await shop.reaches('caller', { state: 'awaiting-approval', retries: 1 });
  expect(await shop.output('saw')).toMatch(/^hello\(\).*greet.*not found/s);
  expect(shop.read('app.sh')).not.toContain('hello');
  await shop.ok('approve', 'caller');
  expect(shop.read('app.sh')).toContain('hello');
});

test('a conflict is forecast, then goes to resolve with both intents; markers that are left fail it', async () => {
  const shop = project({
    tasks: [
      { id: 'a', description: 'Say apple' },
      { id: 'b', description: 'Say banana' },
    ],
    files: { 'shared.txt': 'old\n' },
    agent: `${EDITS_ONE_LINE}; if [ $S = resolve ]; then cat "$AGENTDECK_PROMPT_FILE" shared.txt > "$OUT/saw"; [ $N = 2 ] && echo both > shared.txt; fi; signal PASS`,
  });
  for (const id of ['a', 'b']) await shop.ok('run', id, '--yes');
  expect((await shop.json('status')).tasks.map(({ forecast }) => forecast)).toMatchObject([
    { base: [], others: [{ task: 'b', files: ['shared.txt'] }], queue: { position: 1, files: [] } },
    { base: [], others: [{ task: 'a', files: ['shared.txt'] }], queue: { position: 2, files: ['shared.txt'] } },
  ]);

  const deck = await openDeck(shop, { args: [] });
  await deck.sees('b ≠', 'approve?');
  deck.press('a');
  await deck.sees('forecast', 'conflicts with b in shared.txt');
  deck.press('y');
  await deck.sees('conflicts with the base');
  expect(await shop.ok('status')).toMatch(/b .* old, 2 commits behind +conflicts with the base in shared.txt/);

  expect((await shop.cli('approve', 'b')).exitCode).toBe(1);
  await shop.reaches('b', { state: 'awaiting-approval', retries: 2, changedFiles: ['b.txt', 'shared.txt'] });
  expect(await shop.output('saw')).toMatch(/Say banana.*Say apple.*<<<<<<< \w+\na\n=======\nb\n/s);
  await shop.ok('approve', 'b');
  expect(['shared', 'a', 'b'].map((name) => shop.read(`${name}.txt`))).toEqual(['both\n', 'a\n', 'b\n']);
});

test('a check that passes on a retry is reported as flaky', async () => {
  const shop = project({
    settings: { check_retries: 1, checks: ['[ ! -e a.txt ] || [ -e "$OUT/once" ] || { touch "$OUT/once"; false; }'] },
  });
  expect((await shop.json('run', '--yes', '--auto-merge')).tasks).toMatchObject([
    { state: 'done', retries: 0, warnings: [expect.stringContaining('is flaky')] },
  ]);
});

test.for([
  ['rebase', ['state: a done', '[task-a] refactor: Build a', '[task-a] feat: Build a'], 1],
  ['squash', ['state: a done', '[task-a] feat: Build a'], 1],
  ['merge', ['state: a done', '[task-a] feat: Build a'], 2],
])(
  "with the %s strategy, every commit goes through the repository's hooks and is signed",
  async ([strategy, subjects, parents]) => {
    const shop = project({
      settings: { pipeline: ['implement', 'simplify'], merge: { strategy } },
      agent: 'echo $S >> a.txt; signal PASS',
    });
    shop.write('.git/hooks/commit-msg', '#!/bin/sh\nprintf "\\nHooked: yes\\n" >> "$1"\n');
    // Stands where gpg would: git takes whatever it prints as the signature.
    shop.write(
      path.join(shop.top, 'sign'),
      '#!/bin/sh\ncat > /dev/null; printf "\\n[GNUPG:] SIG_CREATED \\n" >&2; printf -- "-----BEGIN PGP SIGNATURE-----\\nsigned\\n-----END PGP SIGNATURE-----\\n"\n',
    );
    shop.git('config', 'gpg.program', path.join(shop.top, 'sign'));
    shop.git('config', 'commit.gpgSign', 'true');
    await shop.ok('run', '--yes');
    shop.git('commit', '--allow-empty', '--message', 'Meanwhile');
    const before = shop.git('rev-parse', 'main');
    await shop.ok('approve', 'a');

    expect(shop.git('log', '--first-parent', '--format=%s', `${before}..`).split('\n')).toEqual(subjects);
    expect(shop.git('log', '-1', '--format=%P', 'main^').split(' ')).toHaveLength(parents);
    for (const commit of shop.git('rev-list', '--first-parent', `${before}..main`).split('\n'))
      expect(shop.git('cat-file', 'commit', commit)).toMatch(/^gpgsig .*Hooked: yes/ms);
  },
);

test('work that the person merged or squashed by hand is recorded as done', async () => {
  const shop = project({ tasks: ['a', 'b', 'c', { id: 'next', depends_on: ['a'] }] });
  await shop.ok('run', '--yes');
  shop.git('merge', '--no-ff', '--message', 'By hand', 'agent/a');
  shop.git('merge', '--squash', 'agent/b');
  shop.commitAll('Squashed by hand');
  shop.write('b.txt', 'changed since\n');
  shop.commitAll('Later');

  expect((await shop.json('run', '--yes')).tasks.map(({ state }) => state)).toEqual([
    'done',
    'done',
    'awaiting-approval',
    'awaiting-approval',
  ]);
  expect(shop.git('log', '-3', '--format=%s').split('\n').sort()).toEqual(['Later', 'state: a done', 'state: b done']);
  expect(shop.read('b.txt')).toBe('changed since\n');
});

test('verify catches a seam that the checks miss, cannot change the tree, and holds the merge', async () => {
  const shop = project({
    tasks: ['route', 'link'],
    files: { 'routes.txt': '/cart\n', 'links.txt': '' },
    settings: { checks: ['true'], merge: { verify: true }, invariants: ['Every link has a route'] },
    agent: `case $T$S in
      routeimplement) echo /basket > routes.txt;;
      linkimplement) echo /cart > links.txt;;
      *verify) cp "$AGENTDECK_PROMPT_FILE" "$OUT/prompt"; grep -vxFf routes.txt links.txt > .agentdeck/verify.md; echo meddled >> routes.txt
        [ -s .agentdeck/verify.md ] && { signal FAIL "a link has no route" .agentdeck/verify.md; exit; };;
    esac; signal PASS`,
  });
  await shop.ok('run', '--yes');
  await shop.ok('approve', 'route');
  expect(await shop.cli('approve', 'link')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('verify holds the merge: a link has no route'),
  });

  expect([shop.read('routes.txt'), shop.read('links.txt')]).toEqual(['/basket\n', '']);
  expect(await shop.output('prompt')).toMatch(
    /Every link has a route.*- route: Build route.*You are not this task's author/s,
  );
  const link = await shop.task('link');
  expect(shop.read(link.reference)).toBe('/cart\n');
  expect(link).toMatchObject({ state: 'stopped', retries: 0, warnings: ["the verifier's edits were thrown away"] });
});

test('with an integration branch, tasks land there, and promote checks the batch and moves the main branch', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', depends_on: ['a'] }],
    settings: { merge: { integration: 'next' }, checks: ['! ls b.txt poison'] },
  });
  expect(await shop.json('run', '--yes', '--auto-merge')).toMatchObject({
    base: 'next',
    tasks: [{ state: 'done' }, { state: 'done' }],
  });
  expect(shop.git('log', '--format=%s', 'main')).toBe('Start');

  shop.write('poison', '');
  shop.write('STATE.md', shop.read('STATE.md').replaceAll('Build', 'Make'));
  shop.commitAll('Mine');
  expect(await shop.cli('promote')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('fails on next merged into main'),
  });
  shop.git('rm', '--quiet', 'poison');
  shop.commitAll('No poison');

  expect(await shop.json('promote')).toMatchObject({ tasks: ['a', 'b'], commit: expect.any(String) });
  expect(shop.read('STATE.md').match(/Make \w\n +status: done/g)).toHaveLength(2);
  expect([shop.read('b.txt'), shop.git('status', '--porcelain'), shop.git('rev-parse', 'next')]).toEqual([
    'b\n',
    '',
    shop.git('rev-parse', 'main'),
  ]);
  expect(await shop.ok('promote')).toContain('Nothing to promote');
});
