import * as z from 'zod';
import { refusal } from '../errors.ts';
import { quotedError } from '../text/quoted-error.ts';
import { answerOf, Declined, type Hub, noPermission, rateLimit, request, serverError, shaped } from './api.ts';

/** Values by name, each with its GraphQL type. They travel beside the query, so no text is ever read as part of it. */
export type Variables = Record<string, [type: string, value: unknown]>;

export interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

export const PAGE_INFO = 'pageInfo { hasNextPage endCursor }';

const envelope = z.object({
  data: z.unknown().optional(),
  errors: z
    .array(z.object({ message: z.string(), type: z.string().optional(), path: z.array(z.unknown()).optional() }))
    .default([]),
});

/** GitHub puts null in a list for what the account may not see. */
export function nodesOf<Node>(node: z.ZodType<Node>): z.ZodType<Node[]> {
  return z.array(node.nullable()).transform((nodes) => nodes.filter((each) => each !== null));
}

export function pageOf<Node>(node: z.ZodType<Node>): z.ZodType<Page<Node>> {
  return z.object({
    nodes: nodesOf(node),
    pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
  });
}

export async function allPages<Node>(read: (after: Variables) => Promise<Page<Node>>): Promise<Node[]> {
  const all: Node[] = [];
  for (let cursor: string | null = null; ; ) {
    const { nodes, pageInfo }: Page<Node> = await read({ after: ['String', cursor] });
    all.push(...nodes);
    if (!pageInfo.hasNextPage) return all;
    cursor = pageInfo.endCursor;
  }
}

export async function askRepository<Answer>(
  hub: Hub,
  fields: string,
  shape: z.ZodType<Answer>,
  variables: Variables = {},
): Promise<Answer> {
  const data = await graphql(hub, 'query', `repository(owner: $owner, name: $name) { ${fields} }`, {
    owner: ['String!', hub.owner],
    name: ['String!', hub.name],
    ...variables,
  });
  return shaped(hub, data, z.object({ repository: shape })).repository;
}

export async function askPull<Answer>(
  hub: Hub,
  number: number,
  fields: string,
  shape: z.ZodType<Answer>,
  variables: Variables = {},
): Promise<Answer> {
  const { pullRequest } = await askRepository(
    hub,
    `pullRequest(number: $number) { ${fields} }`,
    z.object({ pullRequest: shape.nullable() }),
    { number: ['Int!', number], ...variables },
  );
  if (pullRequest === null) throw refusal(`${hub.owner}/${hub.name} has no pull request #${number}`);
  return pullRequest;
}

/** Every mutation takes one input, whose type is named after it. */
export async function mutate(hub: Hub, mutation: string, input: object, fields = 'clientMutationId'): Promise<unknown> {
  const type = `${mutation.charAt(0).toUpperCase()}${mutation.slice(1)}Input!`;
  const data = await graphql(hub, 'mutation', `${mutation}(input: $input) { ${fields} }`, { input: [type, input] });
  return shaped(hub, data, z.record(z.string(), z.unknown()))[mutation];
}

export async function graphql(
  hub: Hub,
  operation: 'query' | 'mutation',
  fields: string,
  variables: Variables,
): Promise<unknown> {
  const entries = Object.entries(variables);
  const reply = await request(hub, 'graphql', {
    query: `${operation}(${entries.map(([name, [type]]) => `$${name}: ${type}`).join(', ')}) { ${fields} }`,
    variables: Object.fromEntries(entries.map(([name, [, value]]) => [name, value])),
  });
  const { data, errors } = answerOf(hub, reply, envelope);
  // Something missing inside the repository is null in the data, and spoils nothing beside it.
  const error = errors.find(({ type, path = [] }) => type !== 'NOT_FOUND' || path.length < 2);
  if (!error) return data;
  const reason = quotedError(error.message);
  if (error.type?.startsWith('RATE_LIMIT') || reason.includes('submitted too quickly')) throw rateLimit(reply);
  if (/^(NOT_FOUND|FORBIDDEN|INSUFFICIENT_SCOPES)$/.test(error.type ?? '')) throw noPermission(hub, reason);
  if (/^(INTERNAL|SERVICE_UNAVAILABLE)$/.test(error.type ?? '') || reason.startsWith('Something went wrong'))
    throw serverError(hub, reason);
  throw new Declined(hub, reason);
}
