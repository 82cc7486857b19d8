import { createStore, type StoreApi } from 'zustand/vanilla';
import type { Action } from '../config/keys.ts';
import type { Result } from '../protocol/messages.ts';
import type { Snapshot, TaskView } from '../protocol/snapshot.ts';
import type { Size } from '../terminal/emulator.ts';
import type { HistoryRow } from '../terminal/history.ts';
import type { Line } from './spans.ts';

export interface Question {
  kind: 'question';
  title: string;
  body(width: number): Line[];
  top: number;
  answers: { action: 'confirm' | 'confirm_clean'; label: string; run(): unknown }[];
}

export interface Prompt {
  kind: 'prompt';
  title: string;
  text: string;
  onChange?(text: string): void;
  onSubmit(text: string): unknown;
}

/** Text to read over the whole deck. */
export type Page = { top: number } & (
  | { kind: 'help' }
  | { kind: 'timeline' }
  | { kind: 'file'; name: string; text: string }
);

export interface Review {
  task: string;
  changes: Result<'review'>;
  onlyNew: boolean;
  cursor: number;
  top: number;
  /** Columns scrolled off to the left. */
  shift: number;
}

export interface Comment {
  file: string | null;
  /** As `12`, or `12 (removed)`. Null for a whole file or the whole task. */
  line: string | null;
  code: string;
  text: string;
}

export interface Position {
  row: number;
  column: number;
}

export interface Scrollback {
  task: string;
  rows: HistoryRow[];
  top: number;
  cursor: Position;
  selection: { anchor: Position; wholeLines: boolean } | null;
  query: string;
}

export interface DeckState {
  snapshot: Snapshot;
  size: Size;
  now: number;
  selected: string | null;
  /** Keys go to the selected task's agent. Only the person ends this, or their typing would fire shortcuts. */
  typing: boolean;
  layout: 'grid' | 'main' | 'single';
  mainPane: string | null;
  zoomed: boolean;
  sidebarFolded: boolean;
  /** Null collapses finished waves only when the sidebar is short of room. */
  wavesCollapsed: boolean | null;
  filter: string;
  dialog: Question | Prompt | null;
  page: Page | null;
  review: Review | null;
  /** By task, until they are sent. */
  comments: ReadonlyMap<string, Comment[]>;
  scrollback: Scrollback | null;
  lastAction: Action | null;
  message: { text: string; hint: string | null; failed: boolean } | null;
}

export type Store = StoreApi<DeckState>;

export function createDeckStore(snapshot: Snapshot, size: Size): Store {
  return createStore<DeckState>(() => ({
    snapshot,
    size,
    now: Date.now(),
    selected: firstUnfinished(snapshot),
    typing: false,
    layout: 'grid',
    mainPane: null,
    zoomed: false,
    sidebarFolded: false,
    wavesCollapsed: null,
    filter: '',
    dialog: null,
    page: null,
    review: null,
    comments: new Map(),
    scrollback: null,
    lastAction: null,
    message: null,
  }));
}

/** The selection moves on when its task is done or gone, unless the person is in the middle of something. */
export function takeSnapshot(store: Store, snapshot: Snapshot): void {
  const state = store.getState();
  const [before, after] = [selectedTask(state), snapshot.tasks.find(({ id }) => id === state.selected)];
  const justDone = after?.state === 'done' && before?.state !== 'done';
  const busy = state.typing || state.dialog !== null || state.review !== null;
  const selected = !busy && (justDone || !after) ? firstUnfinished(snapshot) : state.selected;
  store.setState({ snapshot, selected, now: Date.now() });
}

export function selectedTask({ snapshot, selected }: DeckState): TaskView | undefined {
  return snapshot.tasks.find(({ id }) => id === selected);
}

/** In the sidebar's order. */
export function byWave(tasks: readonly TaskView[]): TaskView[] {
  return tasks.toSorted((a, b) => a.wave - b.wave);
}

function firstUnfinished({ tasks }: Snapshot): string | null {
  const ordered = byWave(tasks);
  return (ordered.find(({ state }) => state !== 'done') ?? ordered.at(-1))?.id ?? null;
}
