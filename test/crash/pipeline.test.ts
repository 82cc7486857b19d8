import { expect, test } from 'vitest';
import { runSchema } from '../../src/pipeline/run.ts';
import { STORIES, SWEEP, sweep } from '../support/crash-sweep.ts';
import { watched } from '../support/promises.ts';

test('every step of a run is in a story', () => {
  const steps = runSchema.shape.step.options.map(({ shape }) => shape.kind.value);
  expect(new Set(Object.values(STORIES).flat())).toEqual(new Set(steps));
});

test('a task follows a base that has moved, and merges', SWEEP, () =>
  sweep('merge', async (supervise) => {
    const shop = watched({ agent: 'note; gate go; signal PASS', settings: { pipeline: ['implement', 'ship'] } });
    const supervisor = supervise(shop, shop.always);
    supervisor.startCrashing(/./);
    await shop.start(supervisor, 'a');
    await supervisor.reaches('a', ({ run }) => Boolean(run?.pid));
    shop.commitAsPerson('other.txt', 'theirs\n');
    shop.openGate('go');
    await shop.approve(supervisor, 'a');
    await supervisor.reaches('a', 'done');
    await shop.atEnd(supervisor, { recorded: ['state: a done'], done: ['a'] });
  }),
);

test('a task stops at its retry limit, and aborting it saves its work', SWEEP, () =>
  sweep('retries and abort', async (supervise) => {
    const shop = watched({
      agent: 'if [ $S = test ]; then signal FAIL; else note; signal PASS; fi',
      settings: { pipeline: ['implement', 'test'], max_retries: 1 },
    });
    const supervisor = supervise(shop, shop.always);
    supervisor.startCrashing(/ (commit|close)$/);
    await shop.start(supervisor, 'a');
    const { run } = await supervisor.reaches('a', 'stopped');
    const verdicts = run.attempts.flatMap(({ stage, signal }) => (signal ? [stage] : []));
    expect([run.retries, verdicts]).toEqual([1, ['implement', 'test', 'fix', 'test']]);

    shop.write(`${run.worktree}/unsaved.txt`, 'by hand\n');
    await supervisor.ask('abort', (taskOf) => taskOf('a').state === 'stopped' && { task: 'a' });
    const { reason } = await supervisor.reaches('a', 'ready');
    await shop.atEnd(supervisor, { recorded: [], done: [] });
    expect(shop.git('show', `${/refs\/[\w/]+/.exec(reason)}:unsaved.txt`)).toBe('by hand');
    expect(shop.git('for-each-ref', 'refs/agentdeck/').split('\n')).toHaveLength(1);
  }),
);

test('a clean re-dispatch saves the work, and starts over', SWEEP, () =>
  sweep('starting over', async (supervise) => {
    const shop = watched({ agent: 'note; signal PASS' });
    const supervisor = supervise(shop, shop.always);
    await shop.start(supervisor, 'a');
    const { run } = await supervisor.reaches('a', 'awaiting-approval');
    shop.write(`${run.worktree}/unsaved.txt`, 'by hand\n');

    supervisor.startCrashing(/ (approval|discard|name)$/);
    const isUntouched = (taskOf) => taskOf('a').state === 'awaiting-approval' && shop.launches().length === 1;
    await supervisor.ask('redispatch', (taskOf) => isUntouched(taskOf) && { task: 'a', clean: true });
    const { savedRefs } = (await supervisor.reaches('a', 'awaiting-approval')).run;
    supervisor.stopCrashing();
    expect(savedRefs.map((ref) => shop.git('show', `${ref}:unsaved.txt`))).toEqual(['by hand']);
    await shop.approve(supervisor, 'a');
    await supervisor.reaches('a', 'done');
    await shop.atEnd(supervisor, { recorded: ['state: a done'], done: ['a'] });
  }),
);

const SPLITS = `note; case "$T $S" in
  "a implement") signal NEEDS_DECOMPOSITION; exit;;
  "a split")
    part() { echo "  - {id: $1, description: Build $1, files: [a-$1.txt], acceptance: [It works], depends_on: [$2]}"; }
    { echo 'tasks:'; part x; part y x; } > .agentdeck/plan.yaml;;
  esac; signal PASS`;

test('a task is split, and each part is built once and lands on its whole', SWEEP, () =>
  sweep('parts', async (supervise) => {
    const shop = watched({ agent: SPLITS });
    const supervisor = supervise(shop, shop.always);
    supervisor.startCrashing(/ (split|collect)$|^a-y .* (land|clean-up)$/);
    await shop.start(supervisor, 'a');
    await supervisor.reaches('a', 'awaiting-approval');
    supervisor.stopCrashing();
    await shop.approve(supervisor, 'a');
    await supervisor.reaches('a', 'done');
    await shop.atEnd(supervisor, { recorded: ['state: a done'], done: ['a'] });
    expect(shop.launches().filter((each) => each.startsWith('a-'))).toEqual(['a-x implement', 'a-y implement']);
    expect(shop.git('ls-files', 'a*.txt')).toBe('a-x.txt\na-y.txt\na.txt');
  }),
);
