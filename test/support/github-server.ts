import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { execute } from './github-graphql.ts';
import { schema } from './github-schema.ts';
import { PERMISSIONS, WEB } from './github-site.ts';

export const TOKEN = 'gho_dummy';

const NOT_FOUND = { status: 404, body: { message: 'Not Found' } };

/** GitHub's API over HTTP. `hub` holds the conditions that are on, and gets each request. */
export function mockServer(site, hub) {
  return createServer(async (incoming, outgoing) => {
    const sent = await text(incoming).catch(() => null);
    if (sent === null) return;
    // GitHub Enterprise serves the same under /api.
    const path = incoming.url.replace(/^\/api(\/v3)?/, '');
    const request = { method: incoming.method, host: incoming.headers.host, path, ...JSON.parse(sent || '{}') };
    hub.requests.push(request);
    site.catchUp();
    const {
      status = 200,
      headers,
      body = '',
    } = stored(site, path) ?? obstacle(hub, request, incoming.headers) ?? answer(site, hub, request);
    for (const listener of hub.listeners) if ((await listener(request)) === 'drop') outgoing.destroy();
    const isText = typeof body === 'string';
    outgoing.writeHead(status, {
      'Content-Type': isText ? 'text/plain' : 'application/json; charset=utf-8',
      ...headers,
    });
    outgoing.end(isText ? body : JSON.stringify(body));
  });
}

/** Logs are on another host, which needs no token. */
function stored(site, path) {
  const [, id] = /^\/stored-logs\/(\d+)/.exec(path) ?? [];
  if (!id) return null;
  const stamped = job(site, id).log.replace(/^(?=.)/gm, '2026-01-01T00:00:00.0000000Z ');
  return { body: `\uFEFF${stamped}` };
}

function job(site, id) {
  return [site.defaultChecks, ...site.checks.values()].flat().find((check) => check.id === Number(id));
}

function obstacle({ conditions, rateLimitSeconds }, { path }, { authorization }) {
  if (conditions.has('server-error')) return { status: 502, body: '<html>Bad Gateway</html>' };
  if (conditions.has('bad-token') || !authorization?.endsWith(` ${TOKEN}`))
    return { status: 401, body: { message: 'Bad credentials' } };
  if (conditions.has('secondary-rate-limit'))
    return {
      status: 403,
      headers: { 'Retry-After': rateLimitSeconds },
      body: { message: 'You have exceeded a secondary rate limit.' },
    };
  if (!conditions.has('rate-limit')) return null;
  const headers = { 'X-RateLimit-Remaining': 0, 'X-RateLimit-Reset': Math.ceil(Date.now() / 1000) + rateLimitSeconds };
  const message = 'API rate limit exceeded for user ID 1.';
  return path === '/graphql'
    ? { headers, body: { errors: [{ type: 'RATE_LIMITED', message }] } }
    : { status: 403, headers, body: { message } };
}

function answer(site, { conditions, pageSize }, request) {
  const hidden = conditions.has('no-access');
  const route = `${request.method} ${request.path}`;
  if (route === 'POST /graphql') return { body: execute(schema(site, { hidden }), request, pageSize) };
  if (hidden) return NOT_FOUND;
  if (route === 'POST /repos/acme/shop/releases') return release(site, request);
  const [, login] = /^GET \/repos\/acme\/shop\/collaborators\/([^/]+)\/permission$/.exec(route) ?? [];
  // Anyone can read a public repository.
  if (login) return { body: { permission: PERMISSIONS[login] ?? 'read', user: { login } } };
  const [, id] = /^GET \/repos\/acme\/shop\/actions\/jobs\/(\d+)\/logs$/.exec(route) ?? [];
  if (!id || !job(site, id)) return NOT_FOUND;
  if (job(site, id).log === undefined) return { status: 410, body: { message: 'Gone' } };
  return { status: 302, headers: { Location: `https://logs.example.invalid/stored-logs/${id}?sig=secret` } };
}

function release(site, { tag_name: tag, name: title, body: notes, prerelease }) {
  if (site.releases.some((each) => each.tag === tag))
    return { status: 422, body: { message: 'Validation Failed', errors: [{ code: 'already_exists' }] } };
  // GitHub makes a missing tag from the default branch.
  site.tryGit(['tag', tag, 'HEAD']);
  const url = `${WEB}/releases/tag/${tag}`;
  site.releases.push({ tag, title, notes, prerelease, url });
  return { status: 201, body: { html_url: url } };
}
