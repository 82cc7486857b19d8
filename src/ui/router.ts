import type { Scope } from '../config/keys.ts';
import { problemOf } from '../errors.ts';
import { compileEarly } from '../system/compile-early.ts';
import { fromBytes, type Input } from '../terminal/input.ts';
import { type Modes, PLAIN_MODES } from '../terminal/modes.ts';
import { printable } from '../text/printable.ts';
import { CHOICES } from './actions/choices.ts';
import type { Controls, Handlers } from './actions/controls.ts';
import { Mouse } from './actions/mouse.ts';
import { DIALOG, NAVIGATION, PAGE } from './actions/navigation.ts';
import { OPENING, REVIEW } from './actions/review.ts';
import { openScrollback, SCROLLBACK } from './actions/scrollback.ts';
import { onTask, WORK } from './actions/work.ts';
import { actionFor, isAvailable, scopeOf } from './availability.ts';
import { graphemes } from './spans.ts';
import type { DeckState, Prompt } from './store.ts';

const EVERYWHERE: Handlers = {
  ...NAVIGATION,
  ...WORK,
  ...CHOICES,
  ...OPENING,
  scrollback: onTask((controls, { id }) => openScrollback(controls, id)),
};

export const HANDLERS: Record<Scope, Handlers> = {
  sidebar: EVERYWHERE,
  pane: EVERYWHERE,
  dialog: DIALOG,
  page: PAGE,
  review: { ...EVERYWHERE, ...REVIEW },
  scrollback: SCROLLBACK,
};

/** These open something after a round trip. Keys typed meanwhile are meant for what they open. */
const OPENS_LATER = ['diff', 'reference', 'scrollback', 'edit', 'shell'];
const MODIFY_OTHER_KEYS = /^\x1b\[27;(\d+);(\d+)~$/;

/** Sends each input to the focused agent or to the deck's own actions. */
export class Router {
  readonly #controls: Controls;
  readonly #modesOf: (task: string) => Modes | undefined;
  readonly #mouse: Mouse;
  readonly #queue: Input[] = [];
  #waiting = false;

  constructor(controls: Controls, modesOf: (task: string) => Modes | undefined) {
    this.#controls = controls;
    this.#modesOf = modesOf;
    this.#mouse = new Mouse(controls, modesOf);
  }

  route(inputs: readonly Input[]): void {
    const { store } = this.#controls;
    compileEarly();
    for (const input of inputs) this.#queue.push(input);
    let typed = '';
    let taken = 0;
    const flush = (task: string | null): void => {
      if (typed !== '' && task !== null) this.#controls.client.tell('input', { task, bytes: typed });
      typed = '';
    };
    for (const input of this.#queue) {
      if (this.#waiting) break;
      taken++;
      const state = store.getState();
      if (state.message && (input.kind === 'key' || input.kind === 'paste')) store.setState({ message: null });
      const bytes = scopeOf(state) === 'pane' ? this.#forAgent(input, state) : null;
      if (bytes !== null) typed += bytes;
      else {
        flush(state.selected);
        this.#forDeck(input, state);
      }
    }
    this.#queue.splice(0, taken);
    flush(store.getState().selected);
  }

  /** Runs an action, and shows its error in place of throwing it. */
  attempt(work: () => unknown, holdKeys = false): void {
    const { store } = this.#controls;
    this.#waiting ||= holdKeys;
    void (async () => work())()
      .catch((error: unknown) =>
        store.setState({ message: { text: problemOf(error).message, hint: problemOf(error).hint, failed: true } }),
      )
      .finally(() => {
        if (!holdKeys) return;
        this.#waiting = false;
        this.route([]);
      });
  }

  /** Null for what is the deck's own. */
  #forAgent(input: Input, state: DeckState): string | null {
    const modes = this.#modesOf(state.selected ?? '') ?? PLAIN_MODES;
    if (input.kind === 'paste') return modes.bracketedPaste ? input.raw : input.text;
    if (input.kind === 'focus') return modes.focusEvents ? input.raw : '';
    if (input.kind === 'mouse' || (input.kind === 'key' && actionFor(input.name, state))) return null;
    // A terminal without the kitty protocol was asked for the older one in its place.
    return modes.kittyFlags > 0 && modes.modifyOtherKeys === 0
      ? input.raw.replace(MODIFY_OTHER_KEYS, '\x1b[$2;$1u')
      : input.raw;
  }

  #forDeck(input: Input, state: DeckState): void {
    const { store } = this.#controls;
    if (input.kind === 'mouse') this.attempt(() => this.#mouse.handle(input), true);
    else if (state.dialog?.kind === 'prompt') this.#edit(state.dialog, input);
    else if (input.kind === 'key' && !input.released) {
      const { action, index = 0 } = actionFor(input.name, state) ?? {};
      if (action === undefined || !isAvailable(action, state)) return;
      this.attempt(
        () => HANDLERS[scopeOf(state)][action]?.(this.#controls, state, index),
        OPENS_LATER.includes(action),
      );
      if (state.lastAction !== action) store.setState({ lastAction: action });
    }
  }

  #edit(prompt: Prompt, input: Input): void {
    const { store } = this.#controls;
    const name = input.kind === 'key' && !input.released ? input.name : '';
    let { text } = prompt;
    if (name === 'enter' || name === 'escape' || name === 'ctrl+c') {
      store.setState({ dialog: null });
      this.attempt(() => (name === 'enter' ? prompt.onSubmit(text) : prompt.onChange?.('')));
      return;
    }
    if (input.kind === 'paste') text += printable(fromBytes(input.text).replace(/\s+/g, ' '));
    else if (name === 'backspace') text = graphemes(text).slice(0, -1).join('');
    else if (name === 'ctrl+u') text = '';
    else if (name === 'ctrl+w') text = text.replace(/\S*\s*$/, '');
    else if (name === 'space' || [...name].length === 1) text += name === 'space' ? ' ' : printable(name);
    store.setState({ dialog: { ...prompt, text } });
    prompt.onChange?.(text);
  }
}
