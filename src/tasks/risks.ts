import type { Settings } from '../config/schema.ts';
import { oneLine, shorten } from '../text/printable.ts';

export interface Risk {
  rule: string;
  action: 'block' | 'approve' | 'warn';
  /** The line that matched, and the file that it is in. */
  line: string;
  where: string;
}

const CODE = /^[ \t]*(`{3,}|~{3,})[\s\S]*?^[ \t]*\1|`[^`\n]+`/gm;

/** Each line that a rule matches, once for that rule. */
export function scanForRisks(text: string, where: string, rules: Settings['risks']): Risk[] {
  // Prose is blanked, not cut, so that a match is at the same place in both.
  let code = '';
  for (const match of text.matchAll(CODE)) code += '`'.repeat(match.index - code.length) + match[0];

  return Object.entries(rules).flatMap(([rule, { action, pattern, exact, code: inCode }]) => {
    if (action === 'off') return [];
    const tries = [
      [pattern, 'gim', text],
      [exact, 'gm', text],
      [inCode, 'gim', code],
    ] as const;
    const places = tries.flatMap(([source, flags, within]) =>
      source === undefined ? [] : Array.from(within.matchAll(new RegExp(source, flags)), ({ index }) => index),
    );
    return [...new Set(places.sort((a, b) => a - b).map((at) => lineAt(text, at)))].map((line) => ({
      rule,
      action,
      line,
      where,
    }));
  });
}

function lineAt(text: string, at: number): string {
  const start = text.lastIndexOf('\n', at) + 1;
  const end = text.indexOf('\n', at);
  // Of a long line, the part with the match.
  const from = end - start > 200 || (end === -1 && text.length - start > 200) ? Math.max(start, at - 60) : start;
  return shorten(oneLine(text.slice(from, end === -1 ? undefined : end)), 200);
}
