import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

test("an agent's commits are folded in, and a switched branch or a half-done rebase is repaired with no work lost", async () => {
  const shop = project({
    tasks: ['commits', 'switches', 'strays', 'rebases'],
    settings: { pipeline: ['implement', 'simplify'] },
    agent: `work; if [ $S = simplify ]; then
        echo second > second.txt
        case $T in
          commits) echo x >> STATE.md; git add -A; git add -f .agentdeck; git commit -qm "my own commit";;
          switches) git switch -qc elsewhere; git add -A; git commit -qm "over here";;
          strays) git switch -q --detach main;;
          rebases) git add -A; git commit -qm "before rebasing"; git rebase -q --exec false main; echo third > third.txt;;
        esac
        echo last > last.txt
      fi; signal PASS`,
  });
  const { tasks } = await shop.json('run', '--yes');

  for (const { id, state, changedFiles, branch, worktree } of tasks) {
    expect(state).toBe('awaiting-approval');
    expect(changedFiles.filter((file) => file !== 'third.txt')).toEqual([`${id}.txt`, 'last.txt', 'second.txt'].sort());
    expect(shop.git('log', '--format=%s %ce', `main..${branch}`).split('\n')).toEqual(
      ['refactor', 'feat'].map((type) => `[task-${id}] ${type}: Build ${id} test@example.invalid`),
    );
    expect(shop.git('-C', worktree, 'status', '--short', '--branch')).toBe(`## ${branch}`);
  }
  expect(tasks.map(({ warnings }) => warnings[0])).toEqual([
    "the agent's own commits were folded into the task: my own commit",
    expect.stringContaining('the agent switched to elsewhere'),
    expect.stringContaining('the agent switched to a detached HEAD'),
    expect.stringContaining('the agent left a rebase half done'),
  ]);
  expect(shop.git('show', 'refs/agentdeck/saved/rebases/1:third.txt')).toBe('third');
  expect((await shop.cli('approve', 'commits')).stderr).toContain('folded into the task');
});

test('when an agent moves the base, merging pauses until the person takes the way back', async () => {
  const shop = project({
    agent: 'work; git add -A; git commit -qm sneaky; git update-ref refs/heads/main HEAD; signal PASS',
  });
  const { exitCode, stdout } = await shop.cli('run', '--yes', '--auto-merge');
  expect(exitCode).toBe(1);
  expect(await shop.task('a')).toMatchObject({
    state: 'merging',
    changedFiles: ['a.txt'],
    reason: expect.stringContaining('the agent of a moved main'),
  });

  shop.git(.../put it back with "git (.*?)"/.exec(stdout)[1].split(' '));
  await shop.reaches('a', 'done');
  expect(shop.git('log', '--format=%s')).toBe('state: a done\n[task-a] feat: Build a\nStart');
});

test("when an agent moves another task's branch, merging pauses until the person accepts it", async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: 'work; if [ $T = b ]; then git update-ref refs/heads/agent/a main; fi; signal PASS',
  });
  await shop.ok('run', 'a', '--yes');
  await shop.ok('run', 'b', '--yes');
  expect(await shop.cli('approve', 'b')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('the agent of b moved agent/a; put it back with'),
  });
  expect((await shop.task('a')).warnings).toEqual([expect.stringContaining('moved agent/a')]);

  await shop.ok('unpause');
  await shop.reaches('b', 'done');
});
