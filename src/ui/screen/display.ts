import { createStore } from 'zustand/vanilla';
import type { Client } from '../../protocol/client.ts';
import { capabilities } from '../../terminal/capabilities.ts';
import { type Modes, PLAIN_MODES } from '../../terminal/modes.ts';
import type { Theme } from '../../terminal/queries.ts';
import type { Frame } from '../../terminal/viewport.ts';
import { scopeOf } from '../availability.ts';
import { inside, layoutOf, showsTerminal } from '../layout.ts';
import type { DeckState, Store } from '../store.ts';
import { bandOf } from '../views/band.ts';
import { paintScrollback } from '../views/scrollback-rows.ts';
import { adaptLine, toAscii } from './adapt.ts';
import { windowTitle } from './alerts.ts';
import { renderChrome } from './chrome.tsx';
import { Compositor, type Scene } from './compositor.ts';
import type { Tty } from './tty.ts';

/** Agents reprint on each resize, so they are told only once the window has come to rest. */
const RESIZE_SETTLE_MS = 120;
/** An Ink frame costs milliseconds, in which a key's echo would wait. News from the supervisor is drawn at this pace. */
const NEWS_MS = 100;

/** Keeps the real terminal, and the supervisor's idea of what this deck shows, in step with the store. */
export class Display {
  readonly #store: Store;
  /** What Ink draws from. It follows the store at most once for each turn of the event loop. */
  readonly #drawn: Store;
  readonly #tty: Tty;
  readonly #client: () => Client;
  readonly #compositor: Compositor;
  readonly #capabilities = capabilities(process.env);
  readonly #stops: (() => void)[];
  #chrome: string[] = [];
  #theme: Theme | null = null;
  #view = { sent: '', serial: 0 };
  #title = '';
  #focused: string | null = null;
  #news: NodeJS.Timeout | null = null;
  #lastNews = 0;
  #due = false;
  #resizing: NodeJS.Timeout | null = null;

  constructor(store: Store, tty: Tty, client: () => Client) {
    this.#store = store;
    this.#drawn = createStore(store.getState);
    this.#tty = tty;
    this.#client = client;
    this.#compositor = new Compositor((text) => tty.write(text));
    tty.on('theme', (theme) => {
      this.#theme = theme;
      this.#draw();
    });
    this.#stops = [
      store.subscribe((state, before) => this.#onChange(state, before)),
      renderChrome(this.#drawn, (lines) => {
        this.#chrome = lines;
        this.#draw();
      }),
    ];
  }

  modesOf = (task: string): Modes | undefined => this.#compositor.modesOf(task);

  onFrame(task: string, serial: number, frame: Frame): void {
    if (serial !== this.#view.serial) return;
    this.#compositor.drawFrame(task, frame);
    if (frame.modes) this.#followFocus(this.#store.getState());
  }

  onResize(): void {
    clearTimeout(this.#resizing ?? undefined);
    this.#resizing = setTimeout(() => {
      this.#resizing = null;
      this.repaint();
    }, RESIZE_SETTLE_MS);
    this.#view.serial++;
    this.#store.setState({ size: this.#tty.size, scrollback: null });
  }

  /** After the terminal was lent or resized, or the supervisor replaced. */
  repaint(): void {
    this.#compositor.forget();
    this.#title = this.#view.sent = '';
    this.#tty.write('\x1b[?25l');
    this.#draw();
  }

  close(): void {
    for (const timer of [this.#news, this.#resizing]) clearTimeout(timer ?? undefined);
    for (const stop of this.#stops) stop();
  }

  #onChange(state: DeckState, before: DeckState): void {
    // At once, as the very next key must already be sent the way the newly focused program expects.
    this.#followFocus(state);
    const catchUp = (): void => {
      clearTimeout(this.#news ?? undefined);
      [this.#news, this.#due, this.#lastNews] = [null, false, performance.now()];
      this.#drawn.setState(this.#store.getState(), true);
    };
    if (state.snapshot !== before.snapshot || state.size !== before.size)
      this.#news ??= setTimeout(catchUp, this.#lastNews + NEWS_MS - performance.now());
    else if (!this.#due) {
      this.#due = true;
      setImmediate(catchUp);
    }
  }

  #draw(): void {
    const state = this.#drawn.getState();
    const scene = this.#sceneOf(state);
    this.#compositor.draw(this.#chrome.slice(0, this.#tty.size.rows), scene, (line) =>
      adaptLine(line, this.#capabilities),
    );
    this.#followFocus(this.#store.getState());
    const title = windowTitle(state.snapshot);
    if (title !== this.#title) this.#tty.write(`\x1b]2;${this.#plain(title)}\x1b\\`);
    this.#title = title;

    const panes = scene.panes.map(({ task, rect }) => ({ task, left: rect.x, columns: rect.width, rows: rect.height }));
    const view = JSON.stringify([scene.panes.map(({ task, rect }) => [task, rect]), this.#theme]);
    if (view === this.#view.sent || this.#resizing) return;
    this.#view = { sent: view, serial: this.#view.serial + 1 };
    this.#client().tell('view', { panes, serial: this.#view.serial, theme: this.#theme, ...this.#capabilities });
  }

  #sceneOf(state: DeckState): Scene {
    const layout = layoutOf(state);
    const band = bandOf(state, layout);
    const { scrollback, selected } = state;
    let cursor: Scene['cursor'] = scopeOf(state) === 'pane' && selected !== null ? { task: selected } : null;
    const tiles =
      state.page || state.review
        ? []
        : layout.tiles.filter(({ task }) => showsTerminal(task) || task.id === scrollback?.task);
    const panes = tiles.map(({ task, rect: outer }) => {
      const rect = inside(outer);
      if (task.id !== scrollback?.task) return { task: task.id, rect };
      cursor = [rect.x + scrollback.cursor.column, rect.y + scrollback.cursor.row - scrollback.top];
      return { task: task.id, rect, rows: paintScrollback(scrollback, rect, (text) => this.#plain(text)) };
    });
    return { panes, coveredFrom: band?.rect.y ?? Infinity, cursor: band?.cursor ?? cursor };
  }

  #followFocus(state: DeckState): void {
    const focused = scopeOf(state) === 'pane' ? state.selected : null;
    for (const [task, bytes] of focused === this.#focused
      ? []
      : ([
          [this.#focused, '\x1b[O'],
          [focused, '\x1b[I'],
        ] as const)) {
      if (task !== null && this.modesOf(task)?.focusEvents) this.#client().tell('input', { task, bytes });
    }
    this.#focused = focused;
    this.#tty.setModes(this.modesOf(focused ?? '') ?? PLAIN_MODES);
  }

  #plain(text: string): string {
    return this.#capabilities.unicode ? text : toAscii(text);
  }
}
