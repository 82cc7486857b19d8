import fc from 'fast-check';

/** Every run tries the same cases, unless SEED or RUNS in the environment asks for others, or more. */
export function seeded(runs = 100) {
  return { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? runs) };
}

/** `text` after a few of the slips that editors, merges and programs make. `pieces` are what means something in it. */
export function damaged(texts, pieces) {
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...pieces), weight: 9 },
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const slip = fc.tuple(fc.constantFrom(...Object.keys(SLIPS)), fc.noBias(fc.nat()), fc.noBias(fc.nat()), piece);
  return fc
    .tuple(texts, fc.array(slip, { minLength: 1, maxLength: 4 }))
    .map(([text, slips]) => slips.reduce((now, [kind, ...rest]) => SLIPS[kind](now, ...rest), text));
}

const onParts = (pattern, change) => (text, one, other, piece) => {
  const parts = text.match(pattern) ?? [''];
  return change(parts, one % parts.length, other % parts.length, piece).join('');
};
const [CHARACTERS, WORDS, LINES] = [/./gs, /\w+|\W/g, /[^\n]*\n|[^\n]+/g];

const SLIPS = {
  insert: onParts(WORDS, (words, at, _, piece) => words.toSpliced(at, 0, piece)),
  replace: onParts(WORDS, (words, at, _, piece) => words.with(at, piece)),
  echo: onParts(WORDS, (words, at, other) => words.with(at, words[other])),
  erase: onParts(CHARACTERS, (all, at, other) => all.toSpliced(at, 1 + (other % 8))),
  cut: onParts(CHARACTERS, (all, at) => all.slice(0, at)),
  beginLine: onParts(LINES, (lines, at, _, piece) => lines.with(at, piece + lines[at])),
  endLine: onParts(LINES, (lines, at, _, piece) =>
    lines.with(
      at,
      lines[at].replace(/\n?$/, (end) => piece + end),
    ),
  ),
  dropLine: onParts(LINES, (lines, at) => lines.toSpliced(at, 1)),
  copyLine: onParts(LINES, (lines, at, other) => lines.toSpliced(at, 0, lines[other])),
};
