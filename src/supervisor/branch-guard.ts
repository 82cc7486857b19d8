import { refusal } from '../errors.ts';
import { branchRef, findCommit, tipsOf } from '../git/refs.ts';
import { remoteRef } from '../git/remote.ts';
import { describeTampering, findTampering, type Tampering } from '../merge/tampering.ts';
import type { Run } from '../pipeline/run.ts';
import { turns } from '../system/turns.ts';
import type { Desk } from './desk.ts';

/** What a run's own changes are measured against. One that does not follow a branch keeps to the commit that it is on. */
export function baseRevision({ base, remote, fork, parent, inPlace, merges }: Run): string {
  if (fork !== null && (parent !== null || inPlace || !merges)) return fork;
  return remote === null ? branchRef(base) : remoteRef(remote, base);
}

/** Watches for agents that move the base or another task's branch. */
export class BranchGuard {
  readonly #desk: Desk;
  readonly #inTurn = turns();
  #nextLook: Promise<string> | null = null;
  /** While there are any, nothing merges. */
  complaints: string[] = [];

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  /** Looks at every branch of ours, and returns the newest tip of the base that no agent put there. */
  inspect(): Promise<string> {
    // All who ask before a look has begun can share it.
    this.#nextLook ??= this.#inTurn(async () => {
      this.#nextLook = null;
      const { place, ledger } = this.#desk;
      const { base, baseTip } = ledger.session;
      const { runs, tips } = await this.#tips();
      const tip = tips.get(base ?? '');
      if (base === null || tip === undefined) throw refusal(`the base branch ${base} no longer exists`);

      const onBase =
        baseTip === null || tip === baseTip
          ? null
          : await findTampering(place.commonDir, base, baseTip, this.#workingInPlace());
      const trusted = onBase?.was ?? tip;
      if (trusted !== baseTip) this.#desk.updateSession({ baseTip: trusted });
      // A branch that we are making or committing to is about to have its tip recorded.
      const isInHand = (task: string): boolean => ['create', 'commit'].includes(ledger.runs.get(task)?.step.kind ?? '');
      const moved = runs.filter((run) => tips.get(run.branch) !== run.tip && !isInHand(run.task));
      const onBranches = await Promise.all(
        moved.map((run) => findTampering(place.commonDir, run.branch, run.tip, run.mark)),
      );
      this.#report([onBase, ...onBranches].filter((found) => found !== null));
      return trusted;
    });
    return this.#nextLook;
  }

  /** The same for the run's own base. */
  async baseOf(run: Run): Promise<string> {
    const tip = await this.inspect();
    const revision = baseRevision(run);
    if (revision === branchRef(this.#desk.ledger.session.base ?? '')) return tip;
    const commit = await findCommit(this.#desk.place.commonDir, revision);
    if (commit === null) throw refusal(`its base ${revision} no longer exists`);
    return commit;
  }

  /** The person vouches for every branch as it now stands. */
  accept(): Promise<void> {
    return this.#inTurn(async () => {
      const { base } = this.#desk.ledger.session;
      if (base === null) return;
      const { runs, tips } = await this.#tips();
      this.#desk.updateSession({ baseTip: tips.get(base) ?? null });
      for (const { task, branch, tip } of runs) {
        const now = tips.get(branch);
        if (now !== undefined && now !== tip) this.#desk.apply(task, { kind: 'move-accepted', tip: now });
      }
      this.#report([]);
    });
  }

  /** The base is that run's own branch. */
  #workingInPlace(): number | null {
    return [...this.#desk.ledger.runs.values()].find(({ inPlace, state }) => inPlace && state !== 'done')?.mark ?? null;
  }

  async #tips(): Promise<{
    runs: { task: string; mark: number; branch: string; tip: string }[];
    tips: Map<string, string>;
  }> {
    const { place, ledger } = this.#desk;
    const runs = [...ledger.runs.values()].flatMap(({ task, mark, workspace, tip, landed, inPlace }) =>
      workspace && tip && !landed && !inPlace ? [{ task, mark, branch: workspace.branch, tip }] : [],
    );
    return {
      runs,
      tips: await tipsOf(place.commonDir, [ledger.session.base ?? '', ...runs.map(({ branch }) => branch)]),
    };
  }

  #report(found: readonly Tampering[]): void {
    const runs = [...this.#desk.ledger.runs.values()];
    const before = this.complaints.join();
    this.complaints = found.map((tampering) => {
      const culprit = runs.find(({ mark }) => mark === tampering.mark);
      const warning = describeTampering(tampering, culprit?.task ?? 'an earlier task');
      const concerned = runs.filter((run) => run === culprit || run.workspace?.branch === tampering.branch);
      for (const { task } of concerned.filter(({ warnings }) => !warnings.includes(warning)))
        this.#desk.apply(task, { kind: 'warned', warning });
      return warning;
    });
    if (this.complaints.join() !== before) this.#desk.emit('change');
  }
}
