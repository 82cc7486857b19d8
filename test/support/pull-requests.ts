import { expect } from 'vitest';
import { withGitHub } from './github.ts';
import { project } from './project.ts';

/** `fix` keeps what it was given, and changes something. */
const AGENT = `work
[ "$S" != fix ] || { cat .agentdeck/github-*.md > "$OUT/given-$N"; echo "fix $N" >> "$T.txt"; }
signal PASS`;

/** A project that merges by pull requests, and its GitHub. */
export async function onGitHub({ settings = {}, merge = {}, agent = AGENT, ...rest } = {}) {
  const shop = project({ agent, settings: { ...settings, merge: { mode: 'pr', poll: '0.2s', ...merge } }, ...rest });
  const github = await withGitHub(shop);
  /** Waits until the task awaits approval at the commit that its pull request shows. */
  const offered = async (id) => {
    await expect
      .poll(
        async () => {
          const { state, branch, pullRequest } = await shop.task(id);
          return state === 'awaiting-approval' && pullRequest?.head === shop.git('rev-parse', branch);
        },
        { interval: 250 },
      )
      .toBe(true);
  };
  /** Waits until the task file on GitHub says so, and the local base has caught up. */
  const recorded = async (id) => {
    await expect.poll(() => shop.read('STATE.md')).toContain(`- \`${id}\``);
    await expect.poll(() => shop.git('rev-parse', 'main')).toBe(github.tip('main'));
  };
  const pullsOfTasks = () => github.pulls().filter(({ branch }) => !branch.startsWith('agentdeck/'));
  return { shop, github, offered, recorded, pullsOfTasks };
}
