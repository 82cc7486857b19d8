/** What is left of a word when its letter case and its separators do not count. */
export function folded(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

/** The known word that this is a spelling of. */
export function spelledAs<Word extends string>(word: string, known: readonly Word[]): Word | undefined {
  return known.find((each) => each === word) ?? known.find((each) => folded(each) === folded(word));
}

export function readFlag(word: string): boolean | undefined {
  if (/^(true|yes|y|on|1)$/.test(folded(word))) return true;
  return /^(false|no|n|off|0)$/.test(folded(word)) ? false : undefined;
}

/** `word` in capitals, or with one in front, if `model` is. */
export function inCaseOf(model: string, word: string): string {
  if (!/^[A-Z]/.test(model)) return word;
  return model === model.toUpperCase() ? word.toUpperCase() : word.charAt(0).toUpperCase() + word.slice(1);
}
