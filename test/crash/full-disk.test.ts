import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { project } from '../support/project.ts';

const MERGED = 'state: a done\n[task-a] feat: Build a\nStart';
/** `$1` is the disk. The shell stays in the folder that the mount hides, and copies the project from there. */
const MOUNT = 'cd "$1" && mount -t tmpfs -o size=16m none "$1" && cp -a . "$1" && echo && exec cat';

/** The repository and its worktrees are on a real file system of 16 MB, in a mount namespace of the test's own. */
async function onSmallDisk(options) {
  const outside = project({ name: 'disk/shop', ...options });
  const disk = path.dirname(outside.root);
  const holder = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', MOUNT, 'sh', disk], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  expect(await Promise.race([once(holder.stdout, 'data').then(() => 'mounted'), once(holder, 'exit')])).toBe('mounted');
  const enter = ['nsenter', `--target=${holder.pid}`, '--user', '--mount', '--preserve-credentials'];
  const shop = { ...outside, ...outside.at(outside.root, [...enter, 'env', '-C', outside.root]) };
  const ballast = `/proc/${holder.pid}/root${disk}/ballast`;
  const free = () => fs.rmSync(ballast, { force: true });
  onTestFinished(async () => {
    free();
    await shop.ok('down').finally(() => holder.stdin.end());
  });
  const fill = (spareBytes) => {
    const { bavail, bsize } = fs.statfsSync(path.dirname(ballast));
    fs.writeFileSync(ballast, Buffer.alloc(bavail * bsize - spareBytes));
  };
  return { shop, fill, free };
}

describe.runIf(process.platform === 'linux')('a full disk', () => {
  test('is waited out, and a check that fails on it costs no retry', async () => {
    const { shop, fill, free } = await onSmallDisk({
      settings: {
        pipeline: ['implement', 'ship'],
        checks: [
          `[ -e a.txt ] || exit 0; echo > "$OUT/checking"; until [ -e "$OUT/gate-go" ]; do sleep 0.02; done
          trap 'rm -f built' EXIT; head -c 2000000 /dev/zero > built`,
        ],
      },
    });
    await shop.ok('run', '--yes', '--auto-merge', '--detach');
    await shop.output('checking');
    fill(2 ** 20);
    shop.openGate('go');
    await shop.reaches('a', { state: 'paused', reason: expect.stringContaining('is full') });

    free();
    await shop.reaches('a', { state: 'done', retries: 0 });
    expect(shop.launches()).toEqual(['a implement', 'a ship']);
    expect(shop.git('log', '--format=%s')).toBe(MERGED);
  });

  test('that leaves no byte for the journal ends the supervisor, which says why and loses nothing', async () => {
    const { shop, fill, free } = await onSmallDisk({
      agent: 'echo $N >> a.txt; echo > "$OUT/ready"; gate go; signal PASS',
    });
    const run = shop.cli('run', '--yes', '--auto-merge');
    await shop.output('ready');
    fill(0);
    shop.openGate('go');
    expect(await run).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('the disk is full') });
    expect(await shop.cli('run', '--yes')).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining('the disk is full'),
    });
    expect(shop.git('log', '--format=%s')).toBe('Start');

    free();
    await shop.ok('restart');
    await shop.reaches('a', { state: 'done', retries: 0 });
    expect(shop.git('show', 'main:a.txt')).toMatch(/^1\b/);
    expect([shop.git('log', '--format=%s'), shop.git('status', '--porcelain')]).toEqual([MERGED, '']);
    expect((await shop.json('status')).warnings).toEqual([]);
  });
});
