import type { Run } from '../pipeline/run.ts';

/** How often a merge that something is in the way of looks again. */
const HELD_RETRY_MS = 1000;

/** Times each run's wait on two clocks: the wall's goes on while the machine sleeps, and the steady one is never set back. */
export class WakeUps {
  readonly #deadlines = new Map<string, { until: number; steady: number }>();
  readonly #retries = new Map<string, number>();

  /** Each run's wait in milliseconds, all as of this one moment. It is not above 0 once the run is due. */
  look(): (run: Run) => number {
    const [wall, steady] = [Date.now(), performance.now()];
    return ({ task, until }) => {
      if (until === null) {
        this.#deadlines.delete(task);
        return (this.#retries.get(task) ?? steady) - steady;
      }
      const known = this.#deadlines.get(task);
      const deadline = known?.until === until ? known : { until, steady: steady + until - wall };
      this.#deadlines.set(task, deadline);
      return Math.min(until - wall, deadline.steady - steady);
    };
  }

  afterStep({ task, state, reason }: Run): void {
    if (state === 'merging' && reason !== null) this.#retries.set(task, performance.now() + HELD_RETRY_MS);
    else this.#retries.delete(task);
  }
}
