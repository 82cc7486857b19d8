// The real gh, talking over a unix socket to a mock of GitHub's server, with a bare repository as the remote.
// The server runs in the test's own process, so nothing that calls gh may be started synchronously.
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { stringify } from 'yaml';
import { mockServer, TOKEN } from './github-server.ts';
import { Site, WEB } from './github-site.ts';

const REVIEW_STATES = { approve: 'APPROVED', 'request-changes': 'CHANGES_REQUESTED', comment: 'COMMENTED' };
const SERVER_CONDITIONS = ['bad-token', 'rate-limit', 'secondary-rate-limit', 'server-error', 'no-access'];

/** Puts the project on GitHub as acme/shop, and returns what other people and GitHub itself can do there. */
export async function withGitHub(shop) {
  const folder = path.join(shop.top, 'github');
  const [config, socket, link] = ['config', 'api', 'link.git'].map((name) => path.join(folder, name));
  fs.mkdirSync(config, { recursive: true });
  const site = new Site(path.join(folder, 'shop.git'), shop.env);
  const base = shop.git('branch', '--show-current');
  site.git(['symbolic-ref', 'HEAD', `refs/heads/${base}`]);
  fs.symlinkSync(site.bare, link);

  const gh = isolateGh(shop.env, folder);
  // Neither program has a way to a real host.
  Object.assign(shop.env, { GH_CONFIG_DIR: config, DO_NOT_TRACK: '1', GIT_ALLOW_PROTOCOL: 'file' });
  fs.writeFileSync(path.join(config, 'config.yml'), stringify({ version: '1', http_unix_socket: socket }));
  const login = { user: 'deck', oauth_token: TOKEN, users: { deck: { oauth_token: TOKEN } } };
  const logIn = (...hosts) =>
    fs.writeFileSync(path.join(config, 'hosts.yml'), hosts.map((host) => stringify({ [host]: login })).join(''));
  logIn('github.com');
  shop.git('config', '--global', `url.${link}.insteadOf`, `${WEB}.git`);
  shop.git('remote', 'add', 'origin', `${WEB}.git`);
  shop.git('push', '--quiet', '--set-upstream', '--tags', 'origin', base);

  const switches = {
    'no-gh': (on) => putAway(gh, on),
    'logged-out': (on) => putAway(path.join(config, 'hosts.yml'), on),
    offline: (on) => [socket, link].map((file) => putAway(file, on)),
    'rejected-push': (on) => (on ? fs.writeFileSync(site.file('rejecting'), '') : fs.rmSync(site.file('rejecting'))),
  };
  const hub = {
    ...controls(site, base),
    bare: site.bare,
    releases: site.releases,
    requests: [],
    listeners: [],
    conditions: new Set(),
    rateLimitSeconds: 2,
    /** Lower it to reach a second page sooner. */
    pageSize: 100,
    /** Runs some shell before each gh, which is $GH there, to stand in for a version that is not installed. */
    wrapGh(script) {
      putAway(gh, true);
      fs.writeFileSync(gh, `#!/bin/sh\nGH='${gh}.away'\n${script}\nexec "$GH" "$@"\n`, { mode: 0o755 });
    },
    logIn,
    /** Called once a request has taken effect, before its answer. If it returns 'drop', the answer is lost. */
    onRequest: (listener) => hub.listeners.push(listener),
    condition(name, on = true) {
      expect([...SERVER_CONDITIONS, ...Object.keys(switches)]).toContain(name);
      if (hub.conditions.has(name) !== on) switches[name]?.(on);
      hub.conditions[on ? 'add' : 'delete'](name);
    },
    /** Waits for the branch's open pull request. */
    async opened(branch) {
      const find = () => hub.pulls().find((pull) => pull.branch === branch && pull.state === 'open' && !pull.fork);
      await expect.poll(find).toBeDefined();
      return find();
    },
  };

  const server = mockServer(site, hub).listen(socket);
  await once(server, 'listening');
  // This runs before the project's own clean-up, and the supervisor should not see GitHub go.
  onTestFinished(async () => {
    if (shop.exists('.git/agentdeck')) await shop.cli('down');
    server.close().closeAllConnections();
  });
  return hub;
}

/** For tests that call the gateway in this process: it gets the project's environment, and nothing else. */
export function adoptEnvironment(env) {
  for (const name of new Set([...Object.keys(process.env), ...Object.keys(env)])) vi.stubEnv(name, env[name]);
  onTestFinished(() => vi.unstubAllEnvs());
}

