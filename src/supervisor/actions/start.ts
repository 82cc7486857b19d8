import { UserError } from '../../errors.ts';
import type { Request } from '../../pipeline/run.ts';
import type { Params, Result } from '../../protocol/messages.ts';
import { isNamed, type TaskView } from '../../protocol/snapshot.ts';
import { admit, checkInPlace, checkReadiness } from '../admission.ts';
import type { Desk } from '../desk.ts';
import { hasOpenWork, isJob } from '../records.ts';
import { prepareIntegration } from './promote.ts';

import { type Scene, takeConsent } from './scene.ts';

export async function start(
  { engine: { desk, lookout, baseChecks, pulls }, snapshot }: Scene,
  params: Params<'start'>,
): Promise<Result<'start'>> {
  await desk.reload();
  if (desk.problem) throw new UserError(desk.problem);
  const request: Request = {
    autoMerge: params.autoMerge ?? false,
    allowOverlap: params.allowOverlap ?? false,
    agent: params.agent ?? null,
    model: params.model ?? null,
    pipeline: params.pipeline ?? null,
    manual: params.manual ?? false,
    inPlace: params.inPlace ?? false,
  };
  const { trunk } = desk.proposed;
  const ready = await checkReadiness(
    desk.place,
    desk.proposed,
    admit(snapshot(), params.tasks, params).accepted,
    request,
  );
  if (request.inPlace) await checkInPlace(desk.place, desk.proposed, snapshot(), params.tasks);
  const { base } = ready;
  const tip =
    trunk !== null && !hasOpenWork(desk.ledger)
      ? await prepareIntegration(desk.place.commonDir, base, trunk)
      : ready.tip;
  await lookout.readTouched();
  // Again, as the work may have moved on while git was asked.
  const { accepted, refused } = admit(snapshot(), params.tasks, params);
  if (accepted.length === 0) return { accepted: [], refused };
  takeConsent(desk, params.consent, params.pipeline);

  const { session, runs, requests } = desk.ledger;
  const atRest =
    requests.size === 0 && [...runs.values()].every(({ state }) => state === 'done' || state === 'stopped');
  for (const { id, risks } of accepted.filter(
    (task) => task.risks.some(({ allowed }) => !allowed) && isNamed(task, params.allowRisk ?? []),
  )) {
    desk.write({ type: 'risk-allowed', at: Date.now(), task: id, lines: risks.map(({ line }) => line) });
  }
  desk.updateSession({
    base,
    trunk,
    // A job beside the task file does not end a pause of the file's tasks.
    paused: session.paused && accepted.every(({ id }) => isJob(id, desk.ledger)),
    baseTip: base === session.base ? session.baseTip : tip,
    startedAt: atRest ? Date.now() : session.startedAt,
  });

  recordRequest(desk, accepted, request, params.tasks !== undefined);
  if (accepted.some(({ id, run }) => run === null && desk.ledger.side.get(id)?.merges !== false))
    baseChecks.checkBase(tip);
  if (accepted.some(({ run }) => run?.pull)) await pulls.refresh();
  return { accepted: accepted.map(({ id }) => id), refused };
}

function recordRequest(desk: Desk, accepted: readonly TaskView[], request: Request, named: boolean): void {
  const { requests } = desk.ledger;
  // Asking again adds to a standing request, and takes nothing from it.
  const adding = (before: Request | undefined): Request => ({
    autoMerge: request.autoMerge || Boolean(before?.autoMerge),
    allowOverlap: request.allowOverlap || Boolean(before?.allowOverlap),
    agent: request.agent ?? before?.agent ?? null,
    model: request.model ?? before?.model ?? null,
    pipeline: request.pipeline ?? before?.pipeline ?? null,
    manual: request.manual || Boolean(before?.manual),
    inPlace: request.inPlace,
  });
  const groups = new Map<string, { tasks: string[]; request: Request; named: boolean }>();
  for (const { id } of accepted.filter(({ run }) => run === null)) {
    const wanted = {
      request: adding(requests.get(id)?.request),
      named: named || Boolean(requests.get(id)?.named),
    };
    const group = groups.get(JSON.stringify(wanted)) ?? { ...wanted, tasks: [] };
    group.tasks.push(id);
    groups.set(JSON.stringify(wanted), group);
  }
  for (const group of groups.values()) desk.write({ type: 'request', at: Date.now(), ...group });

  for (const { id } of accepted.filter(({ run }) => run !== null)) {
    desk.apply(id, { kind: 'requested', request: adding(desk.run(id).request) });
    if (['paused', 'stopped'].includes(desk.run(id).state)) desk.apply(id, { kind: 'continued' });
    const { state, tip: commit, changedFiles: files } = desk.run(id);
    if (
      request.autoMerge &&
      !desk.run(id).request.manual &&
      state === 'awaiting-approval' &&
      commit !== null &&
      files.length > 0
    )
      desk.apply(id, { kind: 'approved', commit, changedFiles: files });
  }
}
