// The part of GitHub's GraphQL schema that the mock serves. Any other field or argument is an error.
import { connection, field, GitHubError } from './github-graphql.ts';
import { decline, WEB, writes } from './github-site.ts';

const CONCLUSIONS = { pending: null, passed: 'SUCCESS', failed: 'FAILURE', cancelled: 'CANCELLED', skipped: 'SKIPPED' };

function missing(what) {
  throw new GitHubError('NOT_FOUND', `Could not resolve to ${what}.`);
}

export function schema(site, { hidden }) {
  const repository = field(['owner!', 'name!'], ({ owner, name }) =>
    `${owner}/${name}` === 'acme/shop' && !hidden
      ? repositoryNode(site)
      : missing(`a Repository with the name '${owner}/${name}'`),
  );
  const node = field(['id!'], ({ id }) => {
    const thread = site.pulls.flatMap(({ threads }) => threads).find((each) => each.id === id);
    return thread ? threadNode(thread) : missing(`a node with the global id of '${id}'`);
  });
  return { query: { __typename: 'Query', repository, node }, mutation: mutations(site) };
}

function repositoryNode(site) {
  return {
    __typename: 'Repository',
    id: 'R_shop',
    nameWithOwner: 'acme/shop',
    mergeCommitAllowed: site.methods.includes('merge'),
    squashMergeAllowed: site.methods.includes('squash'),
    rebaseMergeAllowed: site.methods.includes('rebase'),
    pullRequest: field(['number!'], ({ number }) =>
      pullNode(site, site.pulls[number - 1] ?? missing(`a PullRequest with the number of ${number}`)),
    ),
    pullRequests: connection(
      ({ headRefName, orderBy }) =>
        (orderBy?.direction === 'DESC' ? site.pulls.toReversed() : site.pulls)
          .filter(({ branch }) => branch === (headRefName ?? branch))
          .map((pull) => pullNode(site, pull)),
      ['headRefName', 'orderBy'],
    ),
    object: field(['oid!'], ({ oid }) =>
      site.tryGit(['cat-file', '-e', oid]) === null ? null : commitNode(site, oid),
    ),
    ref: field(['qualifiedName!'], ({ qualifiedName }) =>
      site.tryGit(['show-ref', '--verify', qualifiedName]) ? { name: qualifiedName.replace(/^refs\/\w+\//, '') } : null,
    ),
    release: field(['tagName!'], ({ tagName }) => {
      const release = site.releases.find(({ tag }) => tag === tagName);
      return release && { url: release.url };
    }),
  };
}

function pullNode(site, pull) {
  const isOpen = pull.state === 'open';
  return {
    __typename: 'PullRequest',
    id: `PR_${pull.number}`,
    number: pull.number,
    url: `${WEB}/pull/${pull.number}`,
    title: pull.title,
    body: pull.body,
    author: actorNode(pull.author),
    state: pull.state.toUpperCase(),
    isDraft: pull.draft,
    isCrossRepository: pull.fork,
    headRefName: pull.branch,
    headRefOid: pull.head,
    baseRefName: pull.base,
    mergeCommit: pull.mergeCommit && commitNode(site, pull.mergeCommit),
    repository: () => repositoryNode(site),
    reviewDecision: site.reviewDecision(pull),
    mergeable: () => (isOpen ? (site.conflicts(pull) ? 'CONFLICTING' : 'MERGEABLE') : 'UNKNOWN'),
    mergeStateStatus: () => (site.undecided-- > 0 ? 'UNKNOWN' : site.mergeState(pull)),
    canBeRebased: () => isOpen && site.rebased(pull) !== null,
    isMergeQueueEnabled: !!site.rulesOf(pull).queue,
    isInMergeQueue: pull.queued,
    autoMergeRequest: pull.autoMerge ? { enabledAt: '2026-01-01T00:00:00Z' } : null,
    commits: connection(() => [{ commit: commitNode(site, pull.head) }]),
    latestOpinionatedReviews: connection(
      ({ writersOnly }) =>
        site.opinions(pull).flatMap((review) => (!writersOnly || writes(review.by) ? remarkNode(review) : [])),
      ['writersOnly'],
    ),
    reviews: connection(() => pull.reviews.map(remarkNode)),
    reviewThreads: connection(() => pull.threads.map(threadNode)),
    comments: connection(() => pull.comments.map(remarkNode)),
  };
}

/** GraphQL gives an app's name without the `[bot]` that the site shows. */
function actorNode(name) {
  return { __typename: name.endsWith('[bot]') ? 'Bot' : 'User', login: name.replace('[bot]', '') };
}

function remarkNode({ id, by, text, state, hidden = false }) {
  return { id, body: text, author: actorNode(by), isMinimized: hidden, ...(state && { state }) };
}

function threadNode({ id, path, line = null, resolved = false, outdated = false, comments }) {
  return {
    __typename: 'PullRequestReviewThread',
    id,
    path,
    line: outdated ? null : line,
    originalLine: line,
    isResolved: resolved,
    comments: connection(() => comments.map((comment) => remarkNode({ ...comment, state: 'SUBMITTED' }))),
  };
}

function commitNode(site, oid) {
  const checks = site.checksOf(oid);
  const statusCheckRollup = checks.length > 0 ? { contexts: connection(() => checks.map(checkNode)) } : null;
  return { __typename: 'Commit', oid, statusCheckRollup };
}

function checkNode({ id, name, state, summary = null, kind = 'job' }) {
  const link = `https://ci.example.invalid/${name}`;
  if (kind === 'status')
    return {
      __typename: 'StatusContext',
      context: name,
      state: CONCLUSIONS[state] ?? 'PENDING',
      description: summary,
      targetUrl: link,
    };
  return {
    __typename: 'CheckRun',
    databaseId: id,
    name,
    conclusion: CONCLUSIONS[state],
    title: null,
    summary,
    detailsUrl: link,
    checkSuite:
      kind === 'job'
        ? { app: { slug: 'github-actions' }, workflowRun: { event: 'pull_request', workflow: { name: 'CI' } } }
        : { app: { slug: 'other-ci' }, workflowRun: null },
  };
}

function mutations(site) {
  const mutation = (accepts, act) => {
    const apply = field(accepts, act);
    return field(['input!'], ({ input }) => ({ clientMutationId: null, ...apply(input) }));
  };
  const pullOf = (id) => site.pulls.find(({ number }) => `PR_${number}` === id) ?? missing('a node');
  const onOpenPull = ([idField, ...accepts], act) =>
    mutation([`${idField}!`, ...accepts], (input) => {
      const pull = pullOf(input[idField]);
      if (pull.state !== 'open') decline('Pull request is closed');
      if ((input.expectedHeadOid ?? pull.head) !== pull.head)
        decline('Head branch was modified. Review and try the merge again.');
      act(pull, input);
    });
  return {
    __typename: 'Mutation',
    createPullRequest: mutation(
      ['repositoryId!', 'baseRefName!', 'headRefName!', 'title!', 'body', 'draft'],
      ({ baseRefName: base, headRefName: branch, title, body, draft }) => ({
        pullRequest: pullNode(site, site.create({ branch, base, title, body, draft, author: 'deck' })),
      }),
    ),
    updatePullRequest: onOpenPull(
      ['pullRequestId', 'baseRefName', 'title', 'body'],
      (pull, { baseRefName: base = pull.base, title = pull.title, body = pull.body }) => {
        if (!site.tip(base)) decline(`Proposed base branch '${base}' was not found`);
        if (base !== pull.base && site.contains(site.tip(base), pull.head))
          decline(`There are no new commits between base branch '${base}' and head branch '${pull.branch}'`);
        Object.assign(pull, { base, title, body });
      },
    ),
    markPullRequestReadyForReview: onOpenPull(['pullRequestId'], (pull) => Object.assign(pull, { draft: false })),
    closePullRequest: onOpenPull(['pullRequestId'], (pull) => site.setState(pull, 'closed')),
    reopenPullRequest: mutation(['pullRequestId!'], ({ pullRequestId }) => site.reopen(pullOf(pullRequestId))),
    // The account is an administrator, whom required reviews and checks do not stop.
    mergePullRequest: onOpenPull(['pullRequestId', 'expectedHeadOid', 'mergeMethod'], (pull, input) => {
      const method = (input.mergeMethod ?? 'MERGE').toLowerCase();
      if (pull.draft) decline('Pull Request is still a draft');
      if (site.rulesOf(pull).queue) decline('Changes must be made through the merge queue');
      if (!site.methods.includes(method) || (method === 'merge' && site.rulesOf(pull).linear))
        decline(`${method === 'merge' ? 'Merge commits' : `${method} merges`} are not allowed on this repository.`);
      site.merge(pull, method);
    }),
    enqueuePullRequest: onOpenPull(['pullRequestId', 'expectedHeadOid'], (pull) => {
      if (!site.rulesOf(pull).queue) decline(`No merge queue found for branch '${pull.base}'`);
      if (pull.draft || ['DIRTY', 'BLOCKED'].includes(site.mergeState(pull))) decline('Pull request is not mergeable');
      pull.queued = true;
    }),
    dequeuePullRequest: onOpenPull(['id'], (pull) => {
      if (!pull.queued) decline('Pull request is not in the merge queue');
      pull.queued = false;
    }),
    disablePullRequestAutoMerge: onOpenPull(['pullRequestId'], (pull) => {
      if (!pull.autoMerge) decline("Can't disable auto-merge for this pull request.");
      pull.autoMerge = false;
    }),
  };
}
