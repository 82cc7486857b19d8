// A claim is a list of paths and globs. A path also claims all that is under it.
import picomatch from 'picomatch';

const WILD = /[*?[\]()!]/;
const MOST_ALTERNATIVES = 64;
const matchers = new Map<string, (path: string) => boolean>();

export function isClaimed(file: string, claim: readonly string[]): boolean {
  return claim.map(tidy).some((pattern) => `${file}/`.startsWith(`${pattern}/`) || matches(pattern, file));
}

/** The entries of `claim` that could name a file that `other` names too. In doubt, they could. */
export function overlap(claim: readonly string[], other: readonly string[]): string[] {
  const theirs = other.flatMap(partsOf);
  return claim.filter((pattern) => partsOf(pattern).some((parts) => theirs.some((each) => meet(parts, each))));
}

/** The files that a claim stands for: those that exist, and for each entry one that it could create. */
export function filesOf(claim: readonly string[], existing: readonly string[]): string[] {
  const examples = claim.flatMap(partsOf).map((parts) => parts.join('/').replace(/\*+|\?/g, 'x'));
  return [...examples, ...existing.filter((file) => isClaimed(file, claim))];
}

export function matches(glob: string, path: string): boolean {
  const matcher =
    matchers.get(glob) ?? (glob === '' ? (): boolean => false : picomatch(glob, { dot: true, nonegate: true }));
  matchers.set(glob, matcher);
  return matcher(path);
}

function tidy(pattern: string): string {
  return pattern
    .trim()
    .replace(/^\.?\/|\/$/g, '')
    .replace(/^\.$/, '**');
}

function partsOf(pattern: string): string[][] {
  const alternatives = [tidy(pattern)];
  for (let at = 0; at < alternatives.length; ) {
    const [braces, inside = ''] = /\{([^{}]*)\}/.exec(alternatives[at] ?? '') ?? [];
    if (braces === undefined) at++;
    else if (alternatives.length > MOST_ALTERNATIVES) return [['**']];
    else
      alternatives.splice(
        at,
        1,
        ...inside.split(',').map((choice) => alternatives[at]?.replace(braces, () => choice) ?? ''),
      );
  }
  return alternatives.map((each) => each.split('/'));
}

function meet(a: readonly string[], b: readonly string[]): boolean {
  const seen = new Set<string>();
  // A plain name with no extension may be a folder.
  const isFolder = (parts: readonly string[]): boolean =>
    !WILD.test(parts.at(-1) ?? '') && !/.\.\w+$/.test(parts.at(-1) ?? '');
  const from = (i: number, j: number): boolean => {
    if (seen.has(`${i} ${j}`)) return false;
    seen.add(`${i} ${j}`);
    const [x, y] = [a[i], b[j]];
    if (x === '**' || y === '**')
      return (
        (x !== undefined && from(i + 1, j)) ||
        (y !== undefined && from(i, j + 1)) ||
        (x === undefined && isFolder(a)) ||
        (y === undefined && isFolder(b))
      );
    if (x === undefined || y === undefined) return x === y || isFolder(x === undefined ? a : b);
    return namesMeet(x, y) && from(i + 1, j + 1);
  };
  return from(0, 0);
}

function namesMeet(x: string, y: string): boolean {
  if (x === y) return true;
  if (!WILD.test(x) || !WILD.test(y)) return (WILD.test(x) && matches(x, y)) || (WILD.test(y) && matches(y, x));
  const [xs, ys] = [x.split(WILD), y.split(WILD)];
  const [xHead = '', yHead = '', xTail = '', yTail = ''] = [xs[0], ys[0], xs.at(-1), ys.at(-1)];
  return (xHead.startsWith(yHead) || yHead.startsWith(xHead)) && (xTail.endsWith(yTail) || yTail.endsWith(xTail));
}
