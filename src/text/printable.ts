const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]P_^X][^\x07\x1b\n]*(?:\x07|\x1b\\))/g;
// Control characters, and the bidirectional overrides that make text read in another order than it is stored.
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Text that can do nothing to a terminal. Line breaks and tabs stay. */
export function printable(text: string): string {
  return text.replace(ESCAPE_SEQUENCE, '').replace(CONTROL, '');
}

/** Text that was copied from a terminal may bring its colours along. */
export function withoutColours(text: string): string {
  return text.replace(/\x1b\[[\d;]*m/g, '');
}

/** Like `printable`, but a reviewer must see what a file really holds, so control characters are spelled out. */
export function revealed(text: string): string {
  return text.replace(
    CONTROL,
    (character) => `<${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}>`,
  );
}

export function oneLine(text: string): string {
  return printable(text).replace(/\s+/g, ' ').trim();
}

export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** One word for a POSIX shell, whether a shell runs it or a person copies it from a hint. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A regular expression that matches exactly this text. */
export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function shortCommit(commit: string): string {
  return commit.slice(0, 8);
}
