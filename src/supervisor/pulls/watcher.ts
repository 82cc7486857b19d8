import { explained, Trouble } from '../../errors.ts';
import { findHub, type Hub } from '../../github/hub.ts';
import type { Pull } from '../../github/pull.ts';
import { readPulls } from '../../github/pulls.ts';
import type { Run } from '../../pipeline/run.ts';
import { turns } from '../../system/turns.ts';
import { milliseconds } from '../../text/duration.ts';
import type { BaseChecks } from '../base-checks.ts';
import type { Desk } from '../desk.ts';
import { type Refusals, recordMerges, unrecorded } from './recording.ts';

/** While nothing changes the wait grows by this, up to this many times `merge.poll`. */
const BACK_OFF = 1.5;
const SLOWEST = 30;
/** How many times `merge.poll` CI has for its first word on a commit. */
const CI_START = 6;

/** Asks GitHub about all our pull requests at once, and writes what has changed into the journal. */
export class PullWatcher {
  readonly #desk: Desk;
  readonly #baseChecks: BaseChecks;
  readonly #inTurn = turns();
  readonly #recordsInTurn = turns();
  /** When each pull request was first seen with its present head and out of draft. */
  readonly #offered = new Map<number, { head: string; at: number }>();
  readonly #refusals: Refusals = new Map();
  #isRecordRefused = false;
  #timer: NodeJS.Timeout | undefined;
  #slowness = 0;
  #seen = '';
  #busy = 0;
  #halted = false;
  /** On the steady clock, which nobody sets back. */
  #notBefore = 0;
  #recordSeen = '';

