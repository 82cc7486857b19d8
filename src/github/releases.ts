import * as z from 'zod';
import { shorten } from '../text/printable.ts';
import { answerOf, Declined, type Hub, request } from './api.ts';
import { askRepository } from './graphql.ts';

export { webUrl } from './api.ts';

/** GitHub rejects anything longer. */
const LONGEST_NOTES = 125_000;

const tagged = z.object({
  nameWithOwner: z.string(),
  ref: z.object({}).nullable(),
  release: z.object({ url: z.string() }).nullable(),
});

export interface NewRelease {
  tag: string;
  title: string;
  notes: string;
  prerelease: boolean;
}

/** The URL of the tag's release. */
export async function findRelease(hub: Hub, tag: string): Promise<string | null> {
  return (await lookUp(hub, tag)).release?.url ?? null;
}

/** Returns its URL, or that of the release that the tag already has. */
export async function createRelease(hub: Hub, { tag, title, notes, prerelease }: NewRelease): Promise<string> {
  const { nameWithOwner, ref, release } = await lookUp(hub, tag);
  if (release) return release.url;
  // GitHub would make the tag itself, on whatever its default branch holds.
  if (!ref) throw new Declined(hub, `the tag ${tag} has not been pushed`);
  // By its present name: a renamed repository answers with a redirect, which gh does not follow with a body.
  const reply = await request(hub, `repos/${nameWithOwner}/releases`, {
    tag_name: tag,
    name: title,
    body: shorten(notes, LONGEST_NOTES),
    prerelease,
  });
  return answerOf(hub, reply, z.object({ html_url: z.string() })).html_url;
}

function lookUp(hub: Hub, tag: string): Promise<z.infer<typeof tagged>> {
  return askRepository(hub, 'nameWithOwner ref(qualifiedName: $ref) { name } release(tagName: $tag) { url }', tagged, {
    tag: ['String!', tag],
    ref: ['String!', `refs/tags/${tag}`],
  });
}
