import { progressDetector } from './progress.ts';

export interface Timeouts {
  stageMs: number;
  stuckMs: number;
  quietMs: number;
}

/** A longer gap between two looks means that the machine slept, which is not the agent's time. */
const LONGEST_GAP_MS = 5000;

/** Keeps an agent's time. Time spent waiting for the person does not count. */
export class Watchdog {
  readonly #timeouts: Timeouts;
  readonly #isProgress = progressDetector();
  #lastLook: number;
  #screen = '';
  #spentMs = 0;
  #stalledMs = 0;
  #stillMs = 0;

  constructor(timeouts: Timeouts, now: number) {
    this.#timeouts = timeouts;
    this.#lastLook = now;
  }

  look(now: number, screen: string, waitingForPerson: boolean): void {
    const passed = Math.min(now - this.#lastLook, LONGEST_GAP_MS);
    const changed = screen !== this.#screen;
    [this.#lastLook, this.#screen] = [now, screen];
    this.#stillMs = changed ? 0 : this.#stillMs + passed;
    this.#stalledMs = (changed && this.#isProgress(screen)) || waitingForPerson ? 0 : this.#stalledMs + passed;
    if (!waitingForPerson) this.#spentMs += passed;
  }

  /** Something happened that the screen does not show. */
  progressed(): void {
    this.#stalledMs = this.#stillMs = 0;
  }

  /** Its screen has yet to show what we typed. */
  typed(): void {
    this.#stillMs = 0;
  }

  get quiet(): boolean {
    return this.stillFor(this.#timeouts.quietMs);
  }

  stillFor(ms: number): boolean {
    return this.#stillMs >= ms;
  }

  get stuck(): boolean {
    return this.#stalledMs >= this.#timeouts.stuckMs;
  }

  get timedOut(): boolean {
    return this.#spentMs >= this.#timeouts.stageMs;
  }
}
