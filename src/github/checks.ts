import * as z from 'zod';
import { printable } from '../text/printable.ts';
import { type Hub, request } from './api.ts';
import { allPages, askRepository, PAGE_INFO, pageOf } from './graphql.ts';
import type { Pull } from './pull.ts';

const LOG_LINES = 200;
const LOG_CHARACTERS = 20_000;
const LOG_TIMESTAMP = /^\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z /gm;

/** Any other conclusion or state is still to be decided. */
const OUTCOMES: Record<string, Check['outcome']> = {
  SUCCESS: 'passed',
  NEUTRAL: 'passed',
  SKIPPED: 'passed',
  FAILURE: 'failed',
  ERROR: 'failed',
  TIMED_OUT: 'failed',
  STARTUP_FAILURE: 'failed',
  CANCELLED: 'cancelled',
};

export interface Check {
  /** The same for each attempt at it. */
  key: string;
  /** Later attempts have higher ones. For Actions it is also the job's id. */
  id: number;
  name: string;
  outcome: 'pending' | 'passed' | 'failed' | 'cancelled';
  isActionsJob: boolean;
  summary: string;
}

const text = z.string().nullish();
const checkRun = z
  .object({
    databaseId: z.number(),
    name: z.string(),
    conclusion: text,
    title: text,
    summary: text,
    detailsUrl: text,
    checkSuite: z.object({
      app: z.object({ slug: z.string() }).nullable(),
      workflowRun: z.object({ event: z.string(), workflow: z.object({ name: z.string() }) }).nullable(),
    }),
  })
  .transform(
    (run): Check => ({
      key: JSON.stringify([run.name, run.checkSuite]),
      id: run.databaseId,
      name: run.name,
      outcome: OUTCOMES[run.conclusion ?? ''] ?? 'pending',
      isActionsJob: run.checkSuite.app?.slug === 'github-actions',
      summary: [run.conclusion, run.title, run.summary, run.detailsUrl].filter(Boolean).join('\n'),
    }),
  );
const commitStatus = z.object({ context: z.string(), state: z.string(), description: text, targetUrl: text }).transform(
  (status): Check => ({
    key: status.context,
    id: 0,
    name: status.context,
    outcome: OUTCOMES[status.state] ?? 'pending',
    isActionsJob: false,
    summary: [status.state, status.description, status.targetUrl].filter(Boolean).join('\n'),
  }),
);

export const rollupSchema = z.object({ contexts: pageOf(z.union([checkRun, commitStatus])) }).nullable();

/** Summaries can be long, so a poll leaves them out. */
export function rollupFields(purpose: 'poll' | 'report'): string {
  const full = purpose === 'report';
  return `statusCheckRollup { contexts(first: 100${full ? ', after: $after' : ''}) { ${PAGE_INFO} nodes {
    ... on StatusContext { context state ${full ? 'description targetUrl' : ''} }
    ... on CheckRun { databaseId name conclusion ${full ? 'title summary detailsUrl' : ''}
      checkSuite { app { slug } workflowRun { event workflow { name } } } } } } }`;
}

export function checksOf(hub: Hub, commit: string): Promise<Check[]> {
  return allPages(async (after) => {
    const { object } = await askRepository(
      hub,
      `object(oid: $commit) { ... on Commit { ${rollupFields('report')} } }`,
      z.object({ object: z.object({ statusCheckRollup: rollupSchema }).nullable() }),
      { commit: ['GitObjectID!', commit], ...after },
    );
    return object?.statusCheckRollup?.contexts ?? { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };
  });
}

export function ciOf(checks: readonly Check[]): Pull['ci'] {
  const outcomes = latest(checks).map(({ outcome }) => outcome);
  if (outcomes.length === 0) return 'none';
  if (outcomes.includes('pending')) return 'pending';
  return outcomes.every((outcome) => outcome === 'passed') ? 'passed' : 'failed';
}

/** The end of each failed Actions job's log. Other checks, and a job whose log has expired, give a summary and a link. */
export async function failedChecks(hub: Hub, pull: Pull): Promise<{ name: string; log: string }[]> {
  const checks = latest(await checksOf(hub, pull.head));
  // One failure cancels the rest of a matrix, whose logs explain nothing.
  const worst = checks.some(({ outcome }) => outcome === 'failed') ? 'failed' : 'cancelled';
  const reports = [];
  for (const { name, id, isActionsJob, summary } of checks.filter(({ outcome }) => outcome === worst)) {
    const reply = isActionsJob ? await request(hub, `repos/${hub.owner}/${hub.name}/actions/jobs/${id}/logs`) : null;
    const log = reply?.status === 200 ? endOfLog(reply.body) : '';
    reports.push({ name, log: printable(log || summary.slice(-LOG_CHARACTERS)) });
  }
  return reports;
}

/** A commit keeps the runs that later ones have replaced. */
function latest(checks: readonly Check[]): Check[] {
  return [...new Map(checks.toSorted((a, b) => a.id - b.id).map((check) => [check.key, check])).values()];
}

/** Up to the last error, as the runner's tidying up after it can be longer than the failure. */
function endOfLog(log: string): string {
  const lastError = log.lastIndexOf('##[error]');
  const end = lastError < 0 ? -1 : log.indexOf('\n', lastError);
  const lines = (end < 0 ? log.trimEnd() : log.slice(0, end)).split('\n').slice(-LOG_LINES);
  return lines.join('\n').replace(LOG_TIMESTAMP, '').slice(-LOG_CHARACTERS);
}
