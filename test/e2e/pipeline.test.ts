import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const WHOLE = { pipeline: 'default' };

test('a task goes through every stage, waits for approval, and merges', async () => {
  const shop = project({
    tasks: [{ id: 'cart', type: 'feature' }],
    settings: { ...WHOLE, checks: ['[ ! -e cart.txt ] || echo ran >> "$OUT/checks"'] },
  });
  const before = shop.read('STATE.md');

  const report = await shop.ok('run', '--yes');
  expect(shop.launches()).toEqual(
    ['implement', 'simplify', 'test', 'document', 'ship'].map((stage) => `cart ${stage}`),
  );
  expect(report).toContain('Wave 1 has 1 task ready: 1 parallel, 0 sequential');
  expect(report).toMatch(/PIPELINE COMPLETE {2}cart\n {2}implement +PASS implement went well/);
  expect(report).toMatch(/cart +\S+shop-wt-cart +agent\/cart +cart\.txt +awaiting-approval/);
  // The tree did not change between test and ship.
  expect(await shop.output('checks')).toBe('ran');
  expect(shop.exists('cart.txt')).toBe(false);

  await shop.ok('approve', 'cart');
  expect(await shop.output('checks')).toBe('ran\nran');
  expect(shop.git('log', '--format=%s')).toBe('state: cart done\n[task-cart] feature: Build cart\nStart');
  expect(shop.read('STATE.md')).toBe(`${before.replace('pending', 'done')}\n- \`cart\` — ship went well\n`);
  expect(shop.read('cart.txt')).toBe('cart\n');
  expect(shop.git('status', '--porcelain')).toBe('');
  expect(shop.branches()).toEqual(['main']);
  expect(shop.git('worktree', 'list').split('\n')).toHaveLength(1);
  expect(shop.git('for-each-ref', 'refs/agentdeck')).toBe('');
  expect(await shop.json('status')).toMatchObject({
    supervisor: null,
    base: 'main',
    tasks: [{ id: 'cart', state: 'done', changedFiles: ['cart.txt'] }],
  });
});

test('when fix always passes and test always fails, the task stops at the limit and others carry on', async () => {
  const shop = project({
    tasks: ['bad', { id: 'good', pipeline: ['implement'] }],
    settings: WHOLE,
    agent: `work; [ $S = fix ] && cp "$AGENTDECK_PROMPT_FILE" "$OUT/fix-prompt"
      if [ $S = test ]; then signal FAIL "2 of 5 criteria failed" .agentdeck/report.md; else signal PASS; fi`,
  });
  const { exitCode, stdout } = await shop.cli('run', '--yes');

  expect(exitCode).toBe(1);
  const loop = ['fix', 'simplify', 'test'];
  expect(shop.launches().filter((line) => line.startsWith('bad'))).toEqual(
    ['implement', 'simplify', 'test', ...loop, ...loop, ...loop].map((stage) => `bad ${stage}`),
  );
  expect(stdout).toMatch(
    /PIPELINE STOPPED {2}bad\n +stage +test\n +reason .*2 of 5 criteria failed\n +reference .*\.agentdeck\/report\.md\n +next .*agentdeck resume bad/,
  );
  expect((await shop.json('status')).tasks).toMatchObject([
    { state: 'stopped', stage: 'test', retries: 3 },
    { state: 'awaiting-approval' },
  ]);
  expect(await shop.output('fix-prompt')).toContain('.agentdeck/report.md');
  expect(await shop.output('fix-prompt')).not.toContain('2 of 5');
});

test('a PASS with a failing check is a FAIL whose reference is the log of the check', async () => {
  const shop = project({
    settings: {
      pipeline: ['implement', 'test'],
      checks: ['test ! -e a.txt || test -e mended || { echo "mended is missing"; exit 3; }'],
    },
    agent: `work
      if [ $S = fix ]; then cp "$(grep -o '.agentdeck/checks[^ ]*log' "$AGENTDECK_PROMPT_FILE" | head -1)" "$OUT/log"; touch mended; fi
      signal PASS`,
  });
  await shop.ok('run', '--yes');
  expect(shop.launches()).toEqual(['a implement', 'a test', 'a fix', 'a test']);
  expect(await shop.output('log')).toMatch(/mended is missing\n\n\[exit 3\]/);
  expect(await shop.task('a')).toMatchObject({
    state: 'awaiting-approval',
    retries: 1,
    changedFiles: ['a.txt', 'mended'],
  });
});

