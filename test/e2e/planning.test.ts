import fs from 'node:fs';
import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

const entry = (id, file, after = '') =>
  `  - {id: ${id}, description: Build ${id}, files: [${file}], acceptance: [It works], depends_on: [${after}]}`;
const propose = (...entries) => `cat > .agentdeck/plan.yaml <<'END'\ntasks:\n${entries.join('\n')}\nEND\n`;
const GOOD = propose(entry('model', 'm.js'), entry('view', 'v.js', 'model'), entry('docs', 'd.md'));
const ids = async (shop) => (await shop.json('tasks')).tasks.map(({ id }) => id);

test("a planner's errors go back to it, and only a sound plan is written", async () => {
  const shop = project({
    agent: `cat .agentdeck/plan-*.log > "$OUT/errors-$N" 2>/dev/null; echo stray > stray.txt
      case $N in
      1) ${propose(entry('model', 'm.js', 'modle'))};;
      2) ${propose(entry('model', 'src/**'), entry('view', 'src/v.js'))};;
      *) ${GOOD};;
      esac; signal PASS`,
  });
  const output = await shop.ok('plan', 'Sell things', '--yes');
  expect(shop.read(`${shop.out}/errors-2`)).toContain('depends on "modle", which does not exist');
  expect(shop.read(`${shop.out}/errors-3`)).toContain('"model" and "view" both claim src/**');
  expect(output).toMatch(/Wave 1\n {2}model[\s\S]*Wave 2\n {2}view: Build view \(after model\)/);
  expect(await ids(shop)).toEqual(['a', 'model', 'view', 'docs']);
  expect([shop.branches(), shop.git('status', '--porcelain')]).toEqual([['main'], ' M STATE.md']);
});

test('a planner that never gets it right changes nothing, and leaves nothing behind', async () => {
  const shop = project({ agent: 'signal PASS' });
  expect((await shop.cli('plan', 'Sell things')).stderr).toContain('--yes');
  const { exitCode, stderr } = await shop.cli('plan', 'Sell things', '--yes');
  expect([exitCode, shop.launches().length]).toEqual([1, 3]);
  expect(stderr).toContain('did not write .agentdeck/plan.yaml');
  expect([shop.branches(), shop.git('status', '--porcelain')]).toEqual([['main'], '']);
  expect((await shop.json('status')).tasks.map(({ id }) => id)).toEqual(['a']);
});

test('with no task file, the person refuses one plan, then edits and accepts another', async () => {
  const shop = project({
    agent: `printf '%s\\n' "$1" > "$OUT/prompt"; ${GOOD} signal PASS`,
    files: {
      'goal.md': 'Sell hats',
      edit: '#!/bin/sh\nsed "s/id: docs/id: manual/" "$1" > "$1.new" && mv "$1.new" "$1"\n',
    },
  });
  fs.rmSync(`${shop.root}/STATE.md`);
  const first = await openDeck(shop, { args: ['plan', 'goal.md'], first: 'Run these?' });
  first.press('y', 'enter');
  await first.sees('Add 3 tasks?');
  first.press('n', 'enter');
  await first.sees('restored, exit 1');
  expect(await shop.output('prompt')).toContain('Sell hats');
  expect(shop.exists('STATE.md')).toBe(false);

  const second = await openDeck(shop, { args: ['plan', 'goal.md'], env: { EDITOR: './edit' }, first: 'Add 3 tasks?' });
  second.press('e', 'enter');
  await expect.poll(second.screen).toMatch(/manual: Build docs[\s\S]*Add 3 tasks\?/);
  second.press('y', 'enter');
  await second.sees('restored, exit 0');
  expect(await ids(shop)).toEqual(['model', 'view', 'manual']);
});

const SPLITS = `case "$T $S" in
  "big implement") echo begun > begun.txt; signal NEEDS_DECOMPOSITION "too much"; exit;;
  "big split") ${propose(entry('one', 'big-one.txt'), entry('two', 'big-two.txt', 'one'))};;
  "big-two implement") gate two;;
  esac; ls *.txt | tr '\\n' ' ' > "$OUT/$T-$S"; work; signal PASS`;

test('a task that asks to be split keeps its work, and its dependents wait for all the parts', async () => {
  const shop = project({
    tasks: ['big', { id: 'next', depends_on: ['big'] }],
    agent: SPLITS,
    settings: { pipeline: 'quick' },
  });
  await shop.ok('run', '--yes', '--auto-merge', '--detach');
  await shop.reaches('big-two', { state: 'running', stage: 'implement', partOf: 'big' });
  expect(await shop.task('big')).toMatchObject({ state: 'waiting', reason: 'waits for big-two' });
  expect(await shop.task('next')).toMatchObject({ state: 'waiting' });
  expect(shop.git('log', '--format=%s')).toBe('Start');
  expect((await shop.cli('abort', 'big')).stderr).toContain('its parts are unfinished: big-two');

  await shop.crashSupervisor();
  shop.openGate('two');
  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.read(`${shop.out}/big-one-implement`)).toBe('begun.txt ');
  expect(shop.read(`${shop.out}/next-implement`)).toBe('begun.txt big-one.txt big-two.txt ');
  expect(shop.launches().filter((each) => each.startsWith('big '))).toEqual(['big implement', 'big split', 'big ship']);
  expect(shop.git('log', '--format=%s', '--grep=^state')).toBe('state: next done\nstate: big done');
  expect([shop.branches(), shop.git('status', '--porcelain')]).toEqual([['main'], '']);
});

test('splitting has a bound', async () => {
  const shop = project({
    agent: `[ $S = split ] || { signal NEEDS_DECOMPOSITION; exit; }
      ${propose(entry('x', 'x.txt'), entry('y', 'y.txt', 'x'))} signal PASS`,
  });
  expect((await shop.cli('run', '--yes')).exitCode).toBe(1);
  expect(await shop.task('a-x-x')).toMatchObject({
    state: 'stopped',
    reason: expect.stringContaining('cannot be split'),
  });
  expect(shop.launches()).toEqual(['a implement', 'a split', 'a-x implement', 'a-x split', 'a-x-x implement']);
});
