import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { newMark } from '../../src/system/family.ts';
import { project } from '../support/project.ts';

const HERE = path.dirname(fileURLToPath(import.meta.url));

/** Gives it this test's own place and marks. With the stored marks, two test runs would end each other's agents. */
function restore(archive) {
  const shop = project({ commit: false });
  fs.rmSync(shop.root, { recursive: true });
  execFileSync('tar', ['-xzf', path.join(HERE, archive), '--no-same-owner', '-C', shop.top]);
  const stored = new Set(shop.read('.git/agentdeck/journal.jsonl').match(/(?<=[mM]ark":)\d+/g));
  const swaps = [...stored].flatMap((old) => {
    const mark = newMark();
    return [10, 36].map((radix) => [Number(old).toString(radix), mark.toString(radix)]);
  });
  const swap = (text) =>
    swaps.reduce(
      (result, [from, to]) => result.replaceAll(from, to),
      text.replaceAll('/tmp/agentdeck-stored', shop.top),
    );
  for (const name of fs.readdirSync(shop.top, { recursive: true })) {
    const file = path.join(shop.top, name);
    if (/agentdeck\/|answers|gitdir$|-wt-\w+\/\.git$/.test(name) && fs.statSync(file).isFile())
      shop.write(file, swap(shop.read(file)));
  }
  const logs = path.join(shop.root, '.git/agentdeck/logs');
  for (const name of fs.readdirSync(logs)) fs.renameSync(path.join(logs, name), path.join(logs, swap(name)));
  return shop;
}

test.for(fs.readdirSync(HERE).filter((name) => name.endsWith('.tar.gz')))(
  '%s opens whole, and its work goes on',
  async (archive) => {
    const shop = restore(archive);
    const answers = JSON.parse(shop.read('../answers.json'));
    const journal = shop.read('.git/agentdeck/journal.jsonl');
    for (const { args, answer } of answers) expect(await shop.json(...args), args.join(' ')).toMatchObject(answer);
    expect(shop.read('.git/agentdeck/journal.jsonl')).toBe(journal);

    // With no --yes: the consent and the requests are the stored ones.
    await shop.ok('restart');
    await shop.reaches('requested', 'done');
    expect(shop.read('cut.txt')).toBe('implement 1\nimplement 2\n');
    for (const { args, answer } of answers.filter(({ args }) => args[0] === 'logs' && args[1] !== 'cut'))
      expect(await shop.json(...args), args.join(' ')).toMatchObject(answer);
    const { retries, savedRefs } = await shop.task('failed');
    expect([retries, shop.git('show', `${savedRefs[0]}:failed.txt`)]).toEqual([1, 'implement 1\nfix 1']);

    await shop.ok('approve', 'waiting');
    await shop.ok('undo', 'merged');
    expect(shop.git('ls-files', '*.txt')).toBe('cut.txt\nrequested.txt\nwaiting.txt');
    expect((await shop.json('status')).warnings).toEqual([]);
  },
);

test("fields that were the person's own in an earlier release still open, and change no local merge", async () => {
  const shop = project({
    tasks: [
      { id: 'auth', group: 'auth', manual: 'chapter 3', impact: ['users'] },
      { id: 'login', group: 'auth', automation: 'nightly' },
      { id: 'other', group: ['web', 'api'], manual: { page: 3 } },
    ],
    settings: { pipeline: ['implement', 'ship'] },
  });
  expect((await shop.json('tasks')).warnings).toEqual([
    expect.stringContaining('"manual" is neither true nor false'),
    expect.stringContaining('"automation" is neither manual nor auto'),
  ]);
  await shop.ok('run', 'login', '--yes', '--auto-merge');
  expect(shop.git('ls-files', '*.txt')).toBe('login.txt');
});
