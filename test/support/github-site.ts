import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { GitHubError } from './github-graphql.ts';

export const WEB = 'https://github.com/acme/shop';
/** Anyone else is an outsider. */
export const PERMISSIONS = { deck: 'admin', maya: 'write', noor: 'admin', rita: 'read' };
export const writes = (login) => ['admin', 'write'].includes(PERMISSIONS[login]);

const PRE_RECEIVE = `#!/bin/sh
if [ -e rejecting ]; then echo 'error: GH013: Repository rule violations found' >&2; exit 1; fi
while read -r old new ref; do
  if grep -qsxF "$ref" protected; then echo "error: GH006: Protected branch update failed for $ref." >&2; exit 1; fi
done
`;
const POST_RECEIVE = '#!/bin/sh\ncat >> pushes\n';

export function decline(message) {
  throw new GitHubError('UNPROCESSABLE', message);
}

/** What GitHub knows of one repository. Branches and merges are real, in a bare repository. */
export class Site {
  pulls = [];
  releases = [];
  /** By commit. */
  checks = new Map();
  defaultChecks = [];
  /** By branch. */
  rules = new Map();
  methods = ['merge', 'squash', 'rebase'];
  deletesMergedBranches = false;
  /** How many more times it will not know whether a pull request can merge. */
  undecided = 0;
  #pushesSeen = 0;
  #lastId = 2 ** 32;

  constructor(bare, env) {
    this.bare = bare;
    this.env = { ...env, GIT_DIR: bare, GIT_COMMITTER_NAME: 'GitHub', GIT_COMMITTER_EMAIL: 'github@example.invalid' };
    fs.mkdirSync(this.file('hooks'), { recursive: true });
    this.git(['init', '--quiet', '--bare']);
    fs.writeFileSync(this.file('hooks/pre-receive'), PRE_RECEIVE, { mode: 0o755 });
    fs.writeFileSync(this.file('hooks/post-receive'), POST_RECEIVE, { mode: 0o755 });
    fs.writeFileSync(this.file('pushes'), '');
  }

  file = (name) => path.join(this.bare, name);
  newId = () => ++this.#lastId;
  tip = (branch) => this.tryGit(['rev-parse', '--verify', '--quiet', `refs/heads/${branch}`]);
  contains = (tip, commit) => this.tryGit(['merge-base', '--is-ancestor', commit, tip]) !== null;
  open = () => this.pulls.filter(({ state }) => state === 'open');
  rulesOf = (pull) => this.rules.get(pull.base) ?? {};

  git(args, { input, env } = {}) {
    const { status, stdout, stderr } = spawnSync('git', args, {
      cwd: this.bare,
      env: { ...this.env, ...env },
      input,
      encoding: 'utf8',
    });
    if (status !== 0) throw new Error(`git ${args.join(' ')}: ${stderr}`);
    return stdout.trimEnd();
  }

  tryGit(args) {
    try {
      return this.git(args);
    } catch {
      return null;
    }
  }

