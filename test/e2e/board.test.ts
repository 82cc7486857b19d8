import { rmSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { boardFile } from '../support/board.ts';
import { project } from '../support/project.ts';

const NOTE = 'for doc in docs/task/00$T-*; do echo "$S was here" >> "$doc"; done';
const document = (more = '') =>
  `# Task\n\n> **Status:** PLANNED\n> **Priority:** HIGH\n> **Created:** Jan 5\n${more}\n## Notes\n`;

function shop(names, { files = {}, ...options } = {}) {
  const documents = Object.fromEntries(names.map((name, at) => [`docs/task/00${at + 1}-${name}.md`, document()]));
  const repo = project({ ...options, commit: false, files: { 'TASKS.md': boardFile(names), ...documents, ...files } });
  rmSync(path.join(repo.root, 'STATE.md'));
  repo.commitAll('Start');
  const sectionOf = (id) =>
    repo
      .read('TASKS.md')
      .split('\n## ')
      .find((text) => text.includes(`\n| ${id} |`))
      ?.split('\n')[0];
  return { ...repo, shows: (id, section) => expect.poll(() => sectionOf(id)).toBe(section) };
}

test('rows move with the work of parallel tasks, whose notes merge and leave the checkout clean', async () => {
  const repo = shop(['auth', 'cart', 'pay'], {
    agent: `gate $S; work; ${NOTE}; signal PASS`,
    settings: { pipeline: ['implement', 'test', 'ship'] },
    files: { 'docs/task/003-pay.md': document('> **Depends on:** 001, 002\n') },
  });
  const running = repo.ok('run', '--yes', '--auto-merge');
  for (const [stage, section] of [
    ['implement', 'In Progress'],
    ['test', 'Testing'],
    ['ship', 'Approved'],
  ]) {
    await repo.shows(1, section);
    await repo.shows(2, section);
    await expect.poll(() => repo.read('docs/task/001-auth.md')).toContain(section.toUpperCase());
    repo.openGate(stage);
  }
  await running;
  expect(repo.git('status', '--porcelain')).toBe('');
  expect(repo.read('TASKS.md').match(/✅/g)).toHaveLength(3);
  expect(repo.read('docs/task/002-cart.md')).toMatch(/MERGED[\s\S]*implement was here\ntest was here\nship was here/);

  await repo.ok('undo', '003-pay', '--yes');
  await repo.reaches('3', 'ready');
  await repo.shows(3, 'Planned');
  expect(repo.git('status', '--porcelain')).toBe('');
});

test("a held merge and a crash keep the person's edits, and a committed move is no obstacle", async () => {
  const repo = shop(['auth', 'cart'], {
    agent: `work; ${NOTE}; sed s/PLANNED/DONE/ $doc > $OUT/$T; cp $OUT/$T $doc; signal PASS`,
  });
  await repo.cli('run', '--yes');
  await repo.shows(2, 'Ready to Ship');
  repo.write('TASKS.md', `${repo.read('TASKS.md')}\nMine.\n`);
  repo.write('1.txt', 'in the way');
  await repo.cli('approve', '001', '--yes');
  await repo.reaches('1', { reason: expect.stringContaining('in the way: 1.txt;') });
  await repo.crashSupervisor();
  rmSync(path.join(repo.root, '1.txt'));
  await repo.cli('run', '--yes');
  await repo.reaches('1', 'done');
  expect(repo.read('TASKS.md')).toContain('Mine.');

  await repo.shows(2, 'Ready to Ship');
  repo.commitAll('Everything');
  await repo.ok('approve', '2', '--yes');
  await repo.reaches('2', 'done');
  expect(repo.launches()).not.toContain('2 resolve');
  expect(repo.git('status', '--porcelain')).toBe('');
});

test('untracked, edited and ignored documents reach the agent, and come back with its notes', async () => {
  const names = ['new', 'edited', 'ignored'];
  const repo = shop(names, {
    agent: `grep -q wish docs/task/00$T-* || exit 1; work; ${NOTE}; signal PASS`,
    files: { '.gitignore': '003-*\n' },
  });
  repo.git('rm', '--quiet', 'docs/task/001-new.md');
  repo.commitAll('Without it');
  const documents = names.map((name, at) => `docs/task/00${at + 1}-${name}.md`);
  for (const file of documents) repo.write(file, `${document()}A wish.\n`);
  await repo.ok('run', '--yes', '--auto-merge');
  for (const file of documents) expect(repo.read(file)).toMatch(/MERGED[\s\S]*A wish.\nimplement was here\n$/);
  expect(repo.git('status', '--porcelain')).toBe('');
});

test('a manual task pauses after each stage and outlasts "down"; a failed one is planned again once aborted', async () => {
  const repo = shop(['auth', 'cart'], {
    agent: 'work; [ $T = 1 ] && signal PASS || signal BLOCKED',
    settings: { pipeline: ['implement', 'test'] },
    files: { 'docs/task/001-auth.md': document('> **Automation:** manual\n') },
  });
  await repo.cli('run', '--yes');
  await repo.reaches('1', 'paused');
  await repo.reaches('2', 'stopped');
  await repo.shows(2, 'In Progress');
  expect(repo.launches().sort()).toEqual(['1 implement', '2 implement']);
  await repo.ok('abort', '2');
  await repo.shows(2, 'Planned');
  await repo.ok('down');

  await repo.cli('run', '1', '--yes');
  await repo.shows(1, 'Ready to Ship');
  await repo.ok('approve', '1', '--yes');
  await repo.reaches('1', 'done');
  expect(repo.git('status', '--porcelain')).toBe('');
});

test("an ignored document that the person edits meanwhile stays theirs, and the agents' version is kept", async () => {
  const repo = shop(['auth'], { agent: `work; ${NOTE}; signal PASS`, files: { '.gitignore': '001-*\n' } });
  const file = 'docs/task/001-auth.md';
  await repo.ok('run', '--yes');
  repo.write(file, `${repo.read(file)}A wish.\n`);
  await repo.ok('approve', '1');
  expect(repo.read(file)).toMatch(/MERGED[\s\S]*## Notes\nA wish.\n$/);
  const [, kept] = /the agents' version is kept in (\S+)/.exec(await repo.ok('logs', '1'));
  expect(repo.read(path.join(kept, '001-auth.md'))).toContain('implement was here');
});
