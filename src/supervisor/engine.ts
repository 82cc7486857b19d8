import { NO_SEARCH, nextBatch, type Search } from '../merge/queue.ts';
import { newsOf } from '../pipeline/advance-pull.ts';
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import { endFamily } from '../system/family.ts';
import { dependentsOf } from '../tasks/graph.ts';
import { BaseChecks } from './base-checks.ts';
import { beginRun } from './begin.ts';
import { BranchGuard } from './branch-guard.ts';
import type { Desk } from './desk.ts';
import { planDispatch } from './dispatch.ts';
import { keep, pruneHistory, runFile } from './history.ts';
import { Lookout } from './lookout.ts';
import { clearTheWay, eventOfFailure } from './mishaps.ts';
import { Panes } from './panes.ts';
import { PullWatcher } from './pulls/watcher.ts';
import { stackMove } from './stack.ts';
import { perform } from './steps/perform.ts';
import { WakeUps } from './wake-ups.ts';

interface Job {
  /** The task in whose pane it shows. */
  leader: string;
  inQueue: boolean;
  controller: AbortController;
  ended: Promise<void>;
}

/** Timers stand still while a machine sleeps, so a long wait looks at the clock now and then. */
const LONGEST_NAP_MS = 30_000;

/**
 * Makes what is happening match what the journal says should be: each working run has a job that does its step.
 * Starting after a crash is therefore no different from going on.
 */
export class Engine {
  readonly desk: Desk;
  readonly panes = new Panes();
  readonly guard: BranchGuard;
  readonly baseChecks: BaseChecks;
  readonly lookout: Lookout;
  readonly pulls: PullWatcher;
  readonly #queue = { search: NO_SEARCH };
  readonly #jobs = new Map<string, Job>();
  readonly #interrupted = new Map<string, Promise<unknown>>();
  readonly #wakeUps = new WakeUps();
  readonly #historySizes = new Map<number, number>();
  #timer: NodeJS.Timeout | undefined;
  #halted = false;

