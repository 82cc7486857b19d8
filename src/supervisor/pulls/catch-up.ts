// With pull requests the base moves on the remote, and the local one follows.
import { Trouble } from '../../errors.ts';
import { contentAt } from '../../git/contents.ts';
import { changedFiles } from '../../git/diff.ts';
import { checkoutOf, fastForward, refreshIndex } from '../../git/fast-forward.ts';
import { git, gitList } from '../../git/git.ts';
import { mergeText } from '../../git/merge-text.ts';
import { isAncestor, tipOf } from '../../git/refs.ts';
import { fetchBranch } from '../../git/remote.ts';
import { treeWithFileFrom } from '../../git/snapshots.ts';
import { type Bookkeeping, editedAlone } from '../../merge/records.ts';
import type { Run } from '../../pipeline/run.ts';
import { turns } from '../../system/turns.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { Draft, type Files, filesIn } from '../../tasks/files.ts';
import { writeDraft } from '../../tasks/write-edits.ts';
import type { Desk } from '../desk.ts';
import { beneathProgress } from '../progress.ts';

type Where = Pick<Run, 'remote' | 'base'>;

const inTurn = turns();

export async function fetchBase({ place }: Desk, { remote, base }: Where): Promise<string> {
  const tip = await fetchBranch(place.home, remote ?? '', base);
  if (tip === null) throw new Trouble(`${remote} has no branch ${base}`, `push it: git push ${remote} ${base}`);
  return tip;
}

/** Returns the remote's tip. If the local base cannot follow, the person is told, and the work goes on without it. */
export function catchUp(desk: Desk, where: Where, written?: Bookkeeping): Promise<string> {
  return inTurn(async () => {
    const to = await fetchBase(desk, where);
    desk.warn('base', await follow(desk, where, to, written));
    return to;
  });
}

async function follow(desk: Desk, { remote, base }: Where, to: string, written?: Bookkeeping): Promise<string | null> {
  const { commonDir, home } = desk.place;
  const from = await tipOf(commonDir, base);
  if (from === to) return null;
  if (!(await isAncestor(commonDir, from, to)))
    return `${base} has commits that ${remote} lacks, and tasks start from ${remote}/${base}; pull and push to join the two`;
  const checkout = await checkoutOf(commonDir, base);
  const move = (): Promise<string | null> => moveUp(desk, { remote, base }, { checkout, from, to }, written);
  return checkout === home ? beneathProgress(desk, { from, work: to }, move) : move();
}

async function moveUp(
  desk: Desk,
  { remote, base }: Where,
  { checkout, from, to }: { checkout: string | null; from: string; to: string },
  written?: Bookkeeping,
): Promise<string | null> {
  const { commonDir, home } = desk.place;
  const merged = checkout === home ? await mergePapers(desk, filesIn(home), { from, to }, written) : [];
  let files = to;
  for (const [file] of merged) files = await treeWithFileFrom(home, files, from, file);
  const reflog = `agentdeck: follow ${remote}/${base}`;
  const papers = merged.map(([file]) => file);
  const beforeMove = async (): Promise<void> => {
    if (papers.length === 0) return;
    // Afresh, as the person may have saved in the meantime.
    for (let tries = 1; ; tries++) {
      const draft = new Draft(filesIn(home));
      for (const edit of await mergePapers(desk, draft, { from, to }, written, papers)) draft.write(...edit);
      if (writeDraft(home, draft, tries)) break;
    }
    await git(home, ['--literal-pathspecs', 'reset', '--quiet', to, '--', ...papers]);
    await refreshIndex(home);
  };
  const obstacle = await fastForward(commonDir, { branch: base, checkout, from, to, files, reflog, beforeMove });
  return obstacle && `${base} is behind ${remote}/${base}: ${obstacle}, then pull`;
}

/** The task file and its documents often have uncommitted edits, the person's or our own. Those are carried over. */
async function mergePapers(
  { place, proposed }: Desk,
  copies: Files,
  { from, to }: { from: string; to: string },
  written: Bookkeeping | undefined,
  only?: readonly string[],
): Promise<[string, Buffer][]> {
  const { home, taskFileName } = place;
  const papers = [taskFileName, proposed.settings.learnings, ...proposed.taskFile.alsoRead];
  const names = (...args: string[]): Promise<string[]> =>
    gitList(home, ['diff', '--name-only', '--no-ext-diff', '-z', ...args]);
  const [incoming, unstaged, staged] = await Promise.all([
    changedFiles(home, { from, to }),
    names(),
    names('--cached'),
  ]);
  const files =
    only ?? incoming.filter((file) => isClaimed(file, papers) && unstaged.includes(file) && !staged.includes(file));
  const merged: [string, Buffer][] = [];
  for (const file of files) {
    const ours = copies.read(file);
    const [old, theirs] = await Promise.all([from, to].map((commit) => contentAt(home, commit, file)));
    if (ours === null || !old || !theirs) continue;
    // With the record written into both, only what others changed is left to merge.
    const record = (content: Buffer): Buffer => (written ? editedAlone(written, home, file, content) : content);
    const content = await mergeText(home, record(ours), record(old), theirs);
    if (content !== null) merged.push([file, content]);
  }
  return merged;
}
