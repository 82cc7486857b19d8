import type { Usage } from '../pipeline/usage.ts';
import type { Report } from './adapter.ts';

export type Tokens = NonNullable<Usage['tokens']>;

export const NO_TOKENS: Tokens = { input: 0, cached: 0, output: 0 };

/** Adds up tokens by message, as CLIs report the same message more than once. */
export class Tally {
  readonly #messages = new Map<string, Tokens>();

  /** Returns the new total. */
  set(id: string, tokens: Tokens): Report {
    this.#messages.set(id, tokens);
    return { kind: 'usage', usage: { tokens: sumTokens([...this.#messages.values()]) } };
  }
}

export function sumTokens(parts: readonly Tokens[]): Tokens {
  const sum = (kind: keyof Tokens): number => parts.reduce((total, part) => total + part[kind], 0);
  return { input: sum('input'), cached: sum('cached'), output: sum('output') };
}

export function tokensSince(before: Tokens, now: Tokens): Tokens {
  const gain = (kind: keyof Tokens): number => Math.max(0, now[kind] - before[kind]);
  return { input: gain('input'), cached: gain('cached'), output: gain('output') };
}
