import { expect, test } from 'vitest';
import { SWEEP, sweep } from '../support/crash-sweep.ts';
import { watched } from '../support/promises.ts';

test('a conflict is resolved, and the task merges once it is approved again', SWEEP, () =>
  sweep('conflict', async (supervise) => {
    const shop = watched({
      files: { 'shared.txt': 'old\n' },
      agent: 'note; if [ $S = resolve ]; then echo both; else echo ours; fi > shared.txt; signal PASS',
    });
    const supervisor = supervise(shop, shop.always);
    await shop.start(supervisor, 'a');
    await supervisor.reaches('a', 'awaiting-approval');
    shop.commitAsPerson('shared.txt', 'theirs\n');

    supervisor.startCrashing();
    await shop.approve(supervisor, 'a');
    await supervisor.reaches('a', ({ state, run }) => state === 'awaiting-approval' && run.retries === 1);
    supervisor.stopCrashing();
    expect(shop.read('shared.txt')).toBe('theirs\n');
    await shop.approve(supervisor, 'a');
    await supervisor.reaches('a', 'done');
    await shop.atEnd(supervisor, { recorded: ['state: a done'], done: ['a'] });
    expect(shop.read('shared.txt')).toBe('both\n');
  }),
);

test('two tasks merge as one batch on a base that has moved, and one of them is undone', SWEEP, () =>
  sweep('batch and undo', async (supervise) => {
    const shop = watched({ tasks: ['a', 'b'], agent: 'note; signal PASS' });
    const supervisor = supervise(shop, shop.always);
    await shop.start(supervisor, 'a', 'b');
    await supervisor.reaches('b', 'awaiting-approval');
    shop.commitAsPerson('other.txt', 'theirs\n');

    supervisor.startCrashing();
    await shop.approve(supervisor, 'a', 'b');
    for (const task of ['a', 'b']) await supervisor.reaches(task, 'done');
    await supervisor.ask('undo', (taskOf) => taskOf('a').state === 'done' && { tasks: ['a'] });
    await supervisor.reaches('a', 'ready');
    await shop.atEnd(supervisor, { recorded: ['state: a done', 'state: b done', 'state: a pending'], done: ['b'] });
    expect(shop.git('log', '--format=%s', '--grep=revert')).toBe('[task-a] revert: Build a');
  }),
);
