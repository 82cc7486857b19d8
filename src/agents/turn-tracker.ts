import type { ProgramStatus } from '../terminal/program-status.ts';
import type { Activity, Evidence } from './activity.ts';
import type { Report } from './adapter.ts';

export interface TurnEnd {
  /** The final message, where the agent gives it exactly. */
  text: string | null;
  failure: { message: string; limit: boolean } | null;
  /** No signal is no cause for a reminder: work goes on in the background, or the person cut in. */
  excused: boolean;
}

/** How long a hook may lag behind the agent's own "done" before we take it that hooks are off. */
const HOOK_GRACE_MS = 5000;
/** Time for the person's own hooks to hear of the end of a turn, as the CLI is ended soon after. */
const LINGER_MS = 700;

/** Works out from hooks and OSC 7501 when a turn begins and ends. */
export class TurnTracker {
  readonly #reportsTurns: boolean;
  hook: Evidence['hook'] = null;
  /** Counts the turns, so that a caller can tell when a new one has begun. */
  begun = 0;
  inBackground = false;
  #status: ProgramStatus['state'] | null = null;
  #open = false;
  #personTyped = false;
  #end: (TurnEnd & { due: number }) | null = null;

  constructor(reportsTurns: boolean) {
    this.#reportsTurns = reportsTurns;
  }

  onReport(report: Report, now: number): void {
    const say = (activity: 'working' | 'needs-input' | 'idle', about: string | null = null): void => {
      this.hook = { activity, about, typedSince: false };
    };
    if (report.kind === 'needs-input') say('needs-input', report.about);
    if (report.kind === 'working') {
      say('working');
      // OSC 7501 comes in order with the screen. A hook may be read after the turn that it began has ended.
      if (this.#status === null) this.#begin();
      else this.#end = null;
    }
    if (report.kind === 'interrupted') {
      say('idle');
      [this.#open, this.#end] = [false, null];
    }
    if (report.kind === 'turn-ended' || report.kind === 'turn-failed') {
      this.inBackground = report.kind === 'turn-ended' && report.busy === true;
      say(this.inBackground ? 'working' : 'idle');
      const failure = report.kind === 'turn-failed' ? { message: report.message, limit: report.limit === true } : null;
      this.#open = false;
      this.#end = {
        text: report.kind === 'turn-ended' ? report.text : null,
        failure,
        excused: this.inBackground,
        due: now + LINGER_MS,
      };
    }
  }

  onStatus(status: ProgramStatus | null, now: number): void {
    const [before, state] = [this.#status, status?.state ?? null];
    this.#status = state;
    if (state === 'working' && before !== 'working') this.#begin();
    const unasked = !this.#reportsTurns && state !== before && state !== 'idle';
    if (state === null || state === 'working' || state === 'blocked' || !(this.#open || unasked)) return;
    this.#open = false;
    const interrupted = state === 'idle' && this.#personTyped;
    if (interrupted || (state === 'idle' && this.#reportsTurns)) return;
    const failure = state === 'error' ? { message: status?.message ?? '', limit: false } : null;
    this.#end = {
      text: null,
      failure,
      excused: false,
      due: now + (this.#reportsTurns ? HOOK_GRACE_MS / (failure ? 5 : 1) : 0),
    };
  }

  /** Stands in for reports that never come, as when hooks are off or a container hides the transcript. */
  onShown(activity: Activity, quiet: boolean): void {
    if (!this.#reportsTurns || this.hook !== null || this.#status !== null) return;
    if (activity === 'working' && !this.#open) this.#begin();
    if (activity !== 'idle' || !quiet || !this.#open) return;
    this.#open = false;
    this.#end = { text: null, failure: null, excused: this.#personTyped, due: 0 };
  }

  onKey(): void {
    this.#personTyped = true;
    if (this.hook) this.hook = { ...this.hook, typedSince: true };
  }

  /** The end of a turn, once. `now` is Infinity when the agent has exited. */
  takeEnd(now: number): TurnEnd | null {
    const end = this.#end;
    if (end === null || now < end.due) return null;
    // Sub-agents are still at work, or a hook of the person's may yet send the agent back.
    if (this.#status === 'working' && end.failure === null && now !== Infinity) return null;
    this.#end = null;
    return end;
  }

  #begin(): void {
    if (!this.#open) this.begun++;
    this.#open = true;
    this.#end = null;
    this.inBackground = this.#personTyped = false;
  }
}
