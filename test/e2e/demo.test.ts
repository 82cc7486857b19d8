import { execa } from 'execa';
import { expect, test } from 'vitest';
import { BIN, sandbox } from '../support/project.ts';

test('with no terminal the demo runs to the end by itself, through a fix and a re-dispatch', async () => {
  const { top, env } = sandbox();
  const run = (program, args, cwd) => execa(program, args, { cwd, env, extendEnv: false, stdin: 'ignore' });
  const { stdout } = await run(process.execPath, [BIN, 'demo'], top);

  for (const line of [
    'scripted agent',
    'add-cart: test FAIL',
    'add-cart: fix PASS',
    'search: is stuck',
    'search: re-dispatched',
  ])
    expect(stdout).toContain(line);
  expect(stdout.match(/ merged$/gm)).toHaveLength(6);
  const [, folder] = /repository is (.*)/.exec(stdout);
  expect(JSON.parse((await run(process.execPath, [BIN, 'status', '--json'], folder)).stdout).supervisor).toBeNull();
  expect((await run('git', ['show', 'main:src/add-cart.js'], folder)).stdout).toContain('findIndex');
});
