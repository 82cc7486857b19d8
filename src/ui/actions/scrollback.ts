import { refusal } from '../../errors.ts';
import { count } from '../../text/phrases.ts';
import { inside, layoutOf, type Rect } from '../layout.ts';
import type { DeckState, Position, Scrollback } from '../store.ts';
import { matchesIn, selectedText } from '../views/scrollback-rows.ts';
import { type Controls, clamp, type Handler, type Handlers, moving, scrolledTo, tell } from './controls.ts';

const moveTo =
  (where: (scrollback: Scrollback) => Partial<Position>): Handler =>
  (controls, state) =>
    state.scrollback && placeCursor(controls, state, where(state.scrollback));
const select =
  (wholeLines: boolean): Handler =>
  (controls, { scrollback }) =>
    scrollback &&
    update(controls, {
      selection:
        scrollback.selection?.wholeLines === wholeLines
          ? null
          : { anchor: scrollback.selection?.anchor ?? scrollback.cursor, wholeLines },
    });

export const SCROLLBACK: Handlers = {
  ...moving((controls, state, lines) =>
    Math.abs(lines) > 1
      ? scroll(controls, state, lines)
      : moveTo(({ cursor }) => ({ row: cursor.row + lines }))(controls, state, 0),
  ),
  left: moveTo(({ cursor }) => ({ column: cursor.column - 1 })),
  right: moveTo(({ cursor }) => ({ column: cursor.column + 1 })),
  line_start: moveTo(() => ({ column: 0 })),
  line_end: moveTo(({ cursor, rows }) => ({
    column: [...(rows[cursor.row]?.cells ?? '')].findLastIndex((cell) => cell !== ' '),
  })),
  select: select(false),
  select_lines: select(true),
  copy: copySelection,
  close: ({ store }) => store.setState({ scrollback: null }),
  search: (controls) => {
    const onSubmit = (query: string): void => {
      update(controls, { query });
      if (query !== '') findMatch(controls, controls.store.getState(), -1);
    };
    controls.store.setState({ dialog: { kind: 'prompt', title: 'Search upwards', text: '', onSubmit } });
  },
  next_match: (controls, state) => findMatch(controls, state, -1),
  previous_match: (controls, state) => findMatch(controls, state, 1),
};

/** The history stands still while it is read, as in tmux. The agent goes on behind it. */
export async function openScrollback({ client, store }: Controls, task: string): Promise<void> {
  const { rows } = await client.ask('history', { task });
  const state = store.getState();
  const rect = areaOf(state, task);
  if (rect === null || rows.length === 0 || state.scrollback?.task === task) return;
  const top = Math.max(0, rows.length - rect.height);
  const row = Math.max(
    top,
    rows.findLastIndex(({ cells }) => cells.length > 0),
  );
  store.setState({
    selected: task,
    scrollback: { task, rows, top, cursor: { row, column: 0 }, selection: null, query: '' },
  });
}

export function scroll(controls: Controls, state: DeckState, lines: number): void {
  const { scrollback } = state;
  const rect = scrollback && areaOf(state, scrollback.task);
  if (!scrollback || !rect) return;
  update(controls, { top: clamp(scrollback.top + lines, scrollback.rows.length - rect.height) });
  placeCursor(controls, controls.store.getState(), { row: scrollback.cursor.row + lines });
}

export function placeCursor(controls: Controls, state: DeckState, wanted: Partial<Position>): void {
  const { scrollback } = state;
  const rect = scrollback && areaOf(state, scrollback.task);
  if (!scrollback || !rect) return;
  const { row, column } = { ...scrollback.cursor, ...wanted };
  const cursor = { row: clamp(row, scrollback.rows.length - 1), column: clamp(column, rect.width - 1) };
  update(controls, { cursor, top: scrolledTo(cursor.row, scrollback.top, rect.height) });
}

export function copySelection(controls: Controls, { scrollback }: DeckState): void {
  if (scrollback === null) return;
  const text = selectedText(scrollback);
  controls.copy(text);
  controls.store.setState({ scrollback: null });
  tell(controls, `Copied ${count(text.split('\n').length, 'line')}.`);
}

export function update({ store }: Controls, change: Partial<Scrollback>): void {
  const { scrollback } = store.getState();
  if (scrollback) store.setState({ scrollback: { ...scrollback, ...change } });
}

function findMatch(controls: Controls, state: DeckState, direction: 1 | -1): void {
  if (state.scrollback === null) return;
  const { rows, query, cursor } = state.scrollback;
  const matches = rows.flatMap((each, row) => matchesIn(each, query).map(([column]) => ({ row, column })));
  if (direction === -1) matches.reverse();
  const next =
    matches.find(({ row, column }) => (row - cursor.row || column - cursor.column) * direction > 0) ?? matches[0];
  if (!next) throw refusal(`"${query}" is not in the scrollback`);
  placeCursor(controls, state, next);
}

function areaOf(state: DeckState, task: string): Rect | null {
  const tile = layoutOf(state).tiles.find((each) => each.task.id === task);
  return tile ? inside(tile.rect) : null;
}