function controls(site, base) {
  const pull = (number) => site.pulls[number - 1];
  const numbered = (checks) => checks.map((check) => ({ ...check, id: site.newId() }));
  const oneJob = (state, log = `the tests ${state}\n`) => (state ? [{ name: 'test', state, log }] : []);
  const remark = (fields) => ({ id: `C_${site.newId()}`, ...fields });
  const setRules = (branch, rules) => {
    site.rules.set(branch, rules);
    const refusing = [...site.rules].filter(([, { pushes }]) => !pushes);
    fs.writeFileSync(site.file('protected'), refusing.map(([name]) => `refs/heads/${name}\n`).join(''));
  };
  const all = {
    git: (...args) => site.git(args),
    tip: site.tip,
    branches: () => site.git(['branch', '--format=%(refname:short)']).split('\n'),
    pulls: () => structuredClone(site.pulls),
    pull: (number) => structuredClone(pull(number)),

    setChecks: (target, checks) =>
      site.checks.set(typeof target === 'number' ? pull(target).head : target, numbered(checks)),
    setCi: (target, state, log) => all.setChecks(target, oneJob(state, log)),
    defaultCi: (state, log) => Object.assign(site, { defaultChecks: numbered(oneJob(state, log)) }),

    review(number, verdict, { by = 'maya', body = '', inline = [] } = {}) {
      const review = remark({ by, text: body, state: REVIEW_STATES[verdict] });
      pull(number).reviews.push(review);
      for (const { text, replies = [], ...place } of inline)
        pull(number).threads.push(remark({ ...place, comments: [{ by, text }, ...replies].map(remark) }));
      return review.id;
    },
    dismiss(reviewId) {
      site.pulls.flatMap(({ reviews }) => reviews).find(({ id }) => id === reviewId).state = 'DISMISSED';
    },
    comment: (number, text, { by = 'maya', hidden } = {}) => pull(number).comments.push(remark({ by, text, hidden })),

    /** Rules: reviews (how many), checks, upToDate, linear, queue, and pushes to let direct ones through. */
    protect: (rules = {}, branch = base) => setRules(branch, rules),
    unprotect: (branch = base) => setRules(branch, { pushes: true }),
    allow: (...methods) => Object.assign(site, { methods }),
    deleteBranchOnMerge: () => Object.assign(site, { deletesMergedBranches: true }),
    stayUndecided: (times) => Object.assign(site, { undecided: times }),
    drainQueue(method = 'squash') {
      for (const queued of site.open().filter((each) => each.queued)) {
        if (site.conflicts(queued)) queued.queued = false;
        else site.merge(queued, method);
      }
    },
    dropFromQueue: (number) => Object.assign(pull(number), { queued: false }),
    autoMerge: (number) => Object.assign(pull(number), { autoMerge: true }),

    merge: (number, method = 'squash') => site.merge(pull(number), method),
    close: (number) => site.setState(pull(number), 'closed'),
    reopen: (number) => site.reopen(pull(number)),
    deleteBranch: (branch) => site.move(branch, null),
    pushCommit(branch, files, message = "A teammate's work") {
      const commit = site.commit(site.tip(branch) ?? site.tip(base), files, message, 'maya');
      site.move(branch, commit);
      return commit;
    },
    openPull({
      branch,
      files,
      title = `Work on ${branch}`,
      body,
      base: into = base,
      fork,
      by = fork ? 'otto' : 'maya',
    }) {
      const work = files ?? { 'theirs.txt': `${branch}\n` };
      const forkHead = fork ? site.commit(site.tip(into), work, title, by) : null;
      if (!fork && (files || !site.tip(branch))) all.pushCommit(branch, work, title);
      return site.create({ branch, base: into, title, body, author: by, forkHead }).number;
    },
  };
  const current =
    (control) =>
    (...args) => {
      site.catchUp();
      return control(...args);
    };
  return Object.fromEntries(Object.entries(all).map(([name, control]) => [name, current(control)]));
}

/** Leaves one gh on the PATH, as a link that can be taken away from a supervisor that already runs. */
function isolateGh(env, folder) {
  const hasGh = (place) => fs.existsSync(path.join(place, 'gh'));
  const installed = process.env.PATH.split(path.delimiter).find(hasGh);
  if (!installed) throw new Error('these tests need gh, the GitHub CLI');
  const bin = path.join(folder, 'bin');
  fs.mkdirSync(bin);
  const links = new Map([['gh', installed]]);
  const places = env.PATH.split(path.delimiter);
  for (const place of places.filter(hasGh))
    for (const name of fs.readdirSync(place)) if (!links.has(name)) links.set(name, place);
  for (const [name, place] of links) fs.symlinkSync(path.join(place, name), path.join(bin, name));
  env.PATH = [...new Set([...places.map((place) => (hasGh(place) ? bin : place)), bin])].join(path.delimiter);
  return path.join(bin, 'gh');
}

function putAway(file, away) {
  if (away) fs.renameSync(file, `${file}.away`);
  else fs.renameSync(`${file}.away`, file);
}
