import { problemOf } from '../errors.ts';
import type { RunEvent } from '../pipeline/events.ts';
import { newRun, type Run } from '../pipeline/run.ts';
import { endFamily, newMark } from '../system/family.ts';
import { BranchGuard } from './branch-guard.ts';
import { pipelineOf } from './casting.ts';
import type { Desk } from './desk.ts';
import { planDispatch } from './dispatch.ts';
import { keep, pruneHistory, runFile } from './history.ts';
import { Panes } from './panes.ts';
import { perform } from './steps/perform.ts';

interface Job {
  step: Run['step']['kind'];
  controller: AbortController;
  ended: Promise<void>;
}

/** How often a merge that something is in the way of looks again. */
const HELD_RETRY_MS = 1000;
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
  readonly #jobs = new Map<string, Job>();
  readonly #interrupted = new Map<string, Promise<unknown>>();
  readonly #retryAt = new Map<string, number>();
  readonly #historySizes = new Map<number, number>();
  #timer: NodeJS.Timeout | undefined;
  #halted = false;

  constructor(desk: Desk) {
    this.desk = desk;
    this.guard = new BranchGuard(desk);
    desk.on('moved', (_, run) => this.#onMoved(run));
  }

  /** There is nothing to do now, and nothing to wake up for. */
  get idle(): boolean {
    return this.#jobs.size === 0 && this.#interrupted.size === 0 && this.#timer === undefined;
  }

  isAtWork(task: string): boolean {
    return this.#jobs.has(task);
  }

  /** Starts whatever should be running and is not. */
  tick(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#halted) return;
    const now = Date.now();
    const free = (): Run[] =>
      [...this.desk.ledger.runs.values()].filter(
        ({ task, state }) => state !== 'done' && !this.#jobs.has(task) && !this.#interrupted.has(task),
      );
    for (const { task } of free().filter(({ state, until }) => state === 'paused' && until !== null && until <= now))
      this.desk.apply(task, { kind: 'continued' });
    this.#dispatch();

    const isQueueStep = (step: Job['step']): boolean => step === 'merge' || step === 'land';
    for (const run of free().sort((a, b) => a.since - b.since)) {
      if (run.state !== 'running' && run.state !== 'merging') continue;
      const queueBusy = [...this.#jobs.values()].some(({ step }) => isQueueStep(step));
      if (!isQueueStep(run.step.kind) || (!queueBusy && (this.#retryAt.get(run.task) ?? 0) <= now)) this.#startJob(run);
    }

    const wakeUps = free().flatMap(({ task, state, until }) =>
      state === 'paused' ? (until ?? []) : state === 'merging' ? (this.#retryAt.get(task) ?? []) : [],
    );
    const next = Math.min(...wakeUps.filter((time) => time > now));
    if (next !== Infinity)
      this.#timer = setTimeout(() => this.desk.emit('change'), Math.min(next - now, LONGEST_NAP_MS));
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
  }

  #dispatch(): void {
    const { desk } = this;
    const { ledger, project } = desk;
    const obsolete = [...ledger.requests.keys()].filter((id) => (project.graph.get(id)?.status ?? 'done') === 'done');
    if (obsolete.length > 0) desk.write({ type: 'withdraw', at: Date.now(), tasks: obsolete });

    for (const id of planDispatch(ledger, project).start) {
      const [task, wanted, base] = [project.graph.get(id), ledger.requests.get(id), ledger.session.base];
      if (ledger.runs.get(id)?.state === 'queued') desk.apply(id, { kind: 'given-slot' });
      else if (task && wanted && base !== null) {
        desk.record(
          newRun(
            {
              task: id,
              title: task.title,
              mark: newMark(),
              base,
              request: wanted.request,
              pipeline: pipelineOf(task, project),
            },
            Date.now(),
          ),
          [],
        );
      }
    }
  }

  #startJob(run: Run): void {
    const controller = new AbortController();
    const ended = this.#doStep(run, controller.signal).then((event) => {
      this.#jobs.delete(run.task);
      if (event !== null) this.desk.apply(run.task, event);
      const { state, reason } = this.desk.run(run.task);
      if (state === 'merging' && reason !== null) this.#retryAt.set(run.task, Date.now() + HELD_RETRY_MS);
      else this.#retryAt.delete(run.task);
      this.desk.emit('change');
    });
    this.#jobs.set(run.task, { step: run.step.kind, controller, ended });
  }

  async #doStep(run: Run, abort: AbortSignal): Promise<RunEvent | null> {
    const { desk, guard, panes } = this;
    await desk.journal.sync();
    try {
      return await perform({ desk, guard, panes, run, abort });
    } catch (error) {
      await endFamily(run.mark);
      if (abort.aborted) return null;
      const { message, hint } = problemOf(error);
      return { kind: 'stopped', reason: hint === null ? message : `${message}; ${hint}` };
    }
  }

  #onMoved(run: Run): void {
    if (run.state !== 'running') this.#closePane(run);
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
