import * as z from 'zod';
import { Trouble } from '../errors.ts';
import { remoteUrls } from '../git/remote.ts';
import { runUnattended } from '../system/unattended.ts';
import { quotedError } from '../text/quoted-error.ts';
import type { Hub } from './api.ts';
import { gh, requireGh } from './gh.ts';
import { askRepository } from './graphql.ts';

export type { Hub } from './api.ts';
export { ghVersion, OLDEST_GH } from './gh.ts';

const WITH_SCHEME = /^(?<scheme>[a-z+]+):\/\/(?:[^/]*@)?(?<host>\w[\w.-]*)(?::\d*)?\/(?<path>.*)$/i;
const SCP_LIKE = /^(?:[^/@:]*@)?(?<host>\w[\w.-]*):(?!\/\/)(?<path>.*)$/;
const OWNER_AND_NAME = /^\/?([\w.-]+)\/([\w.-]+?)(?:\.git)?\/?$/;
const SSH_TIMEOUT_MS = 10_000;

/** The repository that the remote's URL names. It makes no request. */
export async function findHub(cwd: string, remote: string): Promise<Hub> {
  const urls = await remoteUrls(cwd, remote);
  const addresses = urls.map((url) => (WITH_SCHEME.exec(url) ?? SCP_LIKE.exec(url))?.groups).filter((parts) => !!parts);
  for (const { scheme = 'ssh', host = '', path = '' } of addresses) {
    const known = (await asGitHub(host)) ?? (scheme.includes('ssh') ? await asGitHub(await sshHost(host)) : null);
    const hub = known && hubAt(known, path);
    if (hub) return hub;
  }
  // Pull requests must be where the branches go, so GH_REPO speaks only for a remote that names no host.
  const named = addresses.length === 0 ? namedByEnvironment() : null;
  if (named) return named;
  throw new Trouble(
    `the remote "${remote}" is not a GitHub repository: ${quotedError(urls.at(-1) ?? '')}`,
    'point it at GitHub, or for GitHub Enterprise run: gh auth login --hostname HOST',
  );
}

/** gh is there, new enough and logged in, and it can see the repository. */
export async function checkHub(hub: Hub): Promise<void> {
  await requireGh();
  await askRepository(hub, 'id', z.object({ id: z.string() }));
}

function hubAt(host: string, path: string): Hub | null {
  const [, owner, name] = OWNER_AND_NAME.exec(path) ?? [];
  return owner && name ? { host, owner, name } : null;
}

function namedByEnvironment(): Hub | null {
  const parts = (process.env.GH_REPO ?? '').replace(/^https:\/\//, '').split('/');
  const host = parts.length === 3 ? parts.shift() : process.env.GH_HOST;
  return hubAt(host || 'github.com', parts.join('/'));
}

/** Only a host that gh knows counts: it would send an Enterprise token to any other that it was pointed at. */
async function asGitHub(name: string): Promise<string | null> {
  const host = name.toLowerCase();
  if (/(^|\.)github\.com$/.test(host)) return 'github.com';
  if (host === process.env.GH_HOST?.toLowerCase()) return host;
  const login = await gh(['config', 'get', '--host', host, 'user']).catch(() => null);
  return login?.exitCode === 0 && login.stdout.trim() !== '' ? host : null;
}

/** What an alias in the person's ssh configuration stands for. `-G` prints the settings and connects to nothing. */
async function sshHost(alias: string): Promise<string> {
  const settings = await runUnattended(['ssh', '-G', alias], { timeoutMs: SSH_TIMEOUT_MS }).catch(() => null);
  return /^hostname (\S+)$/m.exec(settings?.stdout ?? '')?.[1] ?? alias;
}
