import type { TaskView } from '../protocol/snapshot.ts';
import { byWave, type DeckState } from './store.ts';

export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Tile {
  task: TaskView;
  /** From 1, and the same on every page. */
  number: number;
  rect: Rect;
}

export interface Layout {
  /** All between the header and the footer. */
  body: Rect;
  sidebar: Rect | null;
  paneArea: Rect;
  tiles: Tile[];
  page: { number: number; count: number };
}

/** Borders included. Below this an agent's screen cannot be read, so further panes go on another page. */
const SMALLEST = { width: 48, height: 10 };
/** The shape that agents' screens read best in, as columns to rows. */
const BEST_RATIO = 4;

/** A task keeps its pane from its start to its merge, so stages come and go without moving the others. */
export function paneTasks({ snapshot }: DeckState): TaskView[] {
  return byWave(snapshot.tasks.filter(({ run, state }) => run !== null && state !== 'done'));
}

/** Otherwise the pane shows a card. */
export function showsTerminal({ state, run }: TaskView): boolean {
  return (
    state === 'running' ||
    Boolean(run?.activity) ||
    (state === 'merging' && run?.doing === 'testing the merge' && run.moving)
  );
}

/** A pane's size depends on its place and never on what is selected, as agents reprint on every resize. */
export function layoutOf(state: DeckState): Layout {
  const { size, zoomed, sidebarFolded, layout, selected } = state;
  const body = { x: 0, y: 1, width: size.columns, height: Math.max(0, size.rows - 2) };
  const sidebarWidth =
    zoomed || sidebarFolded || size.columns < 60 ? 0 : Math.min(40, Math.max(30, Math.round(size.columns / 5)));
  const paneArea = { ...body, x: sidebarWidth, width: body.width - sidebarWidth };
  const panes = paneTasks(state).map((task, index) => ({ task, number: index + 1 }));

  const main = layout === 'main' && !zoomed && panes.length > 1 ? splitMain(paneArea) : null;
  const pinned = main && (panes.find(({ task }) => task.id === state.mainPane) ?? panes[0]);
  const paged = panes.filter((pane) => pane !== pinned);
  const rects = zoomed || layout === 'single' ? [paneArea] : grid(main?.rest ?? paneArea, paged.length);
  const page = Math.floor(
    Math.max(
      0,
      paged.findIndex(({ task }) => task.id === selected),
    ) / rects.length,
  );
  const tiles = rects.flatMap((rect, index) => {
    const pane = paged[page * rects.length + index];
    return pane ? [{ ...pane, rect }] : [];
  });
  return {
    body,
    sidebar: sidebarWidth > 0 ? { ...body, width: sidebarWidth } : null,
    paneArea,
    tiles: main && pinned ? [{ ...pinned, rect: main.first }, ...tiles] : tiles,
    page: { number: page + 1, count: Math.max(1, Math.ceil(paged.length / rects.length)) },
  };
}

export function inside({ x, y, width, height }: Rect): Rect {
  return { x: x + 1, y: y + 1, width: Math.max(2, width - 2), height: Math.max(1, height - 2) };
}

export function contains({ x, y, width, height }: Rect, column: number, row: number): boolean {
  return column >= x && column < x + width && row >= y && row < y + height;
}

function grid(area: Rect, panes: number): Rect[] {
  const mostColumns = Math.max(1, Math.floor(area.width / SMALLEST.width));
  const mostRows = Math.max(1, Math.floor(area.height / SMALLEST.height));
  const count = Math.max(1, Math.min(panes, mostColumns * mostRows));
  const shapes = Array.from({ length: Math.min(count, mostColumns) }, (_, index) => ({
    columns: index + 1,
    rows: Math.ceil(count / (index + 1)),
  }));
  const roominess = ({ columns, rows }: (typeof shapes)[0]): number =>
    rows > mostRows ? 0 : Math.min(area.width / columns, (area.height / rows) * BEST_RATIO);
  const { rows } = shapes.reduce((best, shape) => (roominess(shape) > roominess(best) ? shape : best));
  // Rows share the panes out evenly, so there is never a hole.
  return share(area.y, area.height, rows).flatMap(([y, height], row) =>
    share(area.x, area.width, Math.floor((count + row) / rows)).map(([x, width]) => ({ x, y, width, height })),
  );
}

function splitMain(area: Rect): { first: Rect; rest: Rect } | null {
  if (area.width >= SMALLEST.width * 2) {
    const rest = Math.max(SMALLEST.width, Math.min(Math.round(area.width / 3), SMALLEST.width * 2 - 1));
    return {
      first: { ...area, width: area.width - rest },
      rest: { ...area, x: area.x + area.width - rest, width: rest },
    };
  }
  if (area.height < SMALLEST.height * 2) return null;
  const rest = Math.max(SMALLEST.height, Math.round(area.height / 3));
  return {
    first: { ...area, height: area.height - rest },
    rest: { ...area, y: area.y + area.height - rest, height: rest },
  };
}

function share(start: number, length: number, parts: number): [start: number, length: number][] {
  const edge = (index: number): number => start + Math.round((length * index) / parts);
  return Array.from({ length: parts }, (_, index) => [edge(index), edge(index + 1) - edge(index)]);
}
