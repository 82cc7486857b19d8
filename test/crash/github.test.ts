import { expect, test } from 'vitest';
import { SWEEP, sweep } from '../support/crash-sweep.ts';
import { withGitHub } from '../support/github.ts';
import { watched } from '../support/promises.ts';

/** The promises then hold for the base on GitHub too, as the local one only follows it. */
async function watchedOnGitHub() {
  const shop = watched({ agent: 'note; signal PASS', settings: { merge: { mode: 'pr', poll: '0.2s' } } });
  const github = await withGitHub(shop);
  github.git('config', 'core.logAllRefUpdates', 'true');
  const start = github.tip('main');
  const always = () => {
    shop.always();
    const moves = github.git('log', '--walk-reflogs', '--format=%H %T', 'main').split('\n').filter(Boolean);
    for (const [commit, tree] of moves.map((move) => move.split(' ')))
      if (commit !== start) expect(shop.linesOf('passed'), 'an unchecked commit was merged').toContain(tree);
    const branches = github.pulls().map(({ branch }) => branch);
    expect(branches, 'a branch has two pull requests').toEqual([...new Set(branches)]);
  };
  return { shop, github, always };
}

const isOffered = (taskOf) => taskOf('a').state === 'awaiting-approval';

test('a branch is pushed, gets one pull request, and goes to fix once for its red CI', SWEEP, () =>
  sweep('pull request', async (supervise) => {
    const { shop, github, always } = await watchedOnGitHub();
    const supervisor = supervise(shop, always);
    supervisor.startCrashing(/ (publish|approval|feedback)$/);
    await shop.start(supervisor, 'a');
    await supervisor.until(isOffered);
    github.setCi(1, 'failed');
    await supervisor.until((taskOf) => isOffered(taskOf) && taskOf('a').run.retries === 1);
    supervisor.stopCrashing();

    always();
    expect(github.pulls()).toMatchObject([{ state: 'open', head: shop.git('rev-parse', 'agent/a') }]);
    expect(github.git('show', 'agent/a:a.txt')).toBe('a implement 1.\na fix 1.');
  }),
);

test('a pull request is merged and recorded once, and the local base follows', SWEEP, () =>
  sweep('merge on GitHub', async (supervise) => {
    const { shop, github, always } = await watchedOnGitHub();
    const supervisor = supervise(shop, always);
    await shop.start(supervisor, 'a');
    await supervisor.until(isOffered);
    expect(github.git('ls-tree', '--name-only', 'main')).not.toContain('a.txt');

    supervisor.startCrashing();
    await shop.approve(supervisor, 'a');
    await supervisor.until((taskOf) => taskOf('a').state === 'done');
    await shop.atEnd(supervisor, { recorded: ['state: a done'], done: ['a'] });
    always();
    expect(github.pulls().map(({ state }) => state)).toEqual(['merged', 'merged']);
    expect([github.branches(), github.tip('main')]).toEqual([['main'], shop.git('rev-parse', 'main')]);
  }),
);
