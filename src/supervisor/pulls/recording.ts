// The task file's update has a pull request of its own. In each task's it would conflict with every other one,
// and each merge would cost all the rest their CI runs and approvals.
import { refusal, Trouble, UserError } from '../../errors.ts';
import { isAncestor } from '../../git/refs.ts';
import { fetchBranch, pushBranch } from '../../git/remote.ts';
import type { Hub } from '../../github/hub.ts';
import type { Pull } from '../../github/pull.ts';
import { closePull, mergePull, openPull, readPulls, updatePull } from '../../github/pulls.ts';
import { addBookkeeping, allOf, recordInCheckouts } from '../../merge/records.ts';
import type { Run } from '../../pipeline/run.ts';
import type { ShellJob } from '../../system/shell.ts';
import { someOf } from '../../text/phrases.ts';
import type { BaseChecks } from '../base-checks.ts';
import { bookkeeping } from '../bookkeeping.ts';
import type { Desk } from '../desk.ts';
import { beneathProgress } from '../progress.ts';
import type { Ledger } from '../records.ts';
import { catchUp, fetchBase } from './catch-up.ts';

class NothingToWrite extends Error {}

/** Why a record could not be made on a commit of the base. Trying it again would run the checks at every poll. */
export type Refusals = Map<string, UserError>;

/** Merged on GitHub, and not yet in the task file there. */
export function unrecorded({ runs }: Ledger): Run[] {
  return [...runs.values()].filter(
    ({ remote, landed, recorded }) => remote !== null && landed !== null && recorded === null,
  );
}

/** Takes the record as far as it can go now. It is safe to repeat. */
export async function recordMerges(desk: Desk, hub: Hub, baseChecks: BaseChecks, refusals: Refusals): Promise<void> {
  const before = desk.ledger.session.recording;
  const read = async (number: number): Promise<Pull | undefined> => (await readPulls(hub, [number])).get(number);
  let pull = before?.number ? await read(before.number) : undefined;
  if (before && pull?.state === 'merged') {
    await finish(desk, pull.head === before.commits.at(-1) ? before.tasks : []);
    return unrecorded(desk.ledger).length > 0 ? recordMerges(desk, hub, baseChecks, refusals) : undefined;
  }
  const runs = unrecorded(desk.ledger);
  const isComplete = runs.every(({ task }) => before?.tasks.includes(task)) && pull?.head === before?.commits.at(-1);
  const isStuck = pull?.mergeable === 'conflicting' || pull?.mergeable === 'behind';
  // Someone else's commits on its branch, or a place in GitHub's queue, are not ours to take away.
  const isOurs = !pull || (!pull.queued && Boolean(before?.commits.includes(pull.head)));
  const declined = pull?.state === 'closed' && (isComplete || !isOurs) ? pull.number : null;
  if (declined !== null || (isOurs && (!pull || !isComplete || isStuck)))
    pull = await propose(desk, hub, { baseChecks, refusals, declined }, runs);
  if (pull?.state !== 'open' || pull.queued || pull.ci === 'pending' || pull.ci === 'failed') return;
  const { recording } = desk.ledger.session;
  if (pull.head !== recording?.commits.at(-1)) return;
  const { strategy } = desk.proposed.settings.merge;
  if (await mergePull(hub, pull.number, { commit: pull.head, strategy })) return;
  if ((await read(pull.number))?.state === 'merged') await finish(desk, recording.tasks);
}

/** Builds the `state:` commits on the base's tip, checks them and pushes them. Undefined if the base needs none. */
async function propose(
  desk: Desk,
  hub: Hub,
  { baseChecks, refusals, declined }: { baseChecks: BaseChecks; refusals: Refusals; declined: number | null },
  runs: readonly Run[],
): Promise<Pull | undefined> {
  const [first] = runs;
  if (!first?.remote) return undefined;
  const { home } = desk.place;
  const tasks = runs.map(({ task }) => task);
  const before = desk.ledger.session.recording;
  const tip = await fetchBase(desk, first);
  const attempt = JSON.stringify([tip, tasks, declined, desk.project.settings.checks]);
  if (refusals.has(attempt)) throw refusals.get(attempt);
  let commit = tip;
  try {
    const build = async (job: ShellJob): Promise<void> => {
      const added = await addBookkeeping(
        job,
        tip,
        runs.map((run) => bookkeeping(desk, run)),
        home,
      );
      if ('refused' in added) throw refusal(added.refused, `see ${job.log}`);
      if (added.tip === tip) throw new NothingToWrite();
      if (declined !== null)
        throw refusal(`#${declined} was closed`, `reopen it, or mark ${someOf(tasks)} done on ${first.base} yourself`);
      commit = added.tip;
    };
    const { failed, log } = await baseChecks.verdictOn(tip, null, { build });
    if (failed !== null) throw refusal(`"${failed}" fails on ${first.base} with the update`, `see ${log}`);
  } catch (error) {
    if (error instanceof UserError && !(error instanceof Trouble)) refusals.set(attempt, error);
    if (!(error instanceof NothingToWrite)) throw error;
    if (before?.number) await closePull(hub, before.number);
    await finish(desk, tasks);
    return undefined;
  }
  const branch = before?.branch ?? `agentdeck/state-${first.mark.toString(36)}`;
  const recording = {
    branch,
    tasks,
    number: before?.number ?? null,
    commits: [...(before?.commits ?? []).slice(-9), commit],
  };
  desk.updateSession({ recording });
  await desk.journal.sync();
  const lease = await fetchBranch(home, first.remote, branch);
  if (
    (lease !== null && !recording.commits.includes(lease)) ||
    (await pushBranch(home, first.remote, branch, commit, lease)) === 'stale'
  )
    throw refusal(`${first.remote}/${branch} has commits that are not ours`, 'merge or delete that branch');
  const title = `state: ${someOf(tasks)} done`;
  const body = `Records in ${desk.place.taskFileName} that these have merged: ${runs.map(({ pull, task }) => (pull ? `#${pull.number}` : task)).join(', ')}.\n`;
  const pull = await openPull(hub, { branch, base: first.base, title, body, draft: false });
  if (pull.number === before?.number) await updatePull(hub, pull.number, { title, body });
  desk.updateSession({ recording: { ...recording, number: pull.number } });
  return pull;
}

async function finish(desk: Desk, tasks: readonly string[]): Promise<void> {
  const { home, taskFile } = desk.place;
  const all = unrecorded(desk.ledger);
  const runs = all.filter(({ task }) => tasks.includes(task));
  const { recording } = desk.ledger.session;
  const [first] = all;
  if (first?.remote) {
    const entries = allOf(runs.map((run) => bookkeeping(desk, run)));
    const tip = await catchUp(desk, first, entries);
    const last = recording?.commits.at(-1);
    // A rule may forbid deleting it, and the record has been made all the same.
    if (recording && last) await pushBranch(home, first.remote, recording.branch, null, last).catch(() => undefined);
    await beneathProgress(desk, null, async () => {
      // A task that the base's copy of the file lacks is recorded in the person's own.
      if (recording === null || (await isAncestor(home, tip, 'HEAD')))
        await recordInCheckouts({ home, taskFile, checkout: home }, { from: tip, work: tip, to: tip }, entries);
      for (const { task } of runs) desk.apply(task, { kind: 'recorded', commit: tip });
    });
  }
  desk.updateSession({ recording: null });
  await desk.reload();
}
