import * as z from 'zod';
import { answerOf, type Hub, request, shaped } from './api.ts';
import { allPages, askPull, graphql, PAGE_INFO, pageOf } from './graphql.ts';

export interface ReviewComment {
  author: string;
  /** `path:line` or `path`, for an inline comment. */
  where: string | null;
  text: string;
}

const REMARK = 'id body author { __typename login }';
const remark = z.object({
  id: z.string(),
  body: z.string(),
  author: z.object({ __typename: z.string(), login: z.string() }).nullable(),
  isMinimized: z.boolean().optional(),
  state: z.string().optional(),
});
type Remark = z.infer<typeof remark> & { where?: string };

const INLINE = `${PAGE_INFO} nodes { ${REMARK} isMinimized state }`;
const THREAD = `id isResolved path line originalLine comments(first: 100) { ${INLINE} }`;
const thread = z.object({
  id: z.string(),
  isResolved: z.boolean(),
  path: z.string(),
  line: z.int().nullable(),
  originalLine: z.int().nullable(),
  comments: pageOf(remark),
});

/** Those reviews' bodies, the unresolved inline comments and the conversation, by people with write access alone. */
export async function reviewComments(hub: Hub, number: number, reviewIds: readonly string[]): Promise<ReviewComment[]> {
  const remarks: Remark[] = [
    ...(await listOf(hub, number, 'reviews', REMARK, remark)).filter(({ id }) => reviewIds.includes(id)),
    ...(await inlineRemarks(hub, number)),
    ...(await listOf(hub, number, 'comments', `${REMARK} isMinimized`, remark)),
  ];
  const writers = new Map<string, boolean>();
  const comments: ReviewComment[] = [];
  for (const { author, body, where = null, isMinimized, state } of remarks) {
    // An app may have the same name as a person. A pending comment is the account's own unsent draft.
    if (author?.__typename !== 'User' || isMinimized || state === 'PENDING' || body.trim() === '') continue;
    if (!writers.has(author.login)) writers.set(author.login, await canWrite(hub, author.login));
    if (writers.get(author.login)) comments.push({ author: author.login, where, text: body });
  }
  return comments;
}

function listOf<Node>(hub: Hub, number: number, list: string, fields: string, node: z.ZodType<Node>): Promise<Node[]> {
  const query = `list: ${list}(first: 100, after: $after) { ${PAGE_INFO} nodes { ${fields} } }`;
  return allPages(async (after) => (await askPull(hub, number, query, z.object({ list: pageOf(node) }), after)).list);
}

async function inlineRemarks(hub: Hub, number: number): Promise<Remark[]> {
  const threads = await listOf(hub, number, 'reviewThreads', THREAD, thread);
  const remarks: Remark[] = [];
  for (const { id, path, line, originalLine, comments } of threads.filter(({ isResolved }) => !isResolved)) {
    const where = [path, line ?? originalLine].filter(Boolean).join(':');
    const all = comments.pageInfo.hasNextPage ? await wholeThread(hub, id) : comments.nodes;
    remarks.push(...all.map((each) => ({ ...each, where })));
  }
  return remarks;
}

function wholeThread(hub: Hub, id: string): Promise<Remark[]> {
  const query = `node(id: $id) { ... on PullRequestReviewThread { comments(first: 100, after: $after) { ${INLINE} } } }`;
  return allPages(async (after) => {
    const data = await graphql(hub, 'query', query, { id: ['ID!', id], ...after });
    return shaped(hub, data, z.object({ node: z.object({ comments: pageOf(remark) }) })).node.comments;
  });
}

/** A comment's `authorAssociation` cannot tell: a member or a collaborator may only be able to read. */
async function canWrite(hub: Hub, login: string): Promise<boolean> {
  const path = `repos/${hub.owner}/${hub.name}/collaborators/${encodeURIComponent(login)}/permission`;
  const reply = await request(hub, path);
  if (reply.status === 404) return false;
  // The maintain role is given as write here, and triage as read.
  const { permission } = answerOf(hub, reply, z.object({ permission: z.string() }));
  return permission === 'admin' || permission === 'write';
}
