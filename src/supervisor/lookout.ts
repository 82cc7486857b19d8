import { setTimeout as sleep } from 'node:timers/promises';
import { gitList } from '../git/git.ts';
import { tipsOf } from '../git/refs.ts';
import { type Branch, type Forecast, Forecaster } from '../merge/forecast.ts';
import type { Run } from '../pipeline/run.ts';
import { turns } from '../system/turns.ts';
import type { BranchGuard } from './branch-guard.ts';
import type { Desk } from './desk.ts';
import type { Ledger } from './records.ts';

/** Branches move in bursts. */
const SETTLE_MS = 300;
/** Between the git commands of a forecast that nobody waits for, which leaves the processors to the panes. */
const REST_MS = 50;
/** How often working agents' files are looked at, while a task waits that could be after the same ones. */
const TOUCH_POLL_MS = 2000;

/** Keeps an eye on the live branches: where they will conflict, what they touch, and whether the person has merged one. */
export class Lookout {
  readonly #desk: Desk;
  readonly #guard: BranchGuard;
  readonly #forecaster: Forecaster;
  readonly #inTurn = turns();
  #seen = '';
  #awaited = 0;
  #looking = false;
  #again = false;
  #poll: NodeJS.Timeout | undefined;
  forecasts: ReadonlyMap<string, Forecast> = new Map();

  constructor(desk: Desk, guard: BranchGuard) {
    this.#desk = desk;
    this.#guard = guard;
    this.#forecaster = new Forecaster(desk.place.home, () =>
      this.#awaited > 0 ? undefined : sleep(REST_MS, null, { ref: false }),
    );
    desk.on('change', () => this.#onChange());
  }

  /** For when a ref may have moved with no word in the journal. */
  lookSoon(): void {
    this.#again = true;
    if (this.#looking) return;
    this.#looking = true;
    setTimeout(async () => {
      this.#again = false;
      await this.#look();
      this.#looking = false;
      if (this.#again) this.lookSoon();
    }, SETTLE_MS).unref();
  }

  /** At full speed, as somebody is waiting. */
  async look(): Promise<void> {
    this.#awaited++;
    await this.#look();
    this.#awaited--;
  }

  /** A forecast is advice, so a failure to make one holds nothing up. */
  #look(): Promise<void> {
    return this.#inTurn(async () => {
      const desk = this.#desk;
      const branches = await liveBranches(desk.place.commonDir, desk.ledger);
      const forecasts =
        branches.length === 0
          ? new Map<string, Forecast>()
          : await this.#forecaster.forecast(await this.#guard.inspect(), branches);
      const changed = JSON.stringify([...forecasts]) !== JSON.stringify([...this.forecasts]);
      this.forecasts = forecasts;
      for (const { task, tip } of branches)
        if (forecasts.get(task)?.mergedByHand && isAtRest(desk.run(task)))
          desk.apply(task, { kind: 'found-merged', commit: tip });
      if (changed) desk.emit('change');
    }).catch((error: unknown) => console.error(error));
  }

  /** Files that working agents have changed and not yet had committed. They are part of their tasks' claims. */
  async readTouched(): Promise<void> {
    const { ledger, touched } = this.#desk;
    for (const { task, workspace, step } of [...ledger.runs.values()].filter(({ state }) => state === 'running')) {
      if (workspace === null || step.kind !== 'agent') continue;
      const files = await gitList(workspace.worktree, [
        'ls-files',
        '-z',
        '--modified',
        '--others',
        '--exclude-standard',
      ]).catch(() => []);
      touched.set(
        task,
        files.filter((file) => !workspace.local.some(({ path }) => file.startsWith(path))),
      );
    }
  }

  #onChange(): void {
    const { ledger, proposed } = this.#desk;
    const open = [...ledger.runs.values()].filter(({ state }) => state !== 'done');
    const seen = `${ledger.session.baseTip} ${open.map((run) => `${run.tip} ${run.state}`)}`;
    if (seen !== this.#seen) this.lookSoon();
    this.#seen = seen;
    if (
      this.#poll ||
      !open.some(({ state }) => state === 'running') ||
      ![...ledger.requests.keys()].some((id) => proposed.graph.get(id)?.files.length)
    )
      return;
    this.#poll = setTimeout(async () => {
      await this.readTouched();
      this.#poll = undefined;
      this.#desk.emit('change');
    }, TOUCH_POLL_MS).unref();
  }
}

/** Those with work of their own, approved ones first. */
export async function liveBranches(commonDir: string, { runs }: Ledger): Promise<Branch[]> {
  const live = [...runs.values()].filter(
    ({ workspace, landed, whole, parent, inPlace, merges }) =>
      workspace && merges && !landed && !whole && !parent && !inPlace,
  );
  if (live.length === 0) return [];
  const tips = await tipsOf(
    commonDir,
    live.map(({ workspace }) => workspace?.branch ?? ''),
  );
  const rank = ({ state }: Run): number => (state === 'merging' ? 0 : state === 'awaiting-approval' ? 1 : 2);
  return live
    .sort((a, b) => rank(a) - rank(b) || a.since - b.since)
    .flatMap((run) => {
      // The person may have deleted the branch once they had merged it.
      const tip = tips.get(run.workspace?.branch ?? '') ?? run.tip;
      return tip && run.fork
        ? [
            {
              task: run.task,
              tip,
              fork: run.fork,
              files: run.changedFiles,
              inLine: rank(run) < 2,
              atRest: isAtRest(run),
            },
          ]
        : [];
    });
}

function isAtRest({ state, step, remote }: Run): boolean {
  // Only GitHub says that a pull request has merged.
  if (remote !== null) return false;
  return state === 'awaiting-approval' || (state === 'stopped' && !(step.kind === 'approval' && step.mergedByHand));
}
