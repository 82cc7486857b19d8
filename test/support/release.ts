import path from 'node:path';
import { expect } from 'vitest';

/** What tests of releases do to a project. */
export function releasing(shop) {
  const bare = path.join(shop.top, 'origin.git');
  const self = {
    merge: (...args) => shop.ok('run', ...args, '--yes', '--auto-merge'),
    /** As a person does who built the task themselves. */
    finishByHand(id) {
      shop.write(
        'STATE.md',
        shop.read('STATE.md').replace(new RegExp(`(id: ${id}\\n[\\s\\S]*?status: )pending`), '$1done'),
      );
      shop.commitAll(`Finish ${id}`);
    },
    planned: async (...args) => {
      const plan = await shop.json('release', '--dry-run', ...args);
      return plan.tasks?.map(({ id }) => id) ?? plan.error.message;
    },
    releaseCommits: () => shop.git('log', '--format=%s', '--grep=^chore(release)').split('\n').filter(Boolean),
    /** It must fail in these words, and leave all as it was. */
    async refuses(words, ...args) {
      const state = () =>
        [
          ['show-ref', '--heads', '--tags'],
          ['status', '--porcelain'],
          ['diff', 'HEAD'],
          ['worktree', 'list'],
        ].map((each) => shop.git(...each));
      const before = state();
      const { exitCode, stderr } = await shop.cli('release', '--yes', ...args);
      expect({ exitCode, stderr }).toEqual({ exitCode: 1, stderr: expect.stringMatching(words) });
      expect(state()).toEqual(before);
    },
    bare,
    addRemote() {
      shop.git('init', '--quiet', '--bare', '--initial-branch=main', bare);
      shop.git('remote', 'add', 'origin', bare);
      shop.git('push', '--quiet', '--tags', 'origin', 'main');
    },
    remote: (...args) => shop.git('-C', bare, ...args),
    clone(name, ...flags) {
      const folder = path.join(shop.top, name);
      shop.git('clone', '--quiet', ...flags, `file://${bare}`, folder);
      return folder;
    },
  };
  return self;
}