  /** Applies the pushes that have come in since the last look, in their order. */
  catchUp() {
    const pushes = fs.readFileSync(this.file('pushes'), 'utf8').split('\n').slice(this.#pushesSeen, -1);
    this.#pushesSeen += pushes.length;
    for (const [, tip, ref] of pushes.map((line) => line.split(' ')))
      if (ref.startsWith('refs/heads/')) this.#moved(ref.slice('refs/heads/'.length), /^0+$/.test(tip) ? null : tip);
  }

  move(branch, tip) {
    this.git(tip ? ['update-ref', `refs/heads/${branch}`, tip] : ['update-ref', '-d', `refs/heads/${branch}`]);
    this.#moved(branch, tip);
  }

  commit(parent, files, message, author) {
    const env = { GIT_INDEX_FILE: this.file('scratch-index'), GIT_AUTHOR_NAME: author };
    this.git(['read-tree', parent], { env });
    for (const [file, input] of Object.entries(files)) {
      const blob = this.git(['hash-object', '-w', '--stdin'], { input });
      this.git(['update-index', '--add', '--cacheinfo', `100644,${blob},${file}`], { env });
    }
    return this.git(['commit-tree', this.git(['write-tree'], { env }), '-p', parent, '-m', message], { env });
  }

  create({ branch, base, title, body = '', draft = false, author, forkHead = null }) {
    const head = forkHead ?? this.tip(branch);
    if (!head || !this.tip(base))
      decline("Head sha can't be blank, Base sha can't be blank, Head ref must be a branch");
    if (this.contains(this.tip(base), head)) decline(`No commits between ${base} and ${branch}`);
    if (!forkHead && this.#hasOpenPull({ branch, base })) decline(`A pull request already exists for acme:${branch}.`);
    if ([...title].length > 256 || [...body].length > 65_536) decline('Title or body is too long');
    const pull = { number: this.pulls.length + 1, title, body, draft, branch, base, head, author, fork: !!forkHead };
    Object.assign(pull, { mergeCommit: null, method: null, reviews: [], threads: [], comments: [] });
    this.pulls.push(pull);
    this.setState(pull, 'open');
    return pull;
  }

  reopen(pull) {
    const head = pull.fork ? pull.head : this.tip(pull.branch);
    if (pull.state !== 'closed') decline('Could not open the pull request.');
    if (!head || !this.tip(pull.base)) decline(`The ${head ? pull.base : pull.branch} branch has been deleted.`);
    if (!this.contains(head, pull.head)) decline(`The ${pull.branch} branch was force-pushed or recreated.`);
    if (!pull.fork && this.#hasOpenPull(pull)) decline(`There is already an open pull request from ${pull.branch}.`);
    this.setState(Object.assign(pull, { head }), 'open');
  }

  setState(pull, state) {
    Object.assign(pull, { state, queued: false, autoMerge: false });
    const ref = `refs/pull/${pull.number}/head`;
    if (state === 'open' && !pull.fork) this.git(['symbolic-ref', ref, `refs/heads/${pull.branch}`]);
    else this.git(['update-ref', '--no-deref', ref, pull.head]);
  }

  checksOf(commit) {
    return this.checks.get(commit) ?? this.defaultChecks;
  }

  /** Each person's last approval or request for changes. */
  opinions(pull) {
    const given = pull.reviews.filter(({ state }) => state !== 'COMMENTED');
    return [...new Map(given.map((review) => [review.by, review])).values()];
  }

  reviewDecision(pull) {
    const { reviews } = this.rulesOf(pull);
    if (!reviews) return null;
    const states = this.opinions(pull).flatMap(({ by, state }) => (writes(by) ? state : []));
    if (states.includes('CHANGES_REQUESTED')) return 'CHANGES_REQUESTED';
    return states.filter((state) => state === 'APPROVED').length >= reviews ? 'APPROVED' : 'REVIEW_REQUIRED';
  }

  mergeState(pull) {
    if (pull.state !== 'open') return 'UNKNOWN';
    const rules = this.rulesOf(pull);
    const checks = [...new Map(this.checksOf(pull.head).map(({ name, state }) => [name, state])).values()];
    const green = checks.every((state) => state === 'passed' || state === 'skipped');
    if (this.conflicts(pull)) return 'DIRTY';
    if (rules.upToDate && !this.contains(pull.head, this.tip(pull.base))) return 'BEHIND';
    if (rules.reviews && this.reviewDecision(pull) !== 'APPROVED') return 'BLOCKED';
    if (rules.checks && !(green && checks.length > 0)) return 'BLOCKED';
    return green ? 'CLEAN' : 'UNSTABLE';
  }

  conflicts(pull) {
    return this.#mergedTree(`refs/heads/${pull.base}`, pull.head) === null;
  }

  /** Like GitHub, it makes new commits even where it could fast-forward. Null if one of them conflicts. */
  rebased(pull) {
    let tip = this.tip(pull.base);
    const commits = this.git(['rev-list', '--reverse', '--topo-order', '--no-merges', `${tip}..${pull.head}`]);
    for (const commit of commits.split('\n').filter(Boolean)) {
      // The tip's files on the commit's parent, so that merging the two is a cherry-pick.
      const tree = this.#mergedTree(this.git(['commit-tree', `${tip}^{tree}`, '-p', `${commit}^`, '-m', '.']), commit);
      if (tree === null) return null;
      const [name, email, input] = this.git(['log', '-1', '--format=%an%x00%ae%x00%B', commit]).split('\0');
      const env = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email };
      tip = this.git(['commit-tree', tree, '-p', tip], { input: `${input}\n`, env });
    }
    return tip;
  }

  merge(pull, method) {
    if (pull.state !== 'open') decline('Pull Request is not mergeable');
    const base = this.tip(pull.base);
    const tree = this.#mergedTree(base, pull.head) ?? decline('Pull Request has merge conflicts');
    const commit = (message, ...more) => this.git(['commit-tree', tree, '-p', base, ...more, '-m', message]);
    pull.mergeCommit = {
      squash: () => commit(`${pull.title} (#${pull.number})`),
      merge: () =>
        commit(`Merge pull request #${pull.number} from acme/${pull.branch}\n\n${pull.title}`, '-p', pull.head),
      rebase: () => this.rebased(pull) ?? decline("This branch can't be rebased"),
    }[method]();
    pull.method = method;
    this.setState(pull, 'merged');
    this.move(pull.base, pull.mergeCommit);
    if (!this.deletesMergedBranches || pull.fork) return;
    for (const child of this.open()) if (child.base === pull.branch) child.base = pull.base;
    this.move(pull.branch, null);
  }

  #hasOpenPull({ branch, base }) {
    return this.open().some((pull) => !pull.fork && pull.branch === branch && pull.base === base);
  }

  #mergedTree(ours, theirs) {
    return this.tryGit(['merge-tree', '--write-tree', ours, theirs]);
  }

  #moved(branch, tip) {
    for (const pull of this.open()) {
      if (pull.branch === branch && !pull.fork) {
        Object.assign(pull, { head: tip ?? pull.head, queued: false });
        if (tip === null) this.setState(pull, 'closed');
      } else if (pull.base === branch && tip === null) {
        this.setState(pull, 'closed');
      } else if (pull.base === branch && this.contains(tip, pull.head)) {
        // Its commits reached the base some other way.
        pull.mergeCommit = tip;
        this.setState(pull, 'merged');
      }
    }
  }
}
