import type { Problem } from '../errors.ts';
import { printable } from '../text/printable.ts';

/** All text for a person goes through here, so nothing that an agent or a file says can command their terminal. */
export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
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
  process.stderr.write(printable(`error: ${message}\n${hint === null ? '' : `hint: ${hint}\n`}`));
}
