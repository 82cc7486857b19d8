import path from 'node:path';
import type { Neighbour, Surroundings } from '../pipeline/context.ts';
import type { Run } from '../pipeline/run.ts';
import { finalSummary } from '../pipeline/run.ts';
import { readPart } from '../system/files.ts';
import { overlap } from '../tasks/claims.ts';
import type { Desk } from './desk.ts';
import { claimOf } from './dispatch.ts';

const MOST_INVARIANT_BYTES = 64 * 1024;

/** What a task's agent should know of the project and of the other tasks. */
export function surroundingsOf({ place, project, ledger, touched }: Desk, run: Run): Surroundings {
  const { invariants } = project.settings;
  const claim = claimOf(run, project, touched);
  const neighbour = (other: Run): Neighbour => {
    const files = claimOf(other, project, touched);
    const { description = other.title } = project.graph.get(other.task) ?? {};
    return {
      id: other.task,
      intent: description || other.title,
      files,
      summary: other.landed ? finalSummary(other) : null,
      near: isNear(claim, files),
    };
  };
  const others = [...ledger.runs.values()].filter(
    ({ task, undone, merges, closed }) =>
      task !== run.task && task !== run.whole?.task && !undone && merges && closed === null,
  );
  // A task that has claimed nothing yet could touch anything, so it gets every rule.
  const applies = (paths: readonly string[]): boolean =>
    paths.length === 0 || claim.length === 0 || overlap(paths, claim).length > 0;
  return {
    invariants:
      typeof invariants === 'string'
        ? {
            file: invariants,
            text: readPart(path.resolve(place.root, invariants), 0, MOST_INVARIANT_BYTES).toString().trim(),
          }
        : {
            file: 'agentdeck.yaml',
            text: invariants
              .filter(({ paths }) => applies(paths))
              .map(({ rule, paths }) => `- ${rule}${paths.length > 0 ? ` (in ${paths.join(', ')})` : ''}`)
              .join('\n'),
          },
    inFlight: others.filter(({ landed, state }) => landed === null && state !== 'stopped').map(neighbour),
    landed: others
      .filter(({ landed, since, state }) => landed !== null && (state !== 'done' || since >= run.startedAt))
      .map(neighbour),
  };
}

/** In the same folders. */
function isNear(claim: readonly string[], files: readonly string[]): boolean {
  const folders = claim.map((entry) =>
    /\.\w+$/.test(entry) ? `${path.posix.dirname(entry)}/*`.replace(/^\.\//, '') : entry,
  );
  return claim.length === 0 || overlap(folders, files).length > 0;
}
