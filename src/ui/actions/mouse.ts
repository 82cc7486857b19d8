import type { Input } from '../../terminal/input.ts';
import { type Modes, PLAIN_MODES } from '../../terminal/modes.ts';
import { contains, inside, layoutOf, type Rect, showsTerminal, type Tile } from '../layout.ts';
import type { DeckState } from '../store.ts';
import { bandOf } from '../views/band.ts';
import { reviewAreas } from '../views/review-rows.ts';
import { sidebarRows } from '../views/sidebar-rows.ts';
import { type Controls, clamp } from './controls.ts';
import { movePage, moveSelection } from './navigation.ts';
import { moveReview, toFile } from './review.ts';
import { copySelection, openScrollback, placeCursor, scroll, update } from './scrollback.ts';

type Click = Extract<Input, { kind: 'mouse' }>;

const [MOTION, WHEEL] = [32, 64];
const NO_BUTTON = 3;
const WHEEL_LINES = 3;

/** Clicks, drags and the wheel: for the deck, or for the program under the pointer if it has asked for them. */
export class Mouse {
  readonly #controls: Controls;
  readonly #modesOf: (task: string) => Modes | undefined;
  /** Where the button went down. A drag belongs to that pane wherever it goes. */
  #pressed: { tile: Tile; click: Click; forwarded: boolean } | null = null;

  constructor(controls: Controls, modesOf: (task: string) => Modes | undefined) {
    this.#controls = controls;
    this.#modesOf = modesOf;
  }

  async handle(click: Click): Promise<void> {
    const controls = this.#controls;
    const state = controls.store.getState();
    const layout = layoutOf(state);
    const { column, row, button } = click;
    const wheel = button & WHEEL && !(button & 2) ? (button & 1 ? WHEEL_LINES : -WHEEL_LINES) : 0;
    const isPress = !click.released && !(button & (MOTION | WHEEL));
    if (state.dialog) return;
    if (state.page) return wheel ? movePage(controls, state, wheel) : undefined;
    if (state.review)
      return wheel
        ? moveReview(controls, state, wheel)
        : isPress
          ? clickReview(controls, state, layout.body, click)
          : undefined;
    if (this.#pressed && !isPress && !wheel) return this.#drag(this.#pressed, click);

    if (layout.sidebar && contains(layout.sidebar, column, row)) {
      if (wheel) moveSelection(controls, state, Math.sign(wheel));
      if (isPress) clickSidebar(controls, state, inside(layout.sidebar), row);
      return;
    }
    const tile = layout.tiles.find(({ rect }) => contains(rect, column, row));
    if (!tile || row >= (bandOf(state, layout)?.rect.y ?? Infinity)) return;
    if (wheel) return this.#wheel(tile, click, wheel, state);
    const hadFocus = state.typing && state.selected === tile.task.id;
    const forwarded = hadFocus && state.scrollback === null && this.#forward(tile, click);
    if (!isPress) return;
    this.#pressed = { tile, click, forwarded };
    const scrollback = state.scrollback?.task === tile.task.id ? { ...state.scrollback, selection: null } : null;
    controls.store.setState({ selected: tile.task.id, typing: tile.task.state === 'running', scrollback });
  }

  async #drag(
    { tile, click: start, forwarded }: { tile: Tile; click: Click; forwarded: boolean },
    click: Click,
  ): Promise<void> {
    const controls = this.#controls;
    const { store } = controls;
    if (click.released) this.#pressed = null;
    if (forwarded) return void this.#forward(tile, click);
    const moved = click.column !== start.column || click.row !== start.row;
    if (!showsTerminal(tile.task) || (!moved && !store.getState().scrollback?.selection)) return;
    if (store.getState().scrollback === null) await openScrollback(controls, tile.task.id);
    const { scrollback } = store.getState();
    if (scrollback === null) return;
    const { x, y } = inside(tile.rect);
    if (scrollback.selection === null)
      update(controls, {
        selection: {
          anchor: { row: scrollback.top + start.row - y, column: Math.max(0, start.column - x) },
          wholeLines: false,
        },
      });
    placeCursor(controls, store.getState(), { row: scrollback.top + click.row - y, column: click.column - x });
    if (click.released) copySelection(controls, store.getState());
  }

  async #wheel(tile: Tile, click: Click, lines: number, { scrollback }: DeckState): Promise<void> {
    const controls = this.#controls;
    const { id } = tile.task;
    if (scrollback?.task !== id) {
      if (!showsTerminal(tile.task) || this.#forward(tile, click)) return;
      const { alternateScreen, applicationCursor } = this.#modesOf(id) ?? PLAIN_MODES;
      // A full-screen program has no history of ours, so it gets arrow keys, as it would from a terminal.
      if (alternateScreen)
        return controls.client.tell('input', {
          task: id,
          bytes: `\x1b${applicationCursor ? 'O' : '['}${lines < 0 ? 'A' : 'B'}`.repeat(WHEEL_LINES),
        });
      if (lines > 0) return;
      await openScrollback(controls, id);
    }
    scroll(controls, controls.store.getState(), lines);
    const now = controls.store.getState().scrollback;
    if (now && lines > 0 && now.selection === null && now.top + inside(tile.rect).height >= now.rows.length)
      controls.store.setState({ scrollback: null });
  }

  /** Says whether the program takes the mouse at all. It is sent only the kinds of event that it asked for. */
  #forward({ task, rect }: Tile, { button, column, row, released }: Click): boolean {
    const { mouse, sgrMouse } = this.#modesOf(task.id) ?? PLAIN_MODES;
    if (mouse === 'none') return false;
    const wanted =
      button & MOTION
        ? mouse === 'any' || (mouse === 'drag' && (button & 3) !== NO_BUTTON)
        : !released || mouse !== 'x10';
    const area = inside(rect);
    const [x, y] = [clamp(column - area.x, area.width - 1) + 1, clamp(row - area.y, area.height - 1) + 1];
    const legacy = `\x1b[M${String.fromCharCode(...[released ? button | NO_BUTTON : button, x, y].map((value) => Math.min(255, value + 32)))}`;
    if (wanted)
      this.#controls.client.tell('input', {
        task: task.id,
        bytes: sgrMouse ? `\x1b[<${button};${x};${y}${released ? 'm' : 'M'}` : legacy,
      });
    return true;
  }
}

function clickSidebar({ store }: Controls, state: DeckState, area: Rect, row: number): void {
  const { rows, top } = sidebarRows(state, area.height);
  const clicked = row >= area.y && row < area.y + area.height ? rows[top + row - area.y] : undefined;
  store.setState({ typing: false, scrollback: null });
  if (clicked?.kind === 'task') store.setState({ selected: clicked.task.id });
  else if (clicked && clicked.done === clicked.total) store.setState({ wavesCollapsed: !clicked.collapsed });
}

function clickReview(controls: Controls, state: DeckState, body: Rect, { column, row }: Click): void {
  const { list } = reviewAreas(body);
  const { y, height } = inside(body);
  if (state.review === null || row < y || row >= y + height) return;
  if (!list || !contains(list, column, row))
    moveReview(controls, state, state.review.top + row - y - state.review.cursor, false);
  else
    toFile(
      controls,
      state,
      (starts, cursor) =>
        starts[
          clamp(starts.findLastIndex((start) => start <= cursor) - Math.floor(height / 2), starts.length - height) +
            row -
            y
        ],
    );
}
