// Every request goes through `gh api`, which brings the person's login, proxy and hosts. Its few flags mean the same in
// every version of gh, and it shows the status and headers, which `gh pr` turns into prose.

import * as z from 'zod';
import { Trouble } from '../errors.ts';
import { formatClock } from '../text/duration.ts';
import { parseJson } from '../text/json.ts';
import { quotedError } from '../text/quoted-error.ts';
import { gh } from './gh.ts';

/** A repository on GitHub. */
export interface Hub {
  host: string;
  owner: string;
  name: string;
}

export interface Reply {
  status: number;
  headers: Map<string, string>;
  body: string;
}

/** GitHub understood the request, and will not do it as things stand. */
export class Declined extends Trouble {
  readonly reason: string;

  constructor(hub: Hub, reason: string) {
    super(`GitHub declined: ${reason}`, `see to it at ${webUrl(hub)}`);
    this.reason = reason;
  }
}

const EXIT_NOT_LOGGED_IN = 4;
const ALLOW_ESCAPES = '--allow-escape-sequences';
/** What GitHub's manual asks for when a limit names no end. */
const RATE_LIMIT_WAIT_MS = 60_000;

const complaints = z.object({
  message: z.string().optional(),
  errors: z.array(z.object({ message: z.string().optional(), code: z.string().optional() })).catch([]),
});

export function webUrl({ host, owner, name }: Hub): string {
  return `https://${host}/${owner}/${name}`;
}

/** A GET, or with a body a POST. It throws for what would stop any request; other statuses are the caller's to read. */
export async function request(hub: Hub, path: string, body?: object): Promise<Reply> {
  const sending = body ? ['--method', 'POST', '--input', '-'] : [];
  const args = ['api', path, '--hostname', hub.host, '--include', ...sending];
  const first = await gh(args, body && JSON.stringify(body));
  // Recent versions withhold a coloured log without this flag, and older ones do not know it.
  const withheld = !body && first.stderr.includes(ALLOW_ESCAPES);
  const { exitCode, stdout, stderr } = withheld ? await gh([...args, ALLOW_ESCAPES]) : first;
  if (exitCode === null) throw new Trouble(`${hub.host} did not answer in time`, 'check the network');
  const reply = readReply(stdout);
  if (reply ? reply.status === 401 : exitCode === EXIT_NOT_LOGGED_IN)
    throw new Trouble(
      `gh is not logged in to ${hub.host}${reply ? ', or its token is no longer valid' : ''}`,
      `run: gh auth login --hostname ${hub.host}`,
    );
  if (!reply) throw new Trouble(`gh cannot reach ${hub.host}: ${quotedError(stderr)}`, 'check the network');
  if (reply.status === 429 || (reply.status === 403 && /rate limit|abuse detection/i.test(reply.body)))
    throw rateLimit(reply);
  if (reply.status >= 500) throw serverError(hub, `HTTP ${reply.status}`);
  return reply;
}

/** The body of a reply that should have succeeded. */
export function answerOf<Answer>(hub: Hub, reply: Reply, shape: z.ZodType<Answer>): Answer {
  const json = parseJson(reply.body);
  if (reply.status < 300) return shaped(hub, json, shape);
  const { message = `HTTP ${reply.status}`, errors = [] } = complaints.safeParse(json).data ?? {};
  const reason = quotedError([message, ...errors.map((error) => error.message ?? error.code)].join(': '));
  throw reply.status === 403 || reply.status === 404 ? noPermission(hub, reason) : new Declined(hub, reason);
}

export function shaped<Answer>(hub: Hub, json: unknown, shape: z.ZodType<Answer>): Answer {
  const { success, data } = shape.safeParse(json);
  if (success) return data;
  throw new Trouble(
    `the answer from ${hub.host} was cut short, or is not GitHub's`,
    'check the network, and any proxy on the way',
  );
}

export function rateLimit({ headers }: Reply): Trouble {
  const ends = [
    Date.now() + Number(headers.get('retry-after')) * 1000,
    headers.get('x-ratelimit-remaining') === '0' ? Number(headers.get('x-ratelimit-reset')) * 1000 : Number.NaN,
  ];
  const until = ends.find((end) => end > Date.now()) ?? Date.now() + RATE_LIMIT_WAIT_MS;
  return new Trouble(`GitHub's rate limit is reached, until ${formatClock(until)}`, 'wait until then', until);
}

export function serverError(hub: Hub, reason: string): Trouble {
  return new Trouble(`${hub.host} has a server error: ${reason}`, 'wait for it to recover');
}

export function noPermission(hub: Hub, reason: string): Trouble {
  return new Trouble(
    `gh's account has no permission for this in ${hub.owner}/${hub.name}: ${reason}`,
    "check the remote's URL, and the account and its scopes with: gh auth status",
  );
}

/** gh ends the status line with LF, and each header with CRLF. */
function readReply(output: string): Reply | null {
  const status = /^HTTP\/\S+ (\d{3})/.exec(output)?.[1];
  const gap = /\n\r?\n/.exec(output);
  if (!status || !gap) return null;
  const fields = output.slice(0, gap.index).matchAll(/^([\w-]+): (.*)/gm);
  return {
    status: Number(status),
    headers: new Map([...fields].map(([, name = '', value = '']) => [name.toLowerCase(), value])),
    body: output.slice(gap.index + gap[0].length),
  };
}
