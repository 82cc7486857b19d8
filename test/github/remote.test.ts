import { once } from 'node:events';
import { createServer } from 'node:http';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { execa } from 'execa';
import { spawn } from 'node-pty';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Trouble } from '../../src/errors.ts';
import { fetchBranch, fetchRef, hasRemote, pushAtomic, pushBranch, remoteRefs } from '../../src/git/remote.ts';
import { runUnattended } from '../../src/system/unattended.ts';
import { gateway } from '../support/github-gateway.ts';
import { isAlive } from '../support/project.ts';

function commitIn(shop) {
  shop.git('commit', '--allow-empty', '--message', 'More');
  return shop.git('rev-parse', 'HEAD');
}

test('a fetch follows the branch, also several at once, and leaves no other ref', async () => {
  const { shop, github } = await gateway();
  expect([await hasRemote(shop.root, 'origin'), await hasRemote(shop.root, 'other')]).toEqual([true, false]);
  const refs = shop.git('for-each-ref');
  const tip = github.pushCommit('-cart', { 'cart.js': '1' });
  github.git('tag', '--annotate', '--message', 'One', 'v1', tip);
  const fetches = [1, 2, 3].flatMap(() => [
    fetchBranch(shop.root, 'origin', '-cart'),
    fetchRef(shop.root, 'origin', 'refs/tags/v1'),
  ]);
  expect(new Set(await Promise.all(fetches))).toEqual(new Set([tip]));
  expect(shop.git('rev-parse', 'refs/remotes/origin/-cart')).toBe(tip);
  expect((await remoteRefs(shop.root, 'origin', ['refs/tags/*'])).get('refs/tags/v1^{}')).toBe(tip);
  github.deleteBranch('-cart');
  expect(await fetchBranch(shop.root, 'origin', '-cart')).toBeNull();
  expect(shop.git('for-each-ref')).toBe(refs);
});

test("a push holds a lease, so a teammate's commit is never lost, and it can be repeated", async () => {
  const { shop, github } = await gateway();
  const config = shop.read('.git/config');
  const push = (commit, lease) => pushBranch(shop.root, 'origin', 'cart', commit, lease);
  const [first, second] = [commitIn(shop), commitIn(shop)];
  expect([await push(second, null), await push(second, null), await push(first, null)]).toEqual([
    'pushed',
    'pushed',
    'stale',
  ]);
  expect(await push(first, second)).toBe('pushed');
  const theirs = github.pushCommit('cart', { 'theirs.js': '1' });
  // A fetch in the background must not renew the lease.
  await fetchBranch(shop.root, 'origin', 'cart');
  expect([await push(second, first), await push(null, first)]).toEqual(['stale', 'stale']);
  expect(github.tip('cart')).toBe(theirs);
  expect([await push(null, theirs), await push(null, theirs), await push(second, theirs)]).toEqual([
    'pushed',
    'pushed',
    'stale',
  ]);
  expect(github.branches()).toEqual(['main']);
  expect(shop.read('.git/config')).toBe(config);
});

test('a rejected push says why, and moves none of its refs', async () => {
  const { shop, github } = await gateway();
  const commit = commitIn(shop);
  shop.git('tag', 'v1');
  const release = () => pushAtomic(shop.root, 'origin', ['+refs/heads/main', 'refs/tags/v1']);
  const push = () => pushBranch(shop.root, 'origin', 'cart', commit, null);
  github.protect();
  await expect(release()).rejects.toThrow(/rejected: .*Protected branch update failed/);
  github.unprotect();
  github.pushCommit('main', { 'theirs.js': '1' });
  await expect(release()).rejects.toMatchObject({ hint: 'bring in what is new on origin first' });
  expect(github.git('tag')).toBe('');

  github.condition('rejected-push');
  await expect(push()).rejects.toThrow(/rejected: .*rule violations/);
  github.condition('rejected-push', false);
  github.condition('offline');
  await expect(push()).rejects.toThrow('git cannot reach origin');
  await expect(fetchBranch(shop.root, 'origin', 'main')).rejects.toBeInstanceOf(Trouble);
  github.condition('offline', false);
  shop.write('.git/hooks/pre-push', '#!/bin/sh\necho "lint is red"; exit 1\n');
  await expect(push()).rejects.toThrow('the push to origin was rejected: lint is red');
});

