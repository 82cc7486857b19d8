// Splits what a terminal sends into keys, pastes and reports. Text is latin1: one character for each byte.

export type Input = { raw: string } & (
  | { kind: 'key'; name: string; released: boolean }
  | { kind: 'paste'; text: string }
  | { kind: 'mouse'; button: number; column: number; row: number; released: boolean }
  | { kind: 'focus' }
  /** An answer to a query, or a sequence that we do not know. */
  | { kind: 'report' }
);

export const PASTE_START = '\x1b[200~';
export const PASTE_END = '\x1b[201~';

const CHARACTER = '[\\xc2-\\xdf][\\x80-\\xbf]|[\\xe0-\\xef][\\x80-\\xbf]{2}|[\\xf0-\\xf4][\\x80-\\xbf]{3}|[^\\x1b]';
const TOKEN = new RegExp(
  `\\x1b\\[M[^]{3}|\\x1b\\[[0-?]*[ -/]*[@-~]|\\x1bO[ -~]|\\x1b[\\]P][^\\x07\\x1b]*(?:\\x07|\\x1b\\\\)|\\x1b?(?:${CHARACTER})|\\x1b`,
  'y',
);
const UNFINISHED =
  /(?:\x1b(?:\[M[\s\S]{0,2}|\[[0-?]*[ -/]*|O|[\]P][^\x07\x1b]*\x1b?)?|\x1b?(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2}))$/y;

const BY_LETTER: Readonly<Record<string, string>> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  F: 'end',
  H: 'home',
  P: 'f1',
  Q: 'f2',
  S: 'f4',
  M: 'enter',
};
const BY_TILDE: Readonly<Record<string, string>> = {
  1: 'home',
  2: 'insert',
  3: 'delete',
  4: 'end',
  5: 'pageup',
  6: 'pagedown',
  7: 'home',
  8: 'end',
  13: 'f3',
  15: 'f5',
  17: 'f6',
  18: 'f7',
  19: 'f8',
  20: 'f9',
  21: 'f10',
  23: 'f11',
  24: 'f12',
};
const BY_CODE: Readonly<Record<number, string>> = {
  8: 'backspace',
  9: 'tab',
  13: 'enter',
  27: 'escape',
  32: 'space',
  127: 'backspace',
  57414: 'enter',
};
const [SHIFT, ALT, CTRL, SUPER] = [1, 2, 4, 8];

export class InputReader {
  #pending = '';

  /** True when the last bytes may be a lone Esc or the start of something longer. Call `flush` if no more come. */
  get undecided(): boolean {
    return this.#pending !== '' && !this.#pending.startsWith(PASTE_START);
  }

  read(bytes: string): Input[] {
    // Nearly every read is one plain letter.
    if (this.#pending === '' && bytes.length === 1 && bytes > ' ' && bytes < '\x7f')
      return [{ kind: 'key', raw: bytes, name: bytes, released: false }];
    this.#pending += bytes;
    // Scanning a long paste again for each piece of it would take quadratic time.
    if (
      this.#pending.length > bytes.length + PASTE_START.length &&
      !this.undecided &&
      !this.#pending.includes(PASTE_END, this.#pending.length - bytes.length - PASTE_END.length)
    )
      return [];
    return this.#split(false);
  }

  flush(): Input[] {
    return this.#split(true);
  }

  #split(final: boolean): Input[] {
    const text = this.#pending;
    const inputs: Input[] = [];
    let at = 0;
    while (at < text.length) {
      if (text.startsWith(PASTE_START, at)) {
        const end = text.indexOf(PASTE_END, at);
        if (end === -1) break;
        inputs.push({
          kind: 'paste',
          raw: text.slice(at, end + PASTE_END.length),
          text: text.slice(at + PASTE_START.length, end),
        });
        at = end + PASTE_END.length;
        continue;
      }
      UNFINISHED.lastIndex = TOKEN.lastIndex = at;
      if (!final && UNFINISHED.test(text)) break;
      const raw = TOKEN.exec(text)?.[0] ?? text.charAt(at);
      inputs.push(identify(raw));
      at += raw.length;
    }
    this.#pending = text.slice(at);
    return inputs;
  }
}

export function fromBytes(latin1: string): string {
  return Buffer.from(latin1, 'latin1').toString();
}

function identify(raw: string): Input {
  const key = (name: string | undefined, modifiers = 0, released = false): Input =>
    name === undefined ? { kind: 'report', raw } : { kind: 'key', raw, name: withModifiers(name, modifiers), released };

  if (raw.length === 6 && raw.startsWith('\x1b[M')) {
    const [button = 0, column = 0, row = 0] = [...raw.slice(3)].map((byte) => byte.charCodeAt(0) - 32);
    return { kind: 'mouse', raw, button, column: column - 1, row: row - 1, released: (button & 0x63) === 3 };
  }
  const [, parameters, final = ''] = /^\x1b[[O]([0-?]*)[ -/]*([ -~])$/.exec(raw) ?? [];
  if (parameters === undefined) {
    if (/^\x1b[\]P]./s.test(raw)) return { kind: 'report', raw };
    const alt = raw.length > 1 && raw.startsWith('\x1b') ? ALT : 0;
    const code = fromBytes(raw.slice(alt ? 1 : 0)).codePointAt(0) ?? 0;
    if (code >= 32 || BY_CODE[code]) return key(nameOf(code), alt);
    return key(code === 0 ? 'space' : String.fromCharCode(code + 64).toLowerCase(), alt | CTRL);
  }

  const fields = parameters
    .replace('<', '')
    .split(';')
    .map((field) => field.split(':').map(Number));
  const [[first = 0] = [], [second = 1, event = 1] = [], [third = 0] = []] = fields;
  if (parameters.startsWith('<'))
    return { kind: 'mouse', raw, button: first, column: second - 1, row: third - 1, released: final === 'm' };
  if (/^[=>?]/.test(parameters)) return { kind: 'report', raw };
  if (raw === '\x1b[I' || raw === '\x1b[O') return { kind: 'focus', raw };
  const modifiers = Math.max(0, second - 1);
  if (final === 'u') return key(nameOf(first), modifiers, event === 3);
  if (final === '~') return key(first === 27 ? nameOf(third) : BY_TILDE[first], modifiers, event === 3);
  return final === 'Z' ? key('tab', SHIFT) : key(BY_LETTER[final], modifiers, event === 3);
}

function nameOf(code: number): string | undefined {
  // The kitty protocol gives keys such as Shift itself numbers in the private use area.
  const isText = code > 32 && code <= 0x10ffff && (code < 0xe000 || code > 0xf8ff);
  return BY_CODE[code] ?? (isText ? String.fromCodePoint(code) : undefined);
}

function withModifiers(name: string, modifiers: number): string {
  const isLetter = name.length === 1 && name.toLowerCase() !== name.toUpperCase();
  const shifted = modifiers & SHIFT ? (isLetter ? name.toUpperCase() : `shift+${name}`) : name;
  return `${modifiers & CTRL ? 'ctrl+' : ''}${modifiers & ALT ? 'alt+' : ''}${modifiers & SUPER ? 'super+' : ''}${shifted}`;
}
