/** A sum that knows whether parts of it are missing. */
export interface Total {
  known: number | null;
  complete: boolean;
}

export interface Spend {
  tokens: Total;
  dollars: Total;
}

export function formatDollars({ known, complete }: Total): string {
  if (known === null) return 'unknown';
  return `$${known.toFixed(known > 0 && known < 0.01 ? 4 : 2)}${complete ? '' : '+'}`;
}

export function formatTokens({ known, complete }: Total): string {
  if (known === null) return 'unknown';
  const figure =
    known >= 1e6 ? `${(known / 1e6).toFixed(1)}M` : known >= 1e4 ? `${Math.round(known / 1e3)}k` : String(known);
  return complete ? figure : `${figure}+`;
}
