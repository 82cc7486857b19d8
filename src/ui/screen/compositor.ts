import type { Modes } from '../../terminal/modes.ts';
import type { Frame } from '../../terminal/viewport.ts';
import type { Rect } from '../layout.ts';

/** Where terminals lie over Ink's frame. */
export interface Scene {
  /** `rows` stands in for the live ones while the scrollback is read. */
  panes: { task: string; rect: Rect; rows?: string[] }[];
  /** Rows from here down belong to a dialog. */
  coveredFrom: number;
  /** The real cursor goes on this task's cursor, which is where input methods draw, or on a cell, or nowhere. */
  cursor: { task: string } | [column: number, row: number] | null;
}

interface Live {
  rows: string[];
  cursor: Frame['cursor'];
  modes?: Modes;
}

const NO_SCENE: Scene = { panes: [], coveredFrom: Infinity, cursor: null };

/** Owns what is on the real terminal. Pane rows go from the supervisor to here without passing through React. */
export class Compositor {
  readonly #write: (text: string) => void;
  readonly #live = new Map<string, Live>();
  #scene = NO_SCENE;
  /** What each row was last drawn from, to skip those that stay the same. */
  #drawn: string[] = [];
  #cursorShown = false;

  constructor(write: (text: string) => void) {
    this.#write = write;
  }

  modesOf(task: string): Modes | undefined {
    return this.#live.get(task)?.modes;
  }

  /** Draws Ink's frame with the scene over it. `adapt` makes a line fit for the terminal. */
  draw(chrome: readonly string[], scene: Scene, adapt: (line: string) => string): void {
    const place = ({ task, rect }: Scene['panes'][0]): string => JSON.stringify([task, rect]);
    // Rows that were painted for another place or size would run over the borders.
    for (const pane of this.#scene.panes.filter((old) => !scene.panes.some((each) => place(each) === place(old))))
      this.#live.delete(pane.task);
    this.#scene = scene;

    let out = '';
    for (const [y, line] of chrome.entries()) {
      const panes =
        y < scene.coveredFrom ? scene.panes.filter(({ rect }) => y >= rect.y && y < rect.y + rect.height) : [];
      const source = line + panes.map((pane) => place(pane) + (pane.rows?.[y - pane.rect.y] ?? '')).join();
      if (source === this.#drawn[y]) continue;
      this.#drawn[y] = source;
      out += `\x1b[${y + 1}H\x1b[2K${adapt(line)}`;
      for (const { task, rect, rows = this.#live.get(task)?.rows } of panes)
        out += at(rect.x, y) + (rows?.[y - rect.y] ?? '');
    }
    this.#flush(out, true);
  }

  drawFrame(task: string, { rows, cursor, modes }: Frame): void {
    const pane = this.#scene.panes.find((each) => each.task === task);
    if (!pane) return;
    const live = this.#live.get(task) ?? { rows: [], cursor };
    this.#live.set(task, live);
    live.cursor = cursor;
    if (modes) live.modes = modes;
    let out = '';
    for (const [index, painted] of rows) {
      const y = pane.rect.y + index;
      if (live.rows[index] !== painted && !pane.rows && y < this.#scene.coveredFrom)
        out += at(pane.rect.x, y) + painted;
      live.rows[index] = painted;
    }
    const follows = this.#scene.cursor !== null && 'task' in this.#scene.cursor;
    this.#flush(out, rows.length > 1 || !follows || (this.#scene.cursor as { task: string }).task !== task);
  }

  /** The terminal no longer shows what we drew. */
  forget(): void {
    this.#drawn = [];
    this.#cursorShown = false;
  }

  #flush(out: string, wanders: boolean): void {
    const cursor = this.#cursorCell();
    const hide = this.#cursorShown && (cursor === null || (wanders && out !== ''));
    const show = cursor !== null && (hide || !this.#cursorShown);
    this.#cursorShown = cursor !== null;
    const text = `${hide ? '\x1b[?25l' : ''}${out}${cursor ? at(...cursor) : ''}${show ? '\x1b[?25h' : ''}`;
    if (text !== '') this.#write(wanders ? `\x1b[?2026h${text}\x1b[?2026l` : text);
  }

  #cursorCell(): [number, number] | null {
    const { cursor, panes, coveredFrom } = this.#scene;
    if (cursor === null || !('task' in cursor)) return cursor;
    const rect = panes.find(({ task }) => task === cursor.task)?.rect;
    const own = this.#live.get(cursor.task)?.cursor;
    return rect && own && rect.y + own[1] < coveredFrom ? [rect.x + own[0], rect.y + own[1]] : null;
  }
}

function at(column: number, row: number): string {
  return `\x1b[${row + 1};${column + 1}H`;
}
