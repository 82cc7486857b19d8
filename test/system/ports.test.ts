import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, portsInUse } from '../../src/system/ports.ts';

test('a port that something listens on, or that a worktree has, is not given out', async () => {
  const busy = freePort([]);
  const server = net.createServer().listen(busy, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  expect(portsInUse()).toContain(busy);

  const spare = freePort([]);
  const others = Array.from({ length: 12_000 }, (_, at) => 20_000 + at).filter((port) => port !== busy);
  expect(freePort(others.filter((port) => port !== spare))).toBe(spare);
  expect(() => freePort(others)).toThrow('no free port');
});
