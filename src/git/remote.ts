import { randomUUID } from 'node:crypto';
import { Trouble } from '../errors.ts';
import { ownMark } from '../system/environment.ts';
import { turns } from '../system/turns.ts';
import { type Ending, runUnattended } from '../system/unattended.ts';
import { shellWord } from '../text/printable.ts';
import { quotedError } from '../text/quoted-error.ts';
import { git, gitOrNull, tryGit } from './git.ts';
import { branchRef, findCommit, listRefs } from './refs.ts';

const FLAGS = {
  'ls-remote': [],
  fetch: ['--quiet', '--no-tags', '--no-prune', '--no-write-fetch-head', '--no-recurse-submodules', '--no-auto-gc'],
  push: ['--porcelain', '--no-follow-tags', '--recurse-submodules=no'],
};
type Verb = keyof typeof FLAGS;

/** A push has longest, as the person's pre-push hook may run their tests. */
const TIMEOUT_MS: Record<Verb, number> = { 'ls-remote': 60_000, fetch: 300_000, push: 900_000 };

// Credential helpers, ssh agents and the person's ssh command all still work. They only may not ask.
const NO_PROMPTS = {
  GIT_TERMINAL_PROMPT: '0',
  // Empty, it also overrides core.askPass and SSH_ASKPASS.
  GIT_ASKPASS: '',
  SSH_ASKPASS_REQUIRE: 'never',
  // For OpenSSH before 8.4, which lacks the setting above.
  SSH_ASKPASS: 'false',
  GCM_INTERACTIVE: 'never',
  // Failures are told apart by git's English words.
  LANGUAGE: 'en',
};

