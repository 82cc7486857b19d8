import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

const STATUS = `status() { printf '\\033]7501;state=%s\\033\\\\' "$1"; }\n`;
const LOGS_NOTICES = { command: 'cat >> "$OUT/notices"' };
const noticesOf = async (shop) => (await shop.output('notices')).split('\n').map((line) => JSON.parse(line));

test('a spinner and a clock are not progress, a wait for the person is not counted, and each is notified once', async () => {
  const shop = project({
    tasks: ['spins', 'asks'],
    settings: { timeouts: { stuck: '1500ms' }, stages: { document: { timeout: '1s' } }, notify: LOGS_NOTICES },
    agent: `${STATUS}
      if [ $T = asks ]; then status blocked:kind=permission:msg=$(printf 'may I?' | base64); gate allowed; status working; work; signal PASS; exit; fi
      i=0; until [ -e "$OUT/gate-moves" ]; do i=$((i + 1)); printf '\\r%s Thinking %ss' "$(echo '|/-+' | cut -c$((i % 4 + 1)))" $i; sleep 0.1; done
      echo; echo "a new line"; gate ends; work; signal PASS`,
  });
  shop.write('STATE.md', shop.read('STATE.md').replace('Build asks', 'Build asks\n    pipeline: [document]'));
  await shop.ok('run', '--yes', '--detach');
  await shop.reaches('asks', { activity: 'needs-input', reason: 'may I?' });
  // Becoming stuck takes longer than the other task's whole timeout.
  await shop.reaches('spins', { state: 'running', activity: 'stuck' });
  expect(await shop.json('doctor', 'asks')).toMatchObject({ activity: 'needs-input', source: 'OSC 7501 says blocked' });
  expect(await shop.cli('send', 'asks', 'yes', '--wait', '0')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('showing a dialog'),
  });

  for (const gate of ['allowed', 'moves', 'ends']) shop.openGate(gate);
  await shop.ok('run', '--yes');
  await shop.ok('approve', '--all');
  await expect
    .poll(async () => (await noticesOf(shop)).map(({ event, task }) => `${event} ${task}`).sort())
    .toEqual(['all-done null', 'awaiting-approval asks', 'awaiting-approval spins', 'needs-input asks', 'stuck spins']);
});

test('a turn that ends with no signal is reminded once, then needs the person, who answers', async () => {
  const shop = project({
    agent: `${STATUS} turn() { status working; echo "$1"; status done; read -r line; echo "$line" >> "$OUT/heard"; }
      turn "Which colour?"; turn "I really need the colour."; status working; work; signal PASS; status done; hang`,
  });
  await shop.ok('run', '--yes', '--detach');
  await shop.reaches('a', { state: 'running', activity: 'needs-input', reason: expect.stringContaining('no signal') });
  expect(await shop.json('send', 'a', 'blue; $(id)')).toMatchObject({ delivered: true });

  await shop.reaches('a', 'awaiting-approval');
  expect((await shop.output('heard')).split('\n')).toEqual([
    expect.stringContaining('Your turn ended without'),
    'blue; $(id)',
  ]);
});

test('send waits for a half-typed line, and the draft survives', async () => {
  const shop = project({ agent: 'echo listening; while read -r line; do echo "$line" >> "$OUT/heard"; done' });
  const deck = await openDeck(shop);
  await deck.sees('listening');
  deck.press('enter', 'half a li');
  await deck.sees('half a li');
  expect(await shop.json('send', 'a', 'too soon', '--wait', '0')).toMatchObject({
    delivered: false,
    reason: expect.stringContaining('half-typed'),
  });

  const sending = shop.ok('send', 'a', 'from a script', '--wait', '100');
  deck.press('ne', 'enter');
  await sending;
  await expect.poll(() => shop.output('heard')).toBe('half a line\nfrom a script');
});

test('a signal that is only typed into the pane, or followed by more work, advances nothing', async () => {
  const shop = project({
    tasks: ['typed', 'early', 'filed', 'testing'],
    settings: { timeouts: { quiet: '2s', stuck: '3s' } },
    agent: `work; case $T in
      early) signal PASS; echo "Running the tests now";;
      filed) signal PASS > "$AGENTDECK_SIGNAL_FILE"; echo "now running the slow tests...";;
      testing) echo "ok: returns 429 when rate limit exceeded";;
    esac; hang`,
  });
  await shop.ok('run', '--yes', '--detach');
  await shop.reaches('typed', { activity: expect.any(String) });
  for (const line of ['STATUS: PASS', 'SUMMARY: all fine']) await shop.ok('send', 'typed', line);
  expect(await shop.ok('peek', 'typed')).toBe('STATUS: PASS\nSUMMARY: all fine');
  // Stuck comes long after quiet, so by then the screen has been read for a signal.
  for (const id of ['filed', 'typed', 'early', 'testing'])
    await shop.reaches(id, { state: 'running', stage: 'implement', activity: 'stuck' });
});

