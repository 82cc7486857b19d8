import { EventEmitter } from 'node:events';
import type { Ending } from '../pipeline/run.ts';
import { UNKNOWN_USAGE, type Usage } from '../pipeline/usage.ts';
import { onFileChange } from '../system/files.ts';
import type { Running } from '../terminal/pty.ts';
import { formatDuration } from '../text/duration.ts';
import { oneLine, shorten } from '../text/printable.ts';
import { NO_EVIDENCE, type Reading, readActivity, readByRules } from './activity.ts';
import type { Launch, Report } from './adapter.ts';
import type { Hook } from './hook.ts';
import { Keyboard } from './keyboard.ts';
import { SignalFinder, type SignalSources } from './signal-finder.ts';
import { type TurnEnd, TurnTracker } from './turn-tracker.ts';
import { findLimit } from './usage-limit.ts';
import { type Timeouts, Watchdog } from './watchdog.ts';

/** `lostConversation`: it was to resume, and exited before any turn. */
export type Outcome = Ending | { limitEnds: number } | { pause: string } | { lostConversation: true };

export interface SessionParts extends SignalSources {
  launch: Launch;
  hook: Hook;
  running: Running;
  /** The conversation that it picks up. */
  resume: string | null;
  reminder: string;
  timeouts: Timeouts;
}

const LOOK_EVERY_MS = 500;
const DOZE_MS = 2000;
/** Lets the rest of a burst of output arrive before it is read. */
const LOOK_SOON_MS = 50;
/** In multiples of `timeouts.quiet`. */
const LONG_SILENCE = 10;

/** Watches one agent process from its launch until its stage has an outcome. */
export class AgentSession extends EventEmitter<{ change: []; outcome: [Outcome]; remark: [string] }> {
  reading: Reading = { activity: 'working', about: null, source: NO_EVIDENCE };
  since = Date.now();
  pid: number | null = null;
  usage: Usage = UNKNOWN_USAGE;
  conversation: string | null;

  readonly #parts: SessionParts;
  readonly #keyboard: Keyboard;
  readonly #signals: SignalFinder;
  readonly #turns: TurnTracker;
  readonly #watchdog: Watchdog;
  readonly #stopWatching: () => void;
  #timer: NodeJS.Timeout | undefined;
  #over = false;
  #fileText = '';
  #lastOutput = 0;
  #screenText: string | null = null;
  #dozing = false;
  #silenceRead = '';
  #reminded = false;
  #toType: string | undefined;
  /** The turn after which we typed a message, until another shows that it was taken. */
  #typedAfter: number | null = null;
  /** A turn that ended with no signal, until the next begins. */
  #unsignalled: { turn: number; about: string; remind: boolean } | null = null;

