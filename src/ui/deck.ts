import { refusal } from '../errors.ts';
import type { Client } from '../protocol/client.ts';
import { isStartable } from '../protocol/snapshot.ts';
import { type Controls, tell } from './actions/controls.ts';
import { offerToStart, start } from './actions/work.ts';
import { Router } from './router.ts';
import { clipboardSequence, noticeSequence } from './screen/alerts.ts';
import { Display } from './screen/display.ts';
import { loadLayoutEngine } from './screen/layout-engine.ts';
import { Tty } from './screen/tty.ts';
import { createDeckStore, type Store, takeSnapshot } from './store.ts';

export interface DeckOptions {
  client: Client;
  /** Starts a new supervisor after a crash. */
  reconnect(): Promise<Client>;
  /** Start everything without asking. */
  yes: boolean;
  request: Controls['request'];
  /** The task that the person came for. */
  selected?: string | undefined;
}

/** Ages are shown in minutes. */
const CLOCK_MS = 30_000;
const MESSAGE_MS = 2500;
/** A supervisor that crashes again this soon would only do so for ever. */
const CRASH_LOOP_MS = 3000;
const MOST_QUICK_CRASHES = 3;
/** What a shell exits with when it cannot find a command. */
const NOT_FOUND = 127;
const ENDING_SIGNALS = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT'] as const;

/** Runs the deck until the person leaves it, and returns what to tell them then. */
export async function runDeck(options: DeckOptions): Promise<string> {
  await loadLayoutEngine();
  return new Promise((resolve, reject) =>
    new Deck(options, (outcome) => (typeof outcome === 'string' ? resolve(outcome) : reject(outcome))).open(),
  );
}

class Deck implements Controls {
  readonly store: Store;
  readonly request: Controls['request'];
  client: Client;
  readonly #options: DeckOptions;
  readonly #tty = new Tty();
  readonly #display: Display;
  readonly #router: Router;
  #end: ((outcome: unknown) => void) | null;
  #lent = false;
  #crashes: number[] = [];

  constructor(options: DeckOptions, end: (outcome: unknown) => void) {
    this.#options = options;
    this.#end = end;
    this.client = options.client;
    this.request = options.request;
    this.store = createDeckStore(options.client.snapshot, this.#tty.size);
    const { snapshot } = this.client;
    const canStart = snapshot.tasks.some((task) => isStartable(task) && task.state !== 'waiting');
    if (options.selected !== undefined) this.store.setState({ selected: options.selected, typing: true });
    else if (!options.yes && canStart && !snapshot.tasks.some(({ run }) => run?.moving)) offerToStart(this, snapshot);
    this.#tty.enter();
    this.#display = new Display(this.store, this.#tty, () => this.client);
    this.#router = new Router(this, this.#display.modesOf);
  }

  open(): void {
    this.#listenTo(this.client);
    this.#tty.on('input', (inputs) => this.#router.route(inputs)).on('gone', () => this.quit(''));
    process.stdout.on('resize', () => this.#display.onResize());
    // While an editor or shell has the terminal, Ctrl+C and Ctrl+\ are meant for it.
    for (const signal of ENDING_SIGNALS)
      process.on(signal, () => (this.#lent && /INT|QUIT/.test(signal) ? undefined : this.quit('Detached.')));
    setInterval(
      () =>
        this.store.getState().snapshot.tasks.some(({ run, state }) => run && state !== 'done') &&
        this.store.setState({ now: Date.now() }),
      CLOCK_MS,
    ).unref();
    this.store.subscribe(({ message }, before) => {
      // An error stays until the next key, so that it can be read.
      if (message && message !== before.message && !message.failed)
        setTimeout(
          () => this.store.getState().message === message && this.store.setState({ message: null }),
          MESSAGE_MS,
        ).unref();
    });
    if (this.#options.yes)
      this.#router.attempt(() => start(this, undefined, this.client.snapshot.commands.fingerprint));
  }

  quit = (farewell: string): void => this.#close(farewell);

  copy(text: string): void {
    this.#tty.write(clipboardSequence(text));
  }

  async lend([program = '', ...args]: readonly string[], cwd: string): Promise<void> {
    const { execa } = await import('execa');
    this.#tty.leave();
    this.#lent = true;
    try {
      const { exitCode, code } = await execa(program, args, { cwd, stdio: 'inherit', reject: false });
      if (code !== undefined || (exitCode === NOT_FOUND && args.length > 0))
        throw refusal(
          'the program could not be started',
          'check $EDITOR and $SHELL, and that the worktree is still there',
        );
    } finally {
      this.#lent = false;
      if (this.#end) {
        this.#tty.enter();
        // The window may have changed while its signals went to the other program.
        process.emit('SIGWINCH', 'SIGWINCH');
        this.#display.repaint();
      }
    }
  }

  #listenTo(client: Client): void {
    client.on('snapshot', (snapshot) => takeSnapshot(this.store, snapshot));
    client.on('frame', (task, serial, frame) => this.#display.onFrame(task, serial, frame));
    client.on('notice', (notice) => this.#tty.write(noticeSequence(notice, client.snapshot.notify, process.env)));
    client.on('goodbye', () => this.quit('Stopped. All work is kept, and "agentdeck" carries on.'));
    client.on('close', () => void this.#recover().catch((error: unknown) => this.#close(error)));
    takeSnapshot(this.store, client.snapshot);
  }

  async #recover(): Promise<void> {
    if (this.#end === null) return;
    this.#crashes = [
      ...this.#crashes.filter((time) => performance.now() - time < CRASH_LOOP_MS * MOST_QUICK_CRASHES),
      performance.now(),
    ];
    if (this.#crashes.length > MOST_QUICK_CRASHES) throw this.client.lostError();
    this.client = await this.#options.reconnect();
    if (this.#end === null) return this.client.close();
    this.#listenTo(this.client);
    this.#display.repaint();
    tell(this, 'The supervisor ended unexpectedly, and a new one has carried on.');
  }

  #close(outcome: unknown): void {
    const end = this.#end;
    if (end === null) return;
    this.#end = null;
    this.#tty.leave();
    this.#display.close();
    this.client.close();
    end(outcome);
  }
}