  constructor(desk: Desk) {
    this.desk = desk;
    this.guard = new BranchGuard(desk);
    this.baseChecks = new BaseChecks(desk);
    this.lookout = new Lookout(desk, this.guard);
    this.pulls = new PullWatcher(desk, this.baseChecks);
    desk.on('moved', (_, run) => this.#onMoved(run));
  }

  /** There is nothing to do now, and nothing to wake up for. */
  get idle(): boolean {
    return (
      this.#jobs.size === 0 &&
      this.#interrupted.size === 0 &&
      this.#timer === undefined &&
      !this.baseChecks.busy &&
      !this.pulls.isNeeded
    );
  }

  /** The task that leads the job which this one is in, if it is in one. */
  leaderOf(task: string): string | null {
    return this.#jobs.get(task)?.leader ?? null;
  }

  /** Starts whatever should be running and is not. */
  tick(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#halted) return;
    const waitOf = this.#wakeUps.look();
    const isDue = (run: Run): boolean => waitOf(run) <= 0;
    const free = (): Run[] =>
      [...this.desk.ledger.runs.values()].filter(
        ({ task, state }) => state !== 'done' && !this.#jobs.has(task) && !this.#interrupted.has(task),
      );
    for (const { task } of free().filter((run) => run.state === 'paused' && run.until !== null && isDue(run)))
      this.desk.apply(task, { kind: 'continued' });
    this.#followNews();
    for (const run of free()) {
      const move = stackMove(this.desk.run(run.task), this.desk.ledger, this.desk.proposed);
      if (move) this.desk.apply(run.task, move);
    }
    this.#dispatch();

    const isInQueue = ({ step }: Run): boolean => step.kind === 'merge' || step.kind === 'land';
    const due = free()
      .filter((run) => (run.state === 'running' || run.state === 'merging') && isDue(run))
      .sort((a, b) => a.since - b.since);
    for (const run of due.filter((each) => !isInQueue(each))) this.#startJob([run], false);
    if (![...this.#jobs.values()].some(({ inQueue }) => inQueue))
      this.#startJob(
        chooseBatch(
          due.filter((run) => isInQueue(run) && run.parent === null),
          this.#queue.search,
        ),
        true,
      );
    if (this.#jobs.size === 0 && this.#interrupted.size === 0) this.baseChecks.dropBackground();

    const wakeUps = free()
      .filter(({ state }) => state === 'paused' || state === 'merging')
      .map(waitOf);
    const next = Math.min(...wakeUps.filter((wait) => wait > 0));
    if (next !== Infinity) this.#timer = setTimeout(() => this.desk.emit('change'), Math.min(next, LONGEST_NAP_MS));
  }

  /** Ends the task's job, and starts no other until `act` is done. A step that must not be cut in half is waited for. */
  interrupt<Result>(task: string, act: () => Result | Promise<Result>): Promise<Result> {
    const result = (this.#interrupted.get(task) ?? Promise.resolve()).then(async () => {
      const job = this.#jobs.get(task);
      job?.controller.abort();
      await job?.ended;
      return act();
    });
    const over = result
      .catch(() => undefined)
      .then(() => {
        if (this.#interrupted.get(task) === over) this.#interrupted.delete(task);
        this.desk.emit('change');
      });
    this.#interrupted.set(task, over);
    return result;
  }

  /** Ends every job and starts no more. */
  async halt(): Promise<void> {
    this.#halted = true;
    clearTimeout(this.#timer);
    await Promise.all(
      [...this.#jobs.keys()].map((task) => this.interrupt(task, () => this.#closePane(this.desk.run(task)))),
    );
    await this.baseChecks.halt();
    await this.pulls.halt();
  }

  /** A merge or a close on GitHub cuts in on an agent. All other news waits for the run's step to end. */
  #followNews(): void {
    const { desk } = this;
    for (const { task, step } of [...desk.ledger.runs.values()].filter((run) => newsOf(run) !== null)) {
      const follow = (): void => {
        const news = newsOf(desk.run(task));
        if (news) desk.apply(task, { kind: 'news', news });
      };
      if (this.#interrupted.has(task)) continue;
      if (!this.#jobs.has(task)) follow();
      else if (step.kind === 'agent' || step.kind === 'check') void this.interrupt(task, follow);
    }
  }

  #dispatch(): void {
    const { desk } = this;
    const { ledger, project } = desk;
    const obsolete = [...ledger.requests.keys()].filter((id) => (project.graph.get(id)?.status ?? 'done') === 'done');
    if (obsolete.length > 0) desk.write({ type: 'withdraw', at: Date.now(), tasks: obsolete });

    for (const id of planDispatch(ledger, project, desk.touched).start) {
      if (ledger.runs.get(id)?.state === 'queued') desk.apply(id, { kind: 'given-slot' });
      else beginRun(desk, id);
    }
  }

  #startJob(batch: Run[], inQueue: boolean): void {
    const [run] = batch;
    if (!run) return;
    const controller = new AbortController();
    const ended = this.#doStep(run, batch, controller.signal).then((event) => {
      for (const { task } of batch) this.#jobs.delete(task);
      // A batch's leader may have left it before the step failed.
      if (event !== null && this.desk.run(run.task).step.kind === run.step.kind) this.desk.apply(run.task, event);
      for (const member of batch.map(({ task }) => this.desk.run(task))) {
        this.#wakeUps.afterStep(member);
        if (inQueue) this.#closePane(member);
      }
      this.desk.emit('change');
    });
    for (const { task } of batch) this.#jobs.set(task, { leader: run.task, inQueue, controller, ended });
  }

  async #doStep(run: Run, batch: Run[], abort: AbortSignal): Promise<RunEvent | null> {
    const { desk, guard, panes, baseChecks, pulls } = this;
    await desk.journal.sync();
    try {
      await clearTheWay(desk, run);
      return await perform({ desk, guard, panes, baseChecks, pulls, queue: this.#queue, run, batch, abort });
    } catch (error) {
      await endFamily(run.mark);
      return abort.aborted ? null : eventOfFailure(desk, run, error);
    }
  }

  /** They go back in line, behind the task that they need. */
  #makeDependentsWait({ task, undone }: Run): void {
    const { desk } = this;
    for (const { id } of dependentsOf([task], desk.proposed.graph).filter(
      (each) => desk.ledger.runs.get(each.id)?.state === 'running' && (undone || desk.run(each.id).parent === task),
    )) {
      void this.interrupt(id, () => desk.run(id).state === 'running' && desk.apply(id, { kind: 'continued' }));
    }
  }

  #onMoved(run: Run): void {
    if (run.state !== 'running') this.#closePane(run);
    if (run.state === 'stopped' || run.closed === 'aborted' || (run.state === 'done' && run.undone))
      this.#makeDependentsWait(run);
    if (run.state !== 'done') return;
    const { place, ledger, proposed } = this.desk;
    pruneHistory(
      place.stateFolder,
      [...ledger.past, ...ledger.runs.values()],
      proposed.settings.logs.max_megabytes * 2 ** 20,
      this.#historySizes,
    );
  }

  #closePane(run: Run): void {
    const pane = this.panes.get(run.task);
    if (pane) keep(runFile(this.desk.place.stateFolder, run, 'screen.txt'), pane.screen.text());
    this.panes.close(run.task);
  }
}

/** What has passed lands first, undoing goes next, and then the approved tasks are tried. */
function chooseBatch(due: readonly Run[], search: Search): Run[] {
  const [tested] = due.flatMap(({ step }) => (step.kind === 'land' ? [step] : []));
  if (tested)
    return due.filter(
      ({ task, step }) => step.kind === 'land' && step.move.to === tested.move.to && tested.batch.includes(task),
    );
  const mergedAt = ({ spans }: Run): number => spans.findLast(({ what }) => what === 'done')?.at ?? 0;
  const undoing = due
    .filter(({ undone }) => undone)
    .reverse()
    .sort((a, b) => mergedAt(b) - mergedAt(a));
  const chosen = nextBatch(
    // GitHub merges pull requests one at a time.
    due
      .filter((run) => run === due[0] || (run.base === due[0]?.base && !run.remote && !due[0].remote))
      .map(({ task }) => task),
    search,
  );
  return undoing.length > 0 ? undoing : due.filter(({ task }) => chosen.includes(task));
}
