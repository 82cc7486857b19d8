import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StandingShells } from '../../src/system/standing-shells.ts';

const shells = new StandingShells({ PATH: process.env.PATH });

test('any argument or variable reaches the program as text', async () => {
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...`'"\\$\`(){};&|<>*?~#!= \n\t-a漢`) }),
    fc.constant('$(echo run)'),
  );
  await fc.assert(
    fc.asyncProperty(text, text, async (argument, value) => {
      const { stdout } = await shells.run(['sh', '-c', 'printf "%s|%s" "$1" "$VALUE"', 'sh', argument], {
        VALUE: value,
      });
      expect(stdout.toString()).toBe(`${argument}|${value}`);
    }),
    { numRuns: 100, seed: 1 },
  );
});

test('commands at once keep their own output and exit codes, and a variable does not outlast its command', async () => {
  const results = await Promise.all(
    [0, 1, 2].map((code) =>
      shells.run(
        ['sh', '-c', `head -c 300000 /dev/zero; echo $ONCE >&2; exit ${code}`],
        code ? { ONCE: `v${code}` } : {},
      ),
    ),
  );
  expect(results.map(({ exitCode, stdout, stderr }) => [exitCode, stdout.length, stderr.toString()])).toEqual([
    [0, 300_000, '\n'],
    [1, 300_000, 'v1\n'],
    [2, 300_000, 'v2\n'],
  ]);
  expect((await shells.run(['sh', '-c', 'echo $ONCE'])).stdout.toString()).toBe('\n');
});

test('a shell that is killed fails its command, and the next gets another', async () => {
  await expect(shells.run(['sh', '-c', 'kill -9 $PPID'])).rejects.toThrow('has gone');
  expect((await shells.run(['echo', 'fine'])).stdout.toString()).toBe('fine\n');
});
