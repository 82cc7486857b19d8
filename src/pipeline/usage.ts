import * as z from 'zod';
import type { Settings } from '../config/schema.ts';
import { formatDollars, formatTokens, type Spend, type Total } from './usage-total.ts';

export const usageSchema = z.object({
  /** `input` does not include `cached`. */
  tokens: z.object({ input: z.number(), cached: z.number(), output: z.number() }).nullable(),
  dollars: z.number().nullable(),
});

/** Null is "the agent did not say", which is not zero. */
export type Usage = z.infer<typeof usageSchema>;

export const UNKNOWN_USAGE: Usage = { tokens: null, dollars: null };

export function spendOf(usages: readonly Usage[]): Spend {
  const total = (values: (number | null)[]): Total => {
    const known = values.filter((value) => value !== null);
    return {
      known: known.length > 0 ? known.reduce((sum, value) => sum + value) : null,
      complete: known.length === values.length,
    };
  };
  return {
    tokens: total(usages.map(({ tokens }) => tokens && tokens.input + tokens.cached + tokens.output)),
    dollars: total(usages.map(({ dollars }) => dollars)),
  };
}

/** The person's price, in dollars for a million tokens, is used in place of the agent's own figure. */
export function withPrice(usage: Usage, price: Settings['prices'][string] | undefined): Usage {
  const { tokens } = usage;
  if (!price || !tokens) return usage;
  return {
    tokens,
    dollars:
      (tokens.input * price.input + tokens.cached * (price.cached ?? price.input) + tokens.output * price.output) / 1e6,
  };
}

/** Which budget has been reached, in words, or null. */
export function budgetReached(budget: Settings['budget'], task: Spend, run: Spend): string | null {
  const limits = [
    ['task', task.dollars, formatDollars],
    ['run', run.dollars, formatDollars],
    ['task_tokens', task.tokens, formatTokens],
    ['run_tokens', run.tokens, formatTokens],
  ] as const;
  for (const [name, spent, format] of limits) {
    const limit = budget[name];
    if (limit !== undefined && (spent.known ?? 0) >= limit) {
      return `budget.${name} of ${format({ known: limit, complete: true })} reached (${format(spent)} spent); raise it, then continue`;
    }
  }
  return null;
}
