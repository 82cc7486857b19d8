import * as z from 'zod';
import type { Hub } from './api.ts';
import { checksOf, ciOf, rollupFields, rollupSchema } from './checks.ts';
import { allPages, askPull, askRepository, nodesOf, PAGE_INFO, pageOf } from './graphql.ts';
import type { Pull } from './pull.ts';

/** GitHub gives up on a query after ten seconds, and works out for each pull request whether it can merge. */
const BATCH = 40;

const STATES = { OPEN: 'open', MERGED: 'merged', CLOSED: 'closed' } as const;
export const stateSchema = z.enum(['OPEN', 'MERGED', 'CLOSED']).transform((state) => STATES[state]);

const MERGEABLE: Record<string, Pull['mergeable']> = {
  CLEAN: 'yes',
  HAS_HOOKS: 'yes',
  // A check that is not required has not passed.
  UNSTABLE: 'yes',
  DIRTY: 'conflicting',
  BEHIND: 'behind',
  BLOCKED: 'blocked',
  DRAFT: 'blocked',
};

const PULL_FIELDS = `number url state isDraft headRefName headRefOid baseRefName mergeCommit { oid }
  reviewDecision mergeable mergeStateStatus isInMergeQueue autoMergeRequest { enabledAt }
  latestOpinionatedReviews(first: 100, writersOnly: true) { nodes { id state } }
  commits(last: 1) { nodes { commit { oid ${rollupFields('poll')} } } }`;

const described = z.object({
  number: z.int(),
  url: z.string(),
  state: stateSchema,
  isDraft: z.boolean(),
  headRefName: z.string(),
  headRefOid: z.string(),
  baseRefName: z.string(),
  mergeCommit: z.object({ oid: z.string() }).nullable(),
  reviewDecision: z.string().nullable(),
  mergeable: z.string(),
  mergeStateStatus: z.string(),
  isInMergeQueue: z.boolean(),
  autoMergeRequest: z.object({}).nullable(),
  latestOpinionatedReviews: z.object({ nodes: nodesOf(z.object({ id: z.string(), state: z.string() })) }).nullable(),
  commits: z.object({
    nodes: nodesOf(z.object({ commit: z.object({ oid: z.string(), statusCheckRollup: rollupSchema }) })),
  }),
});
type Described = z.infer<typeof described>;

export interface PullDescription {
  title: string;
  body: string;
  author: string;
  headBranch: string;
  head: string;
  base: string;
  fromFork: boolean;
  state: Pull['state'];
}

/** A number that is no pull request is left out. */
export async function readPulls(hub: Hub, numbers: readonly number[]): Promise<Map<number, Pull>> {
  const pulls = new Map<number, Pull>();
  for (let from = 0; from < numbers.length; from += BATCH) {
    const fields = numbers
      .slice(from, from + BATCH)
      .map((number) => `pull${number}: pullRequest(number: ${number}) { ${PULL_FIELDS} }`);
    const found = await askRepository(hub, fields.join('\n'), z.record(z.string(), described.nullable()));
    for (const pull of Object.values(found)) if (pull) pulls.set(pull.number, await toPull(hub, pull));
  }
  return pulls;
}

export async function readPull(hub: Hub, number: number): Promise<Pull> {
  return toPull(hub, await askPull(hub, number, PULL_FIELDS, described));
}

/** The open pull request from this repository's own branch, or else its newest. A fork may use the same branch name. */
export async function findPull(hub: Hub, branch: string): Promise<Pull | null> {
  const shape = z.object({
    pullRequests: pageOf(z.object({ number: z.int(), state: stateSchema, isCrossRepository: z.boolean() })),
  });
  const fields = `pullRequests(headRefName: $branch, first: 100, after: $after, orderBy: { field: CREATED_AT, direction: DESC }) {
    ${PAGE_INFO} nodes { number state isCrossRepository } }`;
  const all = await allPages(
    async (after) => (await askRepository(hub, fields, shape, { branch: ['String!', branch], ...after })).pullRequests,
  );
  const own = all.filter(({ isCrossRepository }) => !isCrossRepository);
  const found = own.find(({ state }) => state === 'open') ?? own[0];
  return found ? readPull(hub, found.number) : null;
}

export async function describePull(hub: Hub, number: number): Promise<PullDescription> {
  const { author, ...pull } = await askPull(
    hub,
    number,
    'title body author { login } headBranch: headRefName head: headRefOid base: baseRefName fromFork: isCrossRepository state',
    z.object({
      title: z.string(),
      body: z.string(),
      author: z.object({ login: z.string() }).nullable(),
      headBranch: z.string(),
      head: z.string(),
      base: z.string(),
      fromFork: z.boolean(),
      state: stateSchema,
    }),
  );
  // GitHub's own name for a deleted account.
  return { ...pull, author: author?.login ?? 'ghost' };
}

async function toPull(hub: Hub, pull: Described): Promise<Pull> {
  const reviews = pull.latestOpinionatedReviews?.nodes ?? [];
  const objections = reviews.filter(({ state }) => state === 'CHANGES_REQUESTED').map(({ id }) => id);
  return {
    number: pull.number,
    url: pull.url,
    state: pull.state,
    draft: pull.isDraft,
    branch: pull.headRefName,
    head: pull.headRefOid,
    base: pull.baseRefName,
    mergeCommit: pull.mergeCommit?.oid ?? null,
    ci: await ciOfHead(hub, pull),
    review: objections.length > 0 ? 'changes-requested' : approvalOf(pull),
    objections,
    mergeable: pull.mergeable === 'CONFLICTING' ? 'conflicting' : (MERGEABLE[pull.mergeStateStatus] ?? 'unknown'),
    queued: pull.state === 'open' && (pull.isInMergeQueue || pull.autoMergeRequest !== null),
  };
}

/** GitHub gives a decision only where the base requires reviews. */
function approvalOf({ reviewDecision, latestOpinionatedReviews }: Described): Pull['review'] {
  if (reviewDecision) return reviewDecision === 'APPROVED' ? 'approved' : 'required';
  return latestOpinionatedReviews?.nodes.some(({ state }) => state === 'APPROVED') ? 'approved' : 'none';
}

/** It takes a request of its own only with over a page of checks, or when the list of commits lags behind a push. */
async function ciOfHead(hub: Hub, { commits, headRefOid }: Described): Promise<Pull['ci']> {
  const last = commits.nodes[0]?.commit;
  const page = last?.statusCheckRollup?.contexts;
  const complete = last?.oid === headRefOid && !page?.pageInfo.hasNextPage;
  return ciOf(complete ? (page?.nodes ?? []) : await checksOf(hub, headRefOid));
}
