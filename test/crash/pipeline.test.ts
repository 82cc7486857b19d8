import { expect, test } from 'vitest';
import { SWEEP, sweep } from '../support/crash-sweep.ts';
import { watched } from '../support/promises.ts';

test('a task follows a base that has moved, and merges', SWEEP, () =>
  sweep('merge', async (supervise) => {
    const shop = watched({ agent: 'note; gate go; signal PASS', settings: { pipeline: ['implement', 'ship'] } });
    const supervisor = supervise(shop, shop.always);
    supervisor.startCrashing();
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

    for (const file of [`${run.worktree}/unsaved.txt`, `${shop.out}/written`])
      shop.write(file, `${[...shop.linesOf('written'), 'by hand'].join('\n')}\n`);
    await supervisor.ask('abort', (taskOf) => taskOf('a').state === 'stopped' && { task: 'a' });
    const { reason } = await supervisor.reaches('a', 'ready');
    await shop.atEnd(supervisor, { recorded: [], done: [] });
    expect(shop.git('show', `${/refs\/[\w/]+/.exec(reason)}:unsaved.txt`)).toContain('by hand');
  }),
);
