// With an integration branch, tasks land there, and this brings the whole batch to the main branch.
import { badInput, refusal } from '../../errors.ts';
import { identity } from '../../git/commits.ts';
import { checkoutOf } from '../../git/fast-forward.ts';
import { git, tryGit } from '../../git/git.ts';
import { mergeTree } from '../../git/merge-tree.ts';
import { branchRef, isAncestor, tipOf } from '../../git/refs.ts';
import { looseCommit, treeWithFileFrom } from '../../git/snapshots.ts';
import { type Destination, standing } from '../../merge/land.ts';
import { addBookkeeping, allOf } from '../../merge/records.ts';
import type { Result } from '../../protocol/messages.ts';
import type { ShellJob } from '../../system/shell.ts';
import { someOf } from '../../text/phrases.ts';
import { shortCommit } from '../../text/printable.ts';
import { bookkeeping } from '../bookkeeping.ts';
import type { Desk } from '../desk.ts';
import type { Engine } from '../engine.ts';
import { landBeneathProgress } from '../progress.ts';
import type { Session } from '../records.ts';

type Promotion = NonNullable<Session['promotion']>;

export async function promote({ desk, guard, baseChecks }: Engine): Promise<Result<'promote'>> {
  const { commonDir, trackedAs } = desk.place;
  const { base, trunk } = desk.project;
  if (base === null || trunk === null)
    throw badInput(
      'there is no integration branch to promote',
      'set "merge.integration" in agentdeck.yaml; without it, tasks land on the base itself',
    );
  const cutOff = desk.ledger.session.promotion;
  if (cutOff && (await standing({ commonDir, base: trunk }, cutOff.move)) !== 'moved')
    return finish(desk, trunk, base, cutOff);

  const nothing = { from: base, to: trunk, commit: null, tasks: [] };
  if (desk.ledger.session.base !== base) return nothing;
  const [tip, from] = await Promise.all([guard.inspect(), tipOf(commonDir, trunk)]);
  if (guard.complaints.length > 0) throw refusal(`merging is paused: ${guard.complaints[0]}`);
  if (await isAncestor(commonDir, tip, from)) return nothing;

  const coming = new Set((await git(commonDir, ['rev-list', `${from}..${tip}`])).split('\n'));
  const runs = [...desk.ledger.runs.values()]
    .filter(({ landed, whole }) => landed && whole === null && coming.has(landed.to))
    .sort((a, b) => a.since - b.since);
  const merged = await mergeTree(desk.place.home, from, tip);
  const conflicts = merged.conflicts.filter((file) => !`${file}/`.startsWith(`${trackedAs}/`));
  if (conflicts.length > 0)
    throw refusal(
      `${base} conflicts with ${trunk} in ${someOf(conflicts, 10)}`,
      `merge ${trunk} into ${base} by hand, then promote again`,
    );
  // The person edits the task file on the main branch, so theirs is kept and the statuses are written into it afresh.
  const tree = trackedAs === null ? merged.tree : await treeWithFileFrom(desk.place.home, merged.tree, from, trackedAs);
  const work = await looseCommit(commonDir, tree, [from, tip], 'To be amended');

  const move = { from, work, to: work };
  const build = async (job: ShellJob): Promise<void> => {
    // Amending runs the repository's hooks and signs, as any other commit of ours.
    await git(
      job.cwd,
      [
        'commit',
        '--quiet',
        '--amend',
        '--allow-empty',
        `--message=Promote ${base}: ${runs.map(({ task }) => task).join(', ')}`,
      ],
      { env: await identity(job.cwd) },
    );
    move.work = await git(job.cwd, ['rev-parse', 'HEAD']);
    const recorded = await addBookkeeping(
      job,
      move.work,
      runs.map((run) => bookkeeping(desk, run)),
      desk.place.home,
    );
    if ('refused' in recorded) throw refusal(recorded.refused, `see ${job.log}`);
    move.to = recorded.tip;
  };
  const { failed, log } = await baseChecks.verdictOn(work, null, { build });
  if (failed !== null)
    throw refusal(`"${failed}" fails on ${base} merged into ${trunk}, which is untouched`, `see ${log}`);

  const promotion = { move, tip, tasks: runs.map(({ task }) => task) };
  desk.updateSession({ promotion });
  await desk.journal.sync();
  return finish(desk, trunk, base, promotion);
}

async function finish(
  desk: Desk,
  trunk: string,
  base: string,
  { move, tip, tasks }: Promotion,
): Promise<Result<'promote'>> {
  const { commonDir, taskFile, home } = desk.place;
  const destination: Destination = {
    commonDir,
    taskFile,
    home,
    base: trunk,
    checkout: await checkoutOf(commonDir, trunk),
  };
  const runs = tasks.map((task) => desk.run(task));
  const entries = allOf(runs.map((run) => bookkeeping(desk, run)));
  const now = await standing(destination, move);
  const obstacle =
    now === 'moved'
      ? `${trunk} has moved from ${shortCommit(move.from)}`
      : await landBeneathProgress(desk, { destination, move, entries, runs, hasMoved: now === 'landed' });
  if (obstacle !== null) {
    desk.updateSession({ promotion: null });
    throw refusal(obstacle, 'then promote again');
  }
  // So that new tasks start from all that the main branch has. It is left if work has landed since, or it is checked out.
  if ((await checkoutOf(commonDir, base)) === null)
    await tryGit(commonDir, ['update-ref', branchRef(base), move.to, tip]);
  desk.updateSession({ promotion: null });
  await desk.reload();
  return { from: base, to: trunk, commit: move.to, tasks };
}

/** Makes the integration branch, or brings it up to the main branch if it has nothing of its own. Returns its tip. */
export async function prepareIntegration(commonDir: string, base: string, trunk: string): Promise<string> {
  const tip = await tipOf(commonDir, trunk);
  const old = await tipOf(commonDir, base).catch(() => null);
  if (old === null || ((await isAncestor(commonDir, old, tip)) && (await checkoutOf(commonDir, base)) === null))
    await git(commonDir, ['update-ref', '--create-reflog', branchRef(base), tip, old ?? '']);
  return tipOf(commonDir, base);
}