const WANTS_LOGIN =
  /could not read (Username|Password)|unable to get password|Authentication failed|Permission denied \(|Host key verification failed/;
const FORBIDDEN = /Permission to \S+ denied|Repository not found|returned error: 40[134]/;
const DECLINED = /^!\t|failed to push some refs/m;

/** So that an older answer never overwrites a newer one in a tracking ref. */
const inTurn = turns();

export function remoteRef(remote: string, branch: string): string {
  return `refs/remotes/${remote}/${branch}`;
}

export async function hasRemote(cwd: string, remote: string): Promise<boolean> {
  return (await gitOrNull(cwd, ['config', '--get', `remote.${remote}.url`])) !== null;
}

/** The remote's URL as git uses it, after any `insteadOf`, and as it is written. */
export async function remoteUrls(cwd: string, remote: string): Promise<string[]> {
  await requireRemote(cwd, remote);
  const written = await git(cwd, ['config', '--get-all', `remote.${remote}.url`]);
  return [await git(cwd, ['ls-remote', '--get-url', '--', remote]), ...written.split('\n', 1)];
}

/** Updates the tracking ref and returns the tip, or null if the remote lacks the branch. */
export function fetchBranch(cwd: string, remote: string, branch: string): Promise<string | null> {
  return inTurn(async () => {
    const tip = await fetchRef(cwd, remote, branchRef(branch));
    const ref = remoteRef(remote, branch);
    // Another git may hold the lock for a moment.
    const update = ['-c', 'core.filesRefLockTimeout=5000', 'update-ref'];
    await git(cwd, tip === null ? [...update, '-d', ref] : [...update, ref, tip]);
    return tip;
  });
}

/** The commit that a full ref of the remote names, or null if it has no such ref. No ref is left here. */
export async function fetchRef(cwd: string, remote: string, ref: string): Promise<string | null> {
  // FETCH_HEAD is shared with every other fetch.
  const own = `${fetchedBy(ownMark())}${randomUUID()}`;
  try {
    const ending = await reach(cwd, remote, 'fetch', ['--refmap='], [`${ref}:${own}`]);
    if (ending.exitCode === 0) return await findCommit(cwd, own);
    if (ending.stderr.includes("couldn't find remote ref")) return null;
    throw troubleWith(remote, ending);
  } finally {
    await tryGit(cwd, ['update-ref', '-d', own]);
  }
}

/** Removes the refs of the fetches that a supervisor did not live to finish. */
export async function dropFetchedRefs(cwd: string, mark: number): Promise<void> {
  for (const ref of await listRefs(cwd, fetchedBy(mark))) await tryGit(cwd, ['update-ref', '-d', ref]);
}

function fetchedBy(mark: number | null): string {
  return `refs/agentdeck-fetch/${mark ?? 'command'}/`;
}

/** Full ref names and their object ids. An annotated tag's commit is under `NAME^{}`, if a pattern matches that. */
export async function remoteRefs(
  cwd: string,
  remote: string,
  patterns: readonly string[],
): Promise<Map<string, string>> {
  const ending = await reach(cwd, remote, 'ls-remote', [], patterns);
  if (ending.exitCode !== 0) throw troubleWith(remote, ending);
  return new Map([...ending.stdout.matchAll(/^(\w+)\t(.+)$/gm)].map(([, id = '', ref = '']) => [ref, id]));
}

/**
 * Moves the remote's branch to `commit`, provided that it is still at `lease`. Null stands for no branch, in both.
 * A branch that is already where it should be counts as pushed, so that a push can be repeated after a crash.
 */
export async function pushBranch(
  cwd: string,
  remote: string,
  branch: string,
  commit: string | null,
  lease: string | null,
): Promise<'pushed' | 'stale'> {
  const ref = branchRef(branch);
  const ending = await inTurn(() =>
    reach(cwd, remote, 'push', [`--force-with-lease=${ref}:${lease ?? ''}`], [`${commit ?? ''}:${ref}`]),
  );
  if (ending.exitCode === 0) return 'pushed';
  if (/^!\t/m.test(ending.stdout)) {
    // Each server has its own words for losing a race, so look at the branch instead.
    const tip = await fetchBranch(cwd, remote, branch);
    if (tip === commit) return 'pushed';
    if (tip !== lease) return 'stale';
  }
  throw troubleWith(remote, ending);
}

/** All of the refs move, or none. Nothing is forced. */
export async function pushAtomic(cwd: string, remote: string, refspecs: readonly string[]): Promise<void> {
  const unforced = refspecs.map((refspec) => refspec.replace(/^\++/, ''));
  const ending = await inTurn(() => reach(cwd, remote, 'push', ['--atomic'], unforced));
  if (ending.exitCode !== 0) throw troubleWith(remote, ending);
}

/** git would take an unknown name for a path or a URL. */
async function requireRemote(cwd: string, remote: string): Promise<void> {
  if (await hasRemote(cwd, remote)) return;
  throw new Trouble(`this repository has no remote "${remote}"`, `add it: git remote add ${shellWord(remote)} URL`);
}

async function reach(
  cwd: string,
  remote: string,
  verb: Verb,
  flags: readonly string[],
  refs: readonly string[],
): Promise<Ending> {
  await requireRemote(cwd, remote);
  return runUnattended(['git', '-C', cwd, verb, ...FLAGS[verb], ...flags, '--', remote, ...refs], {
    env: NO_PROMPTS,
    timeoutMs: TIMEOUT_MS[verb],
  });
}

function troubleWith(remote: string, { exitCode, stdout, stderr }: Ending): Trouble {
  const tryIt = `git ls-remote ${shellWord(remote)}`;
  if (exitCode === null) return new Trouble(`${remote} did not answer in time`, `check the network, with: ${tryIt}`);
  const lines = [...stdout.split('\n').filter((line) => !/^(To |Done$|=\t)/.test(line)), ...stderr.split('\n')];
  const said = quotedError(
    lines
      .filter((line) => !/^(hint:|error: failed to push some refs)/.test(line))
      .map((line) => line.replace(/^(!\t[^:]*:|(remote: ?|fatal: |error: )+)/, ''))
      .join('\n'),
  );
  if (DECLINED.test(`${stdout}\n${stderr}`))
    return new Trouble(
      `the push to ${remote} was rejected: ${said || 'the pre-push hook failed'}`,
      /\((fetch first|non-fast-forward)\)/.test(stdout)
        ? `bring in what is new on ${remote} first`
        : "see to the hook or the branch's protection that rejects it",
    );
  if (WANTS_LOGIN.test(stderr))
    return new Trouble(
      `git cannot log in to ${remote} without asking: ${said}`,
      `run gh auth setup-git, or ssh-add for an ssh key, until this asks nothing: ${tryIt}`,
    );
  if (FORBIDDEN.test(stderr))
    return new Trouble(`${remote} denies access: ${said}`, "check the remote's URL, and that you may write to it");
  return new Trouble(`git cannot reach ${remote}: ${said}`, `check the network and the remote's URL, with: ${tryIt}`);
}
