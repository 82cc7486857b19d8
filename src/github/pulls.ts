import * as z from 'zod';
import { oneLine, shorten } from '../text/printable.ts';
import { Declined, type Hub, shaped } from './api.ts';
import { askPull, askRepository, mutate } from './graphql.ts';
import type { Pull } from './pull.ts';
import { findPull, readPull, stateSchema } from './read-pulls.ts';

export { checksOf, failedChecks } from './checks.ts';
export { type ReviewComment, reviewComments } from './comments.ts';
export { cancelMerge, mergePull } from './merge-pull.ts';
export { describePull, findPull, type PullDescription, readPulls } from './read-pulls.ts';

// GitHub rejects anything longer.
const LONGEST_TITLE = 256;
const LONGEST_BODY = 65_536;

export interface PullChange {
  base?: string;
  title?: string;
  body?: string;
}

export interface NewPull extends Required<PullChange> {
  branch: string;
  draft: boolean;
}

/** Returns the branch's open pull request if it has one. */
export async function openPull(hub: Hub, { branch, draft, ...rest }: NewPull): Promise<Pull> {
  const existing = await findPull(hub, branch);
  if (existing?.state === 'open') return existing;
  const { id } = await askRepository(hub, 'id', z.object({ id: z.string() }));
  const input = { repositoryId: id, headRefName: branch, draft, ...inputOf(rest) };
  try {
    const made = await mutate(hub, 'createPullRequest', input, 'pullRequest { number }');
    const { pullRequest } = shaped(hub, made, z.object({ pullRequest: z.object({ number: z.int() }) }));
    return await readPull(hub, pullRequest.number);
  } catch (error) {
    // Someone may have opened it since we looked.
    const theirs = error instanceof Declined ? await findPull(hub, branch) : null;
    if (theirs?.state === 'open') return theirs;
    throw error;
  }
}

export async function updatePull(hub: Hub, number: number, change: PullChange): Promise<void> {
  const { id } = await identify(hub, number);
  await mutate(hub, 'updatePullRequest', { pullRequestId: id, ...inputOf(change) });
}

export async function markReady(hub: Hub, number: number): Promise<void> {
  const { id, state, isDraft } = await identify(hub, number);
  if (state === 'open' && isDraft) await mutate(hub, 'markPullRequestReadyForReview', { pullRequestId: id });
}

export async function closePull(hub: Hub, number: number): Promise<void> {
  const { id, state } = await identify(hub, number);
  if (state === 'open') await mutate(hub, 'closePullRequest', { pullRequestId: id });
}

/** GitHub declines if the branch has been deleted or rewritten since, or has another open pull request. */
export async function reopenPull(hub: Hub, number: number): Promise<void> {
  const { id, state } = await identify(hub, number);
  if (state === 'closed') await mutate(hub, 'reopenPullRequest', { pullRequestId: id });
}

function identify(hub: Hub, number: number): Promise<{ id: string; state: Pull['state']; isDraft: boolean }> {
  const shape = z.object({ id: z.string(), state: stateSchema, isDraft: z.boolean() });
  return askPull(hub, number, 'id state isDraft', shape);
}

function inputOf({ base, title, body }: PullChange): object {
  return {
    baseRefName: base,
    title: title && shorten(oneLine(title), LONGEST_TITLE),
    body: body && shorten(body, LONGEST_BODY),
  };
}
