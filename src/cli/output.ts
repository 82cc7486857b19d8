import type { Problem } from '../errors.ts';
import { printable } from '../text/printable.ts';

let transient = '';

/** A line at the foot of a terminal that the next one replaces. It never reaches a pipe or a log. */
export function showTransient(line: string): void {
  if (!process.stderr.isTTY || line === transient) return;
  transient = line;
  process.stderr.write(`\r\x1b[K\x1b[?7l${printable(line)}\x1b[?7h`);
}

/** All text for a person goes through here, so nothing that an agent or a file says can command their terminal. */
export function print(...lines: string[]): void {
  showTransient('');
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** With --json, stdout is for the one value. */
export function printUnlessJson({ json }: { json?: boolean }): typeof print {
  return json ? (): void => undefined : print;
}

export function printJson(value: unknown): void {
  // JSON leaves these control characters bare.
  const text = JSON.stringify(value, null, 2).replace(
    /[\x7f-\x9f]/g,
    (character) => `\\u00${character.charCodeAt(0).toString(16)}`,
  );
  process.stdout.write(`${text}\n`);
}

export function warn(...warnings: string[]): void {
  for (const warning of warnings) process.stderr.write(`warning: ${printable(warning)}\n`);
}

export function printProblem({ message, hint }: Problem): void {
  showTransient('');
  process.stderr.write(printable(`error: ${message}\n${hint === null ? '' : `hint: ${hint}\n`}`));
}
