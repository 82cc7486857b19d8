import { setTimeout as sleep } from 'node:timers/promises';
import { fromBytes, type Input, InputReader, PASTE_END, PASTE_START } from '../terminal/input.ts';
import { oneLine, printable } from '../text/printable.ts';

/** An Enter that comes right after a paste is taken as part of it. */
const PASTE_SETTLE_MS = 400;
const NEW_LINE_KEYS = ['shift+enter', 'alt+enter', 'ctrl+enter', 'ctrl+j'];
const MOST_REMEMBERED = 20;

/** The way into an agent's terminal, shared by the person and by us. It keeps the two from typing over each other. */
export class Keyboard {
  readonly #write: (data: string | Buffer) => void;
  readonly #reader = new InputReader();
  /** Our best guess at what the person has typed and not yet sent. It errs towards there being something. */
  #draft = '';
  /** The person's keys, while a line of ours is on its way. */
  #held: string[] | null = null;
  /** The last lines that were sent, by either. */
  readonly sent: string[] = [];

  constructor(write: (data: string | Buffer) => void) {
    this.#write = write;
  }

  get busy(): boolean {
    return this.#draft !== '' || this.#held !== null;
  }

  get draft(): string {
    return this.#draft;
  }

  /** Passes the person's bytes on, and says whether there was a key among them. Keys in a dialog are no draft. */
  press(bytes: string, inDialog: boolean): boolean {
    if (this.#held) this.#held.push(bytes);
    else this.#write(Buffer.from(bytes, 'latin1'));
    const inputs = this.#reader.read(bytes);
    if (this.#reader.undecided) inputs.push(...this.#reader.flush());
    if (!inDialog) for (const input of inputs) this.#follow(input);
    return inputs.some(({ kind }) => kind === 'key' || kind === 'paste');
  }

  /** Types a message and Enter. The caller has checked that the keyboard is not busy. */
  async send(text: string, bracketedPaste: boolean): Promise<void> {
    this.#remember(text);
    if (!bracketedPaste) return this.#write(`${oneLine(text)}\r`);
    const held: string[] = [];
    this.#held = held;
    this.#write(PASTE_START + printable(text) + PASTE_END);
    await sleep(PASTE_SETTLE_MS);
    this.#held = null;
    this.#write(Buffer.from(`\r${held.join('')}`, 'latin1'));
  }

  #follow(input: Input): void {
    if (input.kind === 'paste') this.#draft += fromBytes(input.text);
    if (input.kind !== 'key' || input.released) return;
    const { name } = input;
    if (name === 'enter' && !this.#draft.endsWith('\\')) {
      this.#remember(this.#draft);
      this.#draft = '';
    } else if (name === 'enter' || NEW_LINE_KEYS.includes(name)) this.#draft += '\n';
    else if (name === 'ctrl+c') this.#draft = '';
    else if (name === 'ctrl+u') this.#draft = this.#draft.replace(/[^\n]+$|\n$/, '');
    else if (name === 'backspace') this.#draft = this.#draft.replace(/.$/su, '');
    else if (name === 'space') this.#draft += ' ';
    // These bring back text that we cannot see.
    else if (['up', 'ctrl+p', 'ctrl+r', 'ctrl+y', 'ctrl+v'].includes(name)) this.#draft += '…'.repeat(200);
    else if (/^(shift\+)?.$/u.test(name)) this.#draft += name.replace('shift+', '');
  }

  #remember(line: string): void {
    if (this.sent.push(line) > MOST_REMEMBERED) this.sent.shift();
  }
}
