import type { Line } from '../../git/contents.ts';
import { someOf } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';

/** On a line, says that what a scan finds there is meant. */
export const ALLOW_MARK = 'agentdeck:allow';

const MOST_LISTED = 200;

/** It never holds the line's text, which may be a secret. */
export interface Finding {
  place: string;
  what: string;
}

export function placeOf({ file, number }: Line): string {
  return `${file}:${number}`;
}

export function inBrief(findings: readonly Finding[]): string {
  return someOf(
    findings.map(({ place, what }) => `${oneLine(place)} (${what})`),
    3,
  );
}

export function inFull(findings: readonly Finding[]): string {
  const lines = findings.slice(0, MOST_LISTED).map(({ place, what }) => `- ${oneLine(place)}: ${what}`);
  return [...lines, ...(findings.length > MOST_LISTED ? [`- and ${findings.length - MOST_LISTED} more`] : [])].join(
    '\n',
  );
}
