import type { Socket } from 'node:net';
import type { Message, Params } from '../protocol/messages.ts';
import { toLine } from '../protocol/wire.ts';
import { compileEarly } from '../system/compile-early.ts';
import { writeNow } from '../system/write-now.ts';
import type { Size } from '../terminal/emulator.ts';
import { type HistoryRow, historyOf } from '../terminal/history.ts';
import { Viewport } from '../terminal/viewport.ts';
import type { Panes } from './panes.ts';

/** Panes that nobody is typing into are painted at this pace. */
const FRAME_MS = 33;
/** After a key, this many changes to its pane are painted at once: enough for an echo, too few for a flood. */
const PROMPT_FRAMES = 3;
/** A program that begins a synchronized update and never ends it is shown all the same. */
const LONGEST_HOLD_MS = 200;

interface Shown {
  size: Size;
  viewport: Viewport;
  heldSince: number | null;
}

/** Sends one deck the changes to the panes that it shows. Hidden panes cost it nothing. */
export class Viewer {
  readonly #socket: Socket;
  readonly #panes: Panes;
  readonly #dirty = new Set<string>();
  #shown = new Map<string, Shown>();
  #serial = 0;
  #typing = { task: '', frames: 0 };
  #timer: NodeJS.Timeout | null = null;

  constructor(socket: Socket, panes: Panes) {
    this.#socket = socket;
    this.#panes = panes;
    socket.on('drain', () => this.#paint([...this.#dirty]));
  }

  show({ panes, serial, depth, unicode, theme }: Params<'view'>): void {
    this.#serial = serial;
    if (theme) this.#panes.theme = theme;
    this.#shown = new Map(
      panes.map(({ task, left, columns, rows }) => [
        task,
        { size: { columns, rows }, viewport: new Viewport({ left, columns, depth, unicode }, rows), heldSince: null },
      ]),
    );
    for (const [task, { size }] of this.#shown) this.#panes.resize(task, size);
    this.#paint([...this.#shown.keys()]);
  }

  /** Among several decks, the last to type into a pane sets its size. */
  onInput(task: string): void {
    compileEarly();
    const shown = this.#shown.get(task);
    const now = this.#panes.get(task)?.screen.size;
    if (shown && (now?.columns !== shown.size.columns || now.rows !== shown.size.rows))
      this.#panes.resize(task, shown.size);
    this.#typing = { task, frames: PROMPT_FRAMES };
  }

  onChange(task: string): void {
    if (!this.#shown.has(task)) return;
    if (task === this.#typing.task && this.#typing.frames-- > 0) this.#paint([task], !this.#dirty.has(task));
    // After an echo too, as only the rows that xterm says it touched were looked at.
    this.#dirty.add(task);
    this.#paintSoon();
  }

  history(task: string): HistoryRow[] {
    const [shown, pane] = [this.#shown.get(task), this.#panes.get(task)];
    return shown && pane ? historyOf(pane.screen, shown.viewport.canvas) : [];
  }

  close(): void {
    this.#shown.clear();
    if (this.#timer) clearTimeout(this.#timer);
  }

  #paintSoon(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = null;
      this.#paint([...this.#dirty]);
    }, FRAME_MS);
  }

  #paint(tasks: readonly string[], lastWriteOnly = false): void {
    let out = '';
    for (const task of tasks) {
      this.#dirty.add(task);
      // A deck that has fallen behind gets the latest screen when it catches up.
      if (this.#socket.writableNeedDrain) continue;
      const shown = this.#shown.get(task);
      const screen = this.#panes.get(task)?.screen;
      if (shown && screen?.emulator.core.coreService.decPrivateModes.synchronizedOutput) {
        shown.heldSince ??= performance.now();
        if (performance.now() - shown.heldSince < LONGEST_HOLD_MS) {
          this.#paintSoon();
          continue;
        }
      }
      this.#dirty.delete(task);
      if (!shown || !screen) continue;
      shown.heldSince = null;
      const frame = shown.viewport.nextFrame(screen, lastWriteOnly);
      if (frame) out += toLine({ type: 'frame', task, serial: this.#serial, frame } satisfies Message);
    }
    if (out !== '') writeNow(this.#socket, out);
  }
}
