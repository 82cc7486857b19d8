import { EventEmitter } from 'node:events';
import { writeSync } from 'node:fs';
import { writeNow } from '../../system/write-now.ts';
import type { Size } from '../../terminal/emulator.ts';
import { type Input, InputReader } from '../../terminal/input.ts';
import { type Modes, PLAIN_MODES } from '../../terminal/modes.ts';
import type { Theme } from '../../terminal/queries.ts';

/** How long a lone Esc waits to see whether it starts a longer key. */
const ESCAPE_MS = 15;
/** The rest of a sequence that has clearly begun may be slow over ssh. */
const SEQUENCE_MS = 200;

// The title is saved; then the alternate screen, no wrapping, no cursor, pastes, focus, and the mouse.
const ENTER = '\x1b[22;2t\x1b[?1049h\x1b[?7l\x1b[?25l\x1b[?2004h\x1b[?1004h\x1b[?1002h\x1b[?1006h\x1b[2J';
const LEAVE = '\x1b[?2026l\x1b[m\x1b[?1006l\x1b[?1002l\x1b[?1004l\x1b[?2004l\x1b[?7h\x1b[?1049l\x1b[?25h\x1b[23;2t';
const QUERIES = '\x1b]10;?\x1b\\\x1b]11;?\x1b\\\x1b[?u';
const COLOUR_REPLY = /^\x1b\](10|11);(rgb:[\da-f]{1,4}\/[\da-f]{1,4}\/[\da-f]{1,4})/i;
const KITTY_REPLY = /^\x1b\[\?\d+u$/;

/** The person's terminal: its modes, and what is typed on it. */
export class Tty extends EventEmitter<{ input: [Input[]]; theme: [Theme]; gone: [] }> {
  readonly #reader = new InputReader();
  readonly #colours = new Map<string, string>();
  #modes = PLAIN_MODES;
  #wanted = PLAIN_MODES;
  #speaksKitty = false;
  #entered = false;
  #timer: NodeJS.Timeout | undefined;

  constructor() {
    super();
    process.stdin.setEncoding('latin1').on('data', (bytes: string) => this.#onBytes(bytes));
    for (const stream of [process.stdin, process.stdout]) stream.on('error', () => this.emit('gone'));
    process.stdin.on('end', () => this.emit('gone'));
    // Whatever ends the process, an error included, the terminal is given back as it was.
    process.on('exit', () => this.leave());
  }

  get size(): Size {
    return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
  }

  enter(): void {
    process.stdin.setRawMode(true).resume();
    this.#entered = true;
    this.write(ENTER + QUERIES);
  }

  leave(): void {
    if (!this.#entered) return;
    this.#entered = false;
    try {
      writeSync(process.stdout.fd, this.#switchTo(PLAIN_MODES) + LEAVE);
      process.stdin.setRawMode(false).pause();
    } catch {
      // The terminal has been closed, so there is nothing to give back.
    }
  }

  write(text: string): void {
    if (this.#entered && text !== '') writeNow(process.stdout, text);
  }

  /** Makes the real keyboard and cursor behave as the focused program has asked. */
  setModes(wanted: Modes): void {
    this.#wanted = wanted;
    if (!this.#entered) return;
    // Without the kitty protocol, as in tmux, the older one still tells Shift+Enter from Enter.
    const fallback = wanted.kittyFlags > 0 && !this.#speaksKitty;
    this.write(this.#switchTo(fallback ? { ...wanted, modifyOtherKeys: wanted.modifyOtherKeys || 2 } : wanted));
  }

  #switchTo(next: Modes): string {
    const now = this.#modes;
    this.#modes = next;
    let out = '';
    if (next.applicationCursor !== now.applicationCursor) out += `\x1b[?1${next.applicationCursor ? 'h' : 'l'}`;
    if (next.applicationKeypad !== now.applicationKeypad) out += next.applicationKeypad ? '\x1b=' : '\x1b>';
    if ((next.mouse === 'any') !== (now.mouse === 'any'))
      out += next.mouse === 'any' ? '\x1b[?1003h' : '\x1b[?1003l\x1b[?1002h';
    if (next.kittyFlags !== now.kittyFlags)
      out += (now.kittyFlags ? '\x1b[<u' : '') + (next.kittyFlags ? `\x1b[>${next.kittyFlags}u` : '');
    if (next.modifyOtherKeys !== now.modifyOtherKeys)
      out += next.modifyOtherKeys ? `\x1b[>4;${next.modifyOtherKeys}m` : '\x1b[>4m';
    if (next.cursorShape !== now.cursorShape) out += `\x1b[${next.cursorShape} q`;
    return out;
  }

  #onBytes(bytes: string): void {
    clearTimeout(this.#timer);
    this.#pass(this.#reader.read(bytes));
    if (this.#reader.undecided)
      this.#timer = setTimeout(
        () => this.#pass(this.#reader.flush()),
        bytes.endsWith('\x1b') ? ESCAPE_MS : SEQUENCE_MS,
      );
  }

  #pass(inputs: Input[]): void {
    const theirs = inputs.filter((input) => input.kind !== 'report' || !this.#takeAnswer(input.raw));
    if (theirs.length > 0) this.emit('input', theirs);
  }

  #takeAnswer(raw: string): boolean {
    const [, code, colour] = COLOUR_REPLY.exec(raw) ?? [];
    if (code && colour) this.#colours.set(code, colour);
    const [foreground, background] = [this.#colours.get('10'), this.#colours.get('11')];
    if (code && foreground && background) this.emit('theme', { foreground, background });
    if (KITTY_REPLY.test(raw)) {
      this.#speaksKitty = true;
      this.setModes(this.#wanted);
    }
    return raw.startsWith('\x1b]') || KITTY_REPLY.test(raw);
  }
}
