import type { ProgramStatus } from '../terminal/program-status.ts';
import type { Evidence } from './activity.ts';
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

  onReport(report: Report): void {
    const say = (activity: 'working' | 'needs-input' | 'idle', about: string | null = null): void => {
      this.hook = { activity, about, typedSince: false };
    };
    if (report.kind === 'needs-input') say('needs-input', report.about);
    if (report.kind === 'working') {
      say('working');
      // OSC 7501 comes in order with the screen. A hook may be read after the turn that it began has ended.
      if (this.#status === null) this.#begin();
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
        due: 0,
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

  onKey(): void {
    this.#personTyped = true;
    if (this.hook) this.hook = { ...this.hook, typedSince: true };
  }

  /** The end of a turn, once. */
  takeEnd(now: number): TurnEnd | null {
    const end = this.#end;
    if (end === null || now < end.due) return null;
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
