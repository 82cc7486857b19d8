// Promise 3: no work is lost. A set of pieces of work is a number, with a bit for each.
import { fail, news } from '../world/life.ts';
import { checkouts, filesIn, refs } from '../world/repository.ts';

const PIECE = /^work (\S+) (\d+)$/gm;

/** Only those of `owner`, if one is named. */
function piecesIn(text, owner = null) {
  return [...text.matchAll(PIECE)].reduce(
    (all, [, whose, number]) => (owner === null || whose === owner ? all | (1n << BigInt(number)) : all),
    0n,
  );
}

export function workIn(tree) {
  tree.work ??= piecesIn([...tree.values()].join('\n'));
  return tree.work;
}

export const workOf = (owner, tree) => piecesIn([...tree.values()].join('\n'), owner);
export const onePiece = (pieces) => `piece ${pieces.toString(2).length - 1} of the work`;

function workUpTo(commit) {
  commit.work ??= commit.parents.reduce((all, parent) => all | workUpTo(parent), workIn(commit.tree));
  return commit.work;
}

/** Each piece stays in some file, or in a commit that some ref leads to. */
export function watchWork() {
  let [written, isStale] = [0n, false];
  news.on('work', (line) => {
    written |= piecesIn(line);
  });
  news.on('file', (file) => {
    isStale ||= /^\/work\/[^/]+\/([^/]+|\.git\/refs\/.*)$/.test(file);
  });
  news.on('step', () => {
    if (!isStale) return;
    isStale = false;
    let lost = [...refs.values()].reduce((left, commit) => left & ~workUpTo(commit), written);
    for (const folder of checkouts.keys()) if (lost !== 0n) lost &= ~workIn(filesIn(folder));
    if (lost !== 0n) fail('promise 3', `${onePiece(lost)} is lost`);
  });
}