test('BLOCKED, a failure at ship, an exit with no signal and timeouts each stop their task with no retry', async () => {
  const shop = project({
    tasks: [
      'blocked',
      { id: 'unshippable', pipeline: ['ship'] },
      'silent',
      'echoing',
      { id: 'slow', pipeline: ['document'] },
      { id: 'slow-check', pipeline: ['ship'] },
    ],
    settings: {
      checks: ['[ -z "$AGENTDECK_TASK" ] || sleep 600'],
      timeouts: { check: '200ms' },
      stages: { document: { timeout: '200ms' } },
    },
    agent: `case $T in
      blocked) signal BLOCKED "needs a password";;
      unshippable) signal FAIL "not good enough";;
      echoing) printf '%s\\n' "$1";;
      slow) hang;;
      slow-check) signal PASS;;
    esac`,
  });
  const { tasks } = await shop.json('run', '--yes');
  expect(tasks.map(({ state, retries }) => [state, retries])).toEqual(Array(6).fill(['stopped', 0]));
  expect(tasks.map(({ reason }) => reason)).toEqual([
    'blocked: needs a password',
    'not good enough',
    'the agent exited with code 0 and gave no signal',
    'the agent exited with code 0 and gave no signal',
    expect.stringContaining('timed out'),
    expect.stringMatching(/^the check .* failed \(timed out\)$/),
  ]);
});

test('a signal is read from the file, after a burst of output, and from an agent that goes quiet', async () => {
  const shop = project({
    tasks: ['file', 'burst', 'quiet'],
    settings: { timeouts: { quiet: '300ms' } },
    agent: `work; case $T in
      file) signal PASS "from the file" > "$AGENTDECK_SIGNAL_FILE"; signal FAIL "from the screen";;
      burst) seq 1 20000; signal PASS "after a burst";;
      quiet) signal PASS "then silence"; hang;;
    esac`,
  });
  const { tasks } = await shop.json('run', '--yes');
  expect(tasks.map(({ signal }) => signal.summary)).toEqual(['from the file', 'after a burst', 'then silence']);
});

test('the prompt is passed at launch, byte for byte, and by file past the argument limit', async () => {
  const description = `--help "quoted" 'single' $(touch pwned) \`id\` $& {prompt_file} {stage}\nsecond line`;
  const shop = project({
    tasks: [
      { id: 'odd', description },
      { id: 'long', description: 'word '.repeat(40_000) },
    ],
    agent: `printf '%s\\n' "$1" > "$OUT/$T-argument"; cp "$AGENTDECK_PROMPT_FILE" "$OUT/$T-file"; env > "$OUT/$T-env"; work; signal PASS`,
    env: { CLAUDECODE: '1', TMUX: 'outer' },
  });
  const { tasks } = await shop.json('run', '--yes');

  expect(await shop.output('odd-argument')).toBe(await shop.output('odd-file'));
  expect(await shop.output('odd-argument')).toContain(description);
  expect(tasks[0].changedFiles).toEqual(['odd.txt']);
  expect(await shop.output('long-argument')).toMatch(/^Your instructions are in the file \S+prompt\.md/);
  expect(await shop.output('long-file')).toContain('word '.repeat(39_999));

  const env = await shop.output('odd-env');
  for (const line of [
    'AGENTDECK_TASK=odd',
    'AGENTDECK_STAGE=implement',
    'AGENTDECK_ATTEMPT=1',
    `AGENTDECK_PORT=${tasks[0].port}`,
  ])
    expect(env).toContain(line);
  expect(env).not.toMatch(/^(CLAUDECODE|TMUX|NODE_ENV)=/m);
});

test('a task that changed nothing says so, and only a person marks it done', async () => {
  const shop = project({ agent: 'signal PASS', settings: { setup: ['touch made-by-setup'] } });
  expect(await shop.ok('run', '--yes', '--auto-merge')).toContain('changed nothing');
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', changedFiles: [] });

  await shop.ok('approve', '--all');
  expect(shop.git('log', '--format=%s')).toBe('state: a done\nStart');
});

test("a commit that the repository's hook refuses goes to fix with the hook's words", async () => {
  const shop = project({
    agent: `work; if [ $S = fix ]; then cat .agentdeck/commit-*.log > "$OUT/log"; rm scratch; else touch scratch; fi; signal PASS`,
    files: { 'hooks/pre-commit': '#!/bin/sh\nif [ -e scratch ]; then echo "no scratch files"; exit 1; fi\n' },
  });
  shop.git('config', 'core.hooksPath', 'hooks');
  expect((await shop.json('run', '--yes')).tasks).toMatchObject([
    { state: 'awaiting-approval', retries: 1, changedFiles: ['a.txt'] },
  ]);
  expect(await shop.output('log')).toContain('no scratch files');
});

test('checks that are continued speak for what the person changed meanwhile', async () => {
  const shop = project({
    settings: {
      pipeline: ['ship'],
      checks: ['[ -e a.txt ] || exit 0; echo > "$OUT/checking"; grep -q good a.txt || sleep 600'],
    },
    agent: 'echo bad > a.txt; signal PASS',
  });
  await shop.ok('run', '--yes', '--detach');
  await shop.output('checking');
  await shop.ok('kill', 'a');
  shop.write(`${shop.worktree('a')}/a.txt`, 'good\n');
  await shop.ok('run', 'a', '--yes');
  expect(shop.git('show', 'agent/a:a.txt')).toBe('good');
});