  constructor(desk: Desk, baseChecks: BaseChecks) {
    this.#desk = desk;
    this.#baseChecks = baseChecks;
    desk.on('change', () => this.#onChange());
    this.#onChange();
  }

  /** Something that the person asked for still hangs on GitHub, so the supervisor stays. */
  get isNeeded(): boolean {
    const { ledger } = this.#desk;
    const awaited = [...this.#open(), ...(this.#isRecordRefused ? [] : unrecorded(ledger))].some(
      ({ watched, state }) => watched && state !== 'stopped',
    );
    return this.#busy > 0 || (!this.#halted && awaited) || (this.#slowness === 0 && this.#timer !== undefined);
  }

  /** Afresh each time, as the person may mend the remote while work waits for it. */
  hubOf({ remote }: Pick<Run, 'remote'>): Promise<Hub> {
    return findHub(this.#desk.place.home, remote ?? this.#desk.proposed.settings.merge.remote);
  }

  /** Writes down what a step has just heard from GitHub. */
  note(task: string, pull: Pull): boolean {
    if (pull.draft || pull.state !== 'open') this.#offered.delete(pull.number);
    else if (this.#offered.get(pull.number)?.head !== pull.head)
      this.#offered.set(pull.number, { head: pull.head, at: Date.now() });
    const changed = JSON.stringify(pull) !== JSON.stringify(this.#desk.run(task).pull);
    if (changed) this.#desk.apply(task, { kind: 'pull-seen', pull });
    return changed;
  }

  /** Until then, no word from CI does not mean that there is none. */
  ciDueBy({ number }: Pull): number {
    const since = this.#offered.get(number)?.at ?? Date.now();
    return since + CI_START * milliseconds(this.#desk.proposed.settings.merge.poll);
  }

  /** In turn with the polling, so that an older answer never replaces a newer one. */
  read(run: Run, number: number): Promise<Pull> {
    return this.#inTurn(async () => {
      const pull = (await readPulls(await this.hubOf(run), [number])).get(number);
      if (!pull)
        throw new Trouble(`GitHub does not know the pull request #${number}`, `check the remote "${run.remote}"`);
      this.note(run.task, pull);
      return pull;
    });
  }

  /** For a command that is about to report: the last look may be minutes old, or from before the supervisor stopped. */
  async refresh(): Promise<void> {
    if (this.#open().length > 0 && this.#notBefore <= performance.now()) await this.#poll();
  }

  /** A failure is shown, and tried again at a later look. */
  record(): Promise<void> {
    return this.#recordsInTurn(() =>
      this.#warnIfItFails('recording', async () => {
        const [first] = unrecorded(this.#desk.ledger);
        if (first) await recordMerges(this.#desk, await this.hubOf(first), this.#baseChecks, this.#refusals);
      }),
    );
  }

  async halt(): Promise<void> {
    this.#halted = true;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    await Promise.all([this.#inTurn, this.#recordsInTurn].map((inTurn) => inTurn(async () => undefined)));
  }

  #open(): Run[] {
    return [...this.#desk.ledger.runs.values()].filter(({ pull, state }) => pull?.state === 'open' && state !== 'done');
  }

  /** Whatever we do to a pull request is likely to be answered soon. */
  #onChange(): void {
    const runs = [...this.#open(), ...unrecorded(this.#desk.ledger)];
    const seen = runs.map(({ task, tip, state }) => `${task} ${tip} ${state}`).join();
    if (seen === this.#seen) return;
    // A supervisor that has just started looks at once.
    const isFirst = this.#seen === '' && this.#slowness === 0;
    this.#seen = seen;
    this.#lookAfter(isFirst ? 0 : 1);
  }

  #lookAfter(slowness: number): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#slowness = slowness;
    if (this.#halted || this.#seen === '') return;
    const wait = milliseconds(this.#desk.proposed.settings.merge.poll) * slowness;
    this.#timer = setTimeout(() => void this.#look(), Math.max(wait, this.#notBefore - performance.now()));
  }

  async #look(): Promise<void> {
    this.#timer = undefined;
    this.#slowness ||= 1;
    this.#busy++;
    const { changed, recordSeen } = await this.#poll();
    const failedBefore = this.#desk.warnings.has('recording') && !this.#desk.warnings.has('polling');
    if (!this.#halted && (recordSeen !== this.#recordSeen || failedBefore)) await this.record();
    this.#recordSeen = recordSeen;
    this.#busy--;
    if (this.#timer === undefined) this.#lookAfter(changed ? 1 : Math.min(this.#slowness * BACK_OFF, SLOWEST));
    this.#desk.emit('change');
  }

  async #poll(): Promise<{ changed: boolean; recordSeen: string }> {
    const { ledger } = this.#desk;
    const result = { changed: false, recordSeen: this.#recordSeen };
    await this.#warnIfItFails('polling', () =>
      this.#inTurn(async () => {
        const runs = this.#open();
        const [first] = [...runs, ...unrecorded(ledger)];
        const own = ledger.session.recording?.number ?? null;
        const numbers = [...runs.map(({ pull }) => pull?.number ?? 0), ...(own === null ? [] : [own])];
        const pulls = first && numbers.length > 0 ? await readPulls(await this.hubOf(first), numbers) : null;
        for (const { task, pull } of runs) {
          const now = pulls?.get(pull?.number ?? 0);
          if (now && this.note(task, now)) result.changed = true;
        }
        result.recordSeen = JSON.stringify([pulls?.get(own ?? 0), unrecorded(ledger).length]);
      }),
    );
    return result;
  }

  async #warnIfItFails(what: 'polling' | 'recording', work: () => Promise<void>): Promise<void> {
    try {
      await work();
      if (what === 'recording') this.#isRecordRefused = false;
      this.#desk.warn(what, null);
    } catch (error) {
      // Waiting mends only trouble. All else needs the person, and keeps no supervisor alive.
      if (what === 'recording') this.#isRecordRefused = !(error instanceof Trouble);
      if (error instanceof Trouble) this.#notBefore = performance.now() + (error.until ?? 0) - Date.now();
      const effect = what === 'polling' ? 'pull requests are not being followed' : 'the task file is not updated yet';
      this.#desk.warn(what, `${effect}: ${explained(error)}`);
    }
  }
}