test('git asks nobody for a password, shows none, and still uses a credential helper', async () => {
  const { shop } = await gateway();
  const logins = [];
  const server = createServer(({ headers }, response) => {
    if (headers.authorization) logins.push(atob(headers.authorization.split(' ')[1]));
    response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const askpass = path.join(shop.top, 'askpass');
  shop.write(askpass, '#!/bin/sh\nexec sleep 600\n');
  shop.git('config', 'core.askPass', askpass);
  for (const name of ['GIT_ASKPASS', 'SSH_ASKPASS']) vi.stubEnv(name, askpass);
  vi.stubEnv('GIT_ALLOW_PROTOCOL', 'http');
  const fetchAs = (login) => {
    shop.git('config', 'remote.origin.url', `http://${login}127.0.0.1:${server.address().port}/shop.git`);
    return fetchBranch(shop.root, 'origin', 'main').catch(({ message }) => message);
  };
  expect(await fetchAs('')).toContain('git cannot log in to origin without asking');
  expect(await fetchAs('ghp_hunter2@')).not.toContain('hunter2');
  shop.git('config', 'credential.helper', '!printf "username=me\\npassword=stored\\n" #');
  expect(await fetchAs('')).toContain('Authentication failed');
  expect(logins).toContain('me:stored');
});

test("the person's ssh command runs, but finds no terminal to ask on, though agentdeck has one", async () => {
  const { shop } = await gateway();
  const ssh = path.join(shop.top, 'my-ssh');
  // ssh-keygen asks for a passphrase just as ssh does, and connects to nothing.
  await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', 'passphrase', '-f', `${ssh}.key`]);
  shop.write(
    ssh,
    '#!/bin/sh\nssh-keygen -y -f "$0.key" </dev/null || echo "Permission denied (publickey)." >&2\nexit 255\n',
  );
  shop.write('../askpass', '#!/bin/sh\nexec sleep 600\n');
  shop.git('config', 'core.sshCommand', ssh);
  shop.git('config', 'remote.origin.url', 'git@code.example.invalid:acme/shop.git');
  const program = path.join(shop.top, 'fetch.mjs');
  await build({
    stdin: {
      contents:
        "import { fetchBranch } from './remote.ts'; fetchBranch('.', 'origin', 'main').catch((e) => console.log(e.message));",
      resolveDir: fileURLToPath(new URL('../../src/git', import.meta.url)),
    },
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile: program,
  });
  const env = { ...shop.env, GIT_ALLOW_PROTOCOL: 'ssh', DISPLAY: ':99', SSH_ASKPASS: path.join(shop.top, 'askpass') };
  const terminal = spawn(process.execPath, [program], { cwd: shop.root, env });
  onTestFinished(() => terminal.kill());
  let screen = '';
  terminal.onData((text) => {
    screen += text;
  });
  await expect.poll(() => screen).toMatch(/^git cannot log in to origin without asking: .*Permission denied/);
});

test('a program that hangs is ended with its children, and one that leaves a helper is not waited for', async () => {
  const hung = await runUnattended(['/bin/sh', '-c', 'sleep 600 & echo $!; wait'], { timeoutMs: 2000 });
  expect(hung).toMatchObject({ exitCode: null, stdout: expect.stringMatching(/^\d+\n$/) });
  await expect.poll(() => isAlive(Number(hung.stdout))).toBe(false);
  const done = await runUnattended(['/bin/sh', '-c', 'sleep 600 & echo $!'], { timeoutMs: 600_000 });
  process.kill(Number.parseInt(done.stdout, 10));
  expect(done.exitCode).toBe(0);
});
