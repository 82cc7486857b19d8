import type { Action } from '../../config/keys.ts';
import type { Client } from '../../protocol/client.ts';
import type { Flags } from '../../protocol/preflight.ts';
import type { DeckState, Question, Store } from '../store.ts';

/** What an action can reach. */
export interface Controls {
  store: Store;
  readonly client: Client;
  /** The flags that the deck was opened with. */
  request: Flags;
  quit(farewell: string): void;
  copy(text: string): void;
  /** Gives the terminal to another program until it exits. */
  lend(argv: readonly string[], cwd: string): Promise<void>;
}

/** `index` is the key's place among the action's keys. */
export type Handler = (controls: Controls, state: DeckState, index: number) => unknown;
export type Handlers = Partial<Record<Action, Handler>>;

export function ask({ store }: Controls, question: Omit<Question, 'kind' | 'top'>): void {
  store.setState({ dialog: { kind: 'question', top: 0, ...question } });
}

/** An empty answer does nothing. */
export function askForText({ store }: Controls, title: string, use: (text: string) => unknown): void {
  store.setState({ dialog: { kind: 'prompt', title, text: '', onSubmit: (text) => text.trim() && use(text.trim()) } });
}

export function tell({ store }: Controls, text: string): void {
  store.setState({ message: { text, hint: null, failed: false } });
}

/** The six keys that move about, given how to move by some lines. */
export function moving(move: (controls: Controls, state: DeckState, lines: number) => unknown): Handlers {
  const page = ({ size }: DeckState): number => Math.max(1, Math.floor(size.rows / 2));
  return {
    down: (controls, state) => move(controls, state, 1),
    up: (controls, state) => move(controls, state, -1),
    page_down: (controls, state) => move(controls, state, page(state)),
    page_up: (controls, state) => move(controls, state, -page(state)),
    bottom: (controls, state) => move(controls, state, Infinity),
    top: (controls, state) => move(controls, state, -Infinity),
  };
}

export function clamp(value: number, most: number): number {
  return Math.max(0, Math.min(value, most));
}

/** The least scrolling that brings `row` into a window of `height` rows. */
export function scrolledTo(row: number, top: number, height: number): number {
  return Math.max(row - height + 1, Math.min(top, row));
}