  constructor(parts: SessionParts) {
    super();
    const { adapter, launch, hook, screen, running, timeouts } = parts;
    this.#parts = parts;
    this.conversation = parts.resume;
    this.#toType = launch.toType;
    this.#keyboard = new Keyboard(running.write);
    this.#signals = new SignalFinder(parts, this.#keyboard);
    this.#turns = new TurnTracker(adapter.reportsTurns);
    this.#watchdog = new Watchdog(timeouts, performance.now());

    const onStatus = (): void => {
      this.#turns.onStatus(screen.status, performance.now());
      this.#lookIn(LOOK_SOON_MS);
    };
    const onOutput = (): void => {
      this.#lastOutput = Date.now();
      this.#screenText = null;
      if (this.#dozing) this.#lookIn(LOOK_SOON_MS);
    };
    screen.on('status', onStatus).on('change', onOutput);
    const unwatchHook = onFileChange(hook.log, () => this.#lookIn(0));
    this.#stopWatching = () => {
      screen.off('status', onStatus).off('change', onOutput);
      unwatchHook();
    };
    void running.pid.then((pid) => {
      this.pid = pid;
      this.emit('change');
    });
    void running.exited.then((code) => this.#guarded(() => this.#onExit(code)));
    this.#lookIn(LOOK_SOON_MS);
  }

  press(bytes: string): void {
    const lastSent = this.#keyboard.sent.at(-1);
    if (this.#keyboard.press(bytes, this.#inDialog)) {
      this.#turns.onKey();
      this.#typedAfter = null;
    }
    if (this.#keyboard.sent.at(-1) !== lastSent) this.#newInstruction();
  }

  /** Why a message cannot be typed just now, or null if it can. */
  get obstacle(): string | null {
    if (this.#inDialog) return 'the agent is showing a dialog, which only you should answer';
    if (this.#keyboard.busy) return 'there is a half-typed line in its pane';
    const starting = this.reading.source === NO_EVIDENCE && this.#turns.begun === 0;
    return this.#parts.adapter.reportsTurns && starting ? 'the agent is still starting' : null;
  }

  /** Types a message unless there is an obstacle, and says whether it did. */
  async send(text: string): Promise<boolean> {
    this.#guarded(() => this.#look());
    return !this.#over && this.obstacle === null && this.#type(text);
  }

  /** Stops watching, and takes in what the agent reported as it ended. */
  close(): void {
    this.#over = true;
    clearTimeout(this.#timer);
    this.#stopWatching();
    this.#listen();
  }

  get #inDialog(): boolean {
    return this.reading.activity === 'needs-input' && this.reading.about !== this.#unsignalled?.about;
  }

  async #type(text: string): Promise<true> {
    this.#newInstruction();
    if (this.#parts.adapter.reportsTurns && this.reading.activity !== 'working') this.#typedAfter = this.#turns.begun;
    this.#watchdog.typed();
    await this.#keyboard.send(text, this.#parts.screen.modes().bracketedPaste);
    return true;
  }

  /** A signal that was written before the agent was told more is an earlier signal. */
  #newInstruction(): void {
    this.#unsignalled = null;
    this.#toType = undefined;
    this.#signals.forgetFile();
  }

  #lookIn(delayMs: number): void {
    this.#dozing = false;
    clearTimeout(this.#timer);
    if (!this.#over) this.#timer = setTimeout(() => this.#guarded(() => this.#look()), delayMs);
  }

  /** Much of what is read here is the agent's to spoil. That stops its task, never the supervisor. */
  #guarded(work: () => void): void {
    try {
      if (!this.#over) work();
    } catch (error) {
      this.#finish({ stop: `the agent could not be read: ${String(error)}` });
    }
  }

  #look(): void {
    const { adapter, screen, timeouts } = this.#parts;
    const now = performance.now();
    this.#screenText ??= screen.text();
    const text = this.#screenText;
    this.#watchdog.look(now, text, this.reading.activity === 'needs-input');
    const shown = this.#listen();
    const fileText = this.#signals.readFile();
    if (fileText !== this.#fileText) this.#watchdog.progressed();
    this.#fileText = fileText;

    const { quiet } = this.#watchdog;
    const seen = readActivity(
      { status: screen.status, hook: this.#turns.hook, title: screen.title, screen: text, quiet },
      adapter.rules,
    );
    if (shown) this.#turns.onShown(shown.activity, quiet);
    const end = this.#turns.takeEnd(now);
    if (end) this.#onTurnEnd(end);
    else if (quiet && (seen.activity !== 'working' || seen.source === NO_EVIDENCE)) this.#onQuiet(seen);
    if (this.#watchdog.timedOut) this.#finish({ stop: `timed out after ${formatDuration(timeouts.stageMs)}` });
    if (this.#over) return;

    if (this.#unsignalled?.turn !== this.#turns.begun) this.#unsignalled = null;
    this.#show(seen);
    if (seen.activity === 'idle' && this.obstacle === null) this.#speak(quiet);
    // Output, a status or a hook wakes it at once, but what has to be polled cannot.
    const dozes = quiet && !this.#parts.launch.poll;
    this.#lookIn(dozes ? Math.min(DOZE_MS, timeouts.quietMs) : Math.min(LOOK_EVERY_MS, timeouts.quietMs / 2));
    this.#dozing = dozes;
  }

  /** Types what is owed to an agent that is waiting at its prompt. */
  #speak(quiet: boolean): void {
    if (this.#unsignalled?.remind) {
      this.#reminded = true;
      this.emit('remark', 'the turn ended with no signal; the agent was reminded');
      void this.#type(this.#parts.reminder);
    } else if (quiet && this.#toType !== undefined) {
      void this.#type(this.#toType);
    } else if (quiet && this.#typedAfter === this.#turns.begun) {
      // A busy CLI reads the paste and the Enter together, and takes the Enter for a new line.
      this.#typedAfter = null;
      this.#parts.running.write('\r');
    }
  }

  /** Takes in what the agent has reported. Returns what the rules alone make of its title and screen. */
  #listen(): Reading | null {
    const { adapter, hook, launch, screen } = this.#parts;
    const shown = launch.poll || launch.onHook ? readByRules(screen.title, screen.text(), adapter.rules) : null;
    const reports: Report[] = [
      ...hook.newCalls().flatMap(({ name, payload }) => launch.onHook?.(name, payload) ?? []),
      ...(launch.poll?.(shown) ?? []),
    ];
    const before = JSON.stringify([this.usage, this.conversation]);
    for (const report of reports) {
      if (report.kind === 'usage') this.usage = { ...this.usage, ...report.usage };
      else if (report.kind === 'conversation') this.conversation = report.id;
      else {
        this.#turns.onReport(report, performance.now());
        this.#watchdog.progressed();
      }
    }
    if (before !== JSON.stringify([this.usage, this.conversation])) this.emit('change');
    return shown;
  }

  #show(seen: Reading): void {
    let reading = seen;
    if (seen.activity === 'idle' && this.#turns.inBackground)
      reading = { activity: 'working', about: null, source: 'its work goes on in the background' };
    if (seen.activity === 'idle' && this.#unsignalled?.remind === false)
      reading = {
        activity: 'needs-input',
        about: this.#unsignalled.about,
        source: 'it gave no signal, even when reminded',
      };
    if (reading.activity !== 'needs-input' && this.#watchdog.stuck) {
      reading = {
        activity: 'stuck',
        about: `no progress for ${formatDuration(this.#parts.timeouts.stuckMs)}`,
        source: `nothing new on its screen; ${seen.source}`,
      };
    }
    const before = this.reading;
    this.reading = reading;
    if (reading.activity !== before.activity) this.since = Date.now();
    if (reading.activity !== before.activity || reading.about !== before.about) this.emit('change');
  }

  #onTurnEnd({ text, failure, excused }: TurnEnd): void {
    const signal = failure ? null : this.#signals.find(text, null);
    const outcome = signal ? { signal } : findLimit(this.#parts, failure);
    if (outcome) this.#finish(outcome);
    else if (!excused) {
      const about = failure?.message
        ? `its turn failed: ${shorten(oneLine(failure.message), 120)}`
        : 'its turn ended with no signal; answer it in the pane';
      this.#unsignalled = { turn: this.#turns.begun, about, remind: !this.#reminded };
    }
  }

  #onQuiet({ activity }: Reading): void {
    const mayBeOver = !this.#parts.adapter.reportsTurns && activity !== 'needs-input' && !this.#keyboard.busy;
    // The same silence is read once, unless a signal file is waiting for it to grow longer.
    const silence = `${this.#lastOutput} ${mayBeOver} ${this.#screenText}`;
    if (silence === this.#silenceRead && this.#fileText === '') return;
    this.#silenceRead = silence;
    const isLong = this.#watchdog.stillFor(this.#parts.timeouts.quietMs * LONG_SILENCE);
    const signal = mayBeOver ? this.#signals.find(null, { lastOutput: this.#lastOutput, isLong }) : null;
    const outcome = signal ? { signal } : findLimit(this.#parts, null, true);
    if (outcome) this.#finish(outcome);
  }

  #onExit(code: number): void {
    this.#listen();
    const end = this.#turns.takeEnd(Infinity);
    const signal = end?.failure ? null : this.#signals.find(end?.text ?? null, null);
    const neverBegan = this.#parts.resume !== null && this.#turns.begun === 0 && end === null && code !== 0;
    if (signal && code !== 0) this.emit('remark', `the agent gave its signal, then exited with code ${code}`);
    if (signal) this.#finish({ signal });
    else if (neverBegan) this.#finish({ lostConversation: true });
    else
      this.#finish(
        findLimit(this.#parts, end?.failure ?? null) ?? {
          stop: `the agent exited with code ${code} and gave no signal`,
        },
      );
  }

  #finish(outcome: Outcome): void {
    if (this.#over) return;
    this.#over = true;
    this.emit('outcome', outcome);
  }
}
