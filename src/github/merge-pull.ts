import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { shortCommit } from '../text/printable.ts';
import { Declined, type Hub } from './api.ts';
import { askPull, mutate } from './graphql.ts';
import { stateSchema } from './read-pulls.ts';

export interface MergeRequest {
  commit: string;
  strategy: 'rebase' | 'squash' | 'merge';
}

/** GitHub works out whether a pull request can merge only when asked, and again whenever its base moves. */
const WAITS_MS = [500, 1000, 2000, 4000];

const OBSTACLES: Record<string, string> = {
  DIRTY: 'it conflicts with its base',
  BEHIND: 'branch protection wants it up to date with its base',
  BLOCKED: 'branch protection blocks it: a required review or check is missing',
};

const FIELDS = `id state isDraft headRefOid mergeStateStatus canBeRebased
  isMergeQueueEnabled isInMergeQueue autoMergeRequest { enabledAt }
  repository { rebase: rebaseMergeAllowed squash: squashMergeAllowed merge: mergeCommitAllowed }`;

const standing = z.object({
  id: z.string(),
  state: stateSchema,
  isDraft: z.boolean(),
  headRefOid: z.string(),
  mergeStateStatus: z.string(),
  canBeRebased: z.boolean(),
  isMergeQueueEnabled: z.boolean(),
  isInMergeQueue: z.boolean(),
  autoMergeRequest: z.object({}).nullable(),
  repository: z.object({ rebase: z.boolean(), squash: z.boolean(), merge: z.boolean() }),
});
type Standing = z.infer<typeof standing>;

/** Null once it has merged or is in GitHub's queue: only reading it again tells which. */
export async function mergePull(hub: Hub, number: number, request: MergeRequest): Promise<{ refused: string } | null> {
  for (const wait of WAITS_MS) {
    const outcome = await tryMerge(hub, await askPull(hub, number, FIELDS, standing), request);
    if (outcome !== 'not yet') return outcome;
    await sleep(wait);
  }
  throw new Declined(hub, `it has not yet worked out whether #${number} can merge`);
}

/** Takes it out of GitHub's merge queue, and stops it merging by itself. */
export async function cancelMerge(hub: Hub, number: number): Promise<void> {
  const { id, state, autoMergeRequest, isInMergeQueue } = await askPull(hub, number, FIELDS, standing);
  if (state !== 'open') return;
  if (isInMergeQueue) await mutate(hub, 'dequeuePullRequest', { id });
  else if (autoMergeRequest) await mutate(hub, 'disablePullRequestAutoMerge', { pullRequestId: id });
}

async function tryMerge(
  hub: Hub,
  pull: Standing,
  { commit, strategy }: MergeRequest,
): Promise<{ refused: string } | 'not yet' | null> {
  if (pull.state === 'merged') return null;
  const obstacle = obstacleTo(pull, commit);
  if (obstacle) return { refused: obstacle };
  if (pull.isInMergeQueue) return null;
  const pinned = { pullRequestId: pull.id, expectedHeadOid: commit };
  try {
    if (pull.isMergeQueueEnabled) await mutate(hub, 'enqueuePullRequest', pinned);
    else if (pull.mergeStateStatus === 'UNKNOWN') return 'not yet';
    else await mergeByAllowedMethod(hub, pinned, methodsFor(pull, strategy));
    return null;
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
    return error.reason.includes('Base branch was modified') ? 'not yet' : { refused: error.reason };
  }
}

function obstacleTo(pull: Standing, commit: string): string | undefined {
  if (pull.state === 'closed') return 'it is closed';
  if (pull.isDraft) return 'it is a draft';
  if (pull.headRefOid !== commit)
    return `its branch is at ${shortCommit(pull.headRefOid)}, not at the approved ${shortCommit(commit)}`;
  // The API lets an administrator merge past protection without a word, so it is ours to stop. A queue checks for itself.
  return pull.isMergeQueueEnabled ? undefined : OBSTACLES[pull.mergeStateStatus];
}

/** The one asked for first. A rebase that GitHub says it cannot do is the last resort. */
function methodsFor({ repository, canBeRebased }: Standing, strategy: MergeRequest['strategy']): string[] {
  const allowed = [...new Set([strategy, 'squash', 'merge', 'rebase'] as const)].filter((method) => repository[method]);
  const possible = allowed.filter((method) => method !== 'rebase' || canBeRebased);
  return (possible.length > 0 ? possible : ['rebase']).map((method) => method.toUpperCase());
}

/** A branch's own rules, such as linear history or signed commits, can forbid a method that the repository allows. */
async function mergeByAllowedMethod(hub: Hub, pinned: object, [mergeMethod, ...others]: string[]): Promise<void> {
  try {
    await mutate(hub, 'mergePullRequest', { ...pinned, mergeMethod });
  } catch (error) {
    const forbidden =
      error instanceof Declined && /not allowed|be rebased|merge commits|rebase merges/i.test(error.reason);
    if (!forbidden || others.length === 0) throw error;
    await mergeByAllowedMethod(hub, pinned, others);
  }
}