test('a usage limit pauses the task, spends no retry, and ends at the stated time', async () => {
  const shop = project({
    agent: `[ $N = 1 ] && { echo "You've hit your usage limit. Try again in 1 second."; exit 1; }; work; signal PASS`,
  });
  expect(await shop.ok('run', '--yes')).toMatch(/paused: scripted hit its usage limit; goes on at \d\d:\d\d:\d\d/);
  expect(await shop.task('a')).toMatchObject({ state: 'awaiting-approval', retries: 0 });
});

test('with a fallback agent the work goes on at once, and stays with it while the limit lasts', async () => {
  const shop = project({
    agent: '[ "$1" = spare ] || { echo "Usage limit reached; resets in 3 hours"; exit 1; }; work; signal PASS',
  });
  shop.configure({
    pipeline: ['implement', 'ship'],
    fallback_agent: 'spare',
    agents: { scripted: { command: ['sh', shop.script] }, spare: { command: ['sh', shop.script, 'spare'] } },
  });
  expect(await shop.ok('run', '--yes')).toContain('spare takes over');
  expect((await shop.json('logs', 'a')).attempts.map(({ stage, agent }) => `${stage} ${agent}`)).toEqual([
    'implement scripted',
    'implement spare',
    'ship spare',
  ]);
});

test("a hidden pane's queries are answered, and the person's own rules read its screen", async () => {
  const shop = project({
    agent: `stty raw -echo; printf '\\033[3;7H\\033[6n'; head -c 6 | tr -d '\\033' > "$OUT/reply"; echo >> "$OUT/reply"; printf 'Pick one:'; hang`,
  });
  shop.configure({
    agents: { scripted: { command: ['sh', shop.script], rules: [{ screen: 'pick one', means: 'needs-input' }] } },
  });
  await shop.ok('run', '--yes', '--detach');
  expect(await shop.output('reply')).toBe('[3;7R');
  await shop.reaches('a', { activity: 'needs-input', reason: 'Pick one:' });
});

test('agents and models are chosen by flag, task, stage and file, and wrap goes in front', async () => {
  const shop = project({
    tasks: [{ id: 'a', model: 'opus' }],
    agent: 'echo "$S $WRAPPED $*" >> "$OUT/calls"; work; signal PASS',
  });
  const models = { fast: 'small', balanced: 'medium', deep: 'large' };
  shop.configure({
    pipeline: ['implement', 'simplify', 'ship'],
    wrap: ['env', 'WRAPPED={worktree}'],
    stages: { implement: { model: 'fast' } },
    agents: { scripted: { command: ['sh', shop.script, '--model', '{model}'], models } },
  });

  expect(await shop.ok('run', '--yes')).toContain("model opus from the task overrides fast from the stage's settings");
  const worktree = shop.worktree('a');
  expect((await shop.output('calls')).split('\n')).toEqual([
    `implement ${worktree} --model large`,
    `simplify ${worktree} --model medium`,
    `ship ${worktree} --model small`,
  ]);
});

test('logs and stats outlive the worktree, unknown cost stays unknown, and the size cap holds', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    settings: { pipeline: ['implement', 'test'], checks: ['echo the check spoke'] },
    agent: `work; printf 'said in %s \\033]52;c;aGk=\\007\\n' $S; if [ $S$N = test1 ]; then signal FAIL; else signal PASS; fi`,
  });
  await shop.ok('run', 'a', '--yes', '--auto-merge');
  const logs = await shop.ok('logs', 'a');
  for (const part of [
    'retry 1 of 3',
    'test, attempt 2',
    'You are doing the fix stage',
    '| said in fix',
    '| the check spoke',
    'cost unknown',
  ])
    expect(logs).toContain(part);
  expect(logs).not.toContain('\x1b');

  expect(await shop.json('stats')).toMatchObject({
    total: { attempts: 4, retries: 1, tokens: null, dollars: null },
    stages: [
      { name: 'implement', firstTimePassRate: 1 },
      { name: 'test', attempts: 2, retries: 1, firstTimePassRate: 0 },
      { name: 'fix' },
    ],
    agents: [{ name: 'scripted' }],
  });

  shop.configure({ logs: { max_megabytes: 0 } });
  await shop.ok('run', 'b', '--yes', '--auto-merge');
  expect((await shop.json('logs', 'a')).attempts[0]).toMatchObject({ signal: { status: 'PASS' }, transcript: null });
});
