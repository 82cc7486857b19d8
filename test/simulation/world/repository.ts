// What git stores. A tree is a Map of names to texts, with no folders, and a file merges as a whole or conflicts.
import path from 'node:path';
import * as disk from './disk.ts';
import { news } from './life.ts';

export const ROOT = '/work/shop';
export const GIT_DIR = `${ROOT}/.git`;
export const BASE = 'refs/heads/main';

export const refs = new Map();
export const checkouts = new Map();
const objects = new Map();
const treesByContent = new Map();
let commits = [];

export function resetRepository(files) {
  for (const map of [refs, checkouts, objects, treesByContent]) map.clear();
  commits = [];
  disk.makeFolder(`${GIT_DIR}/refs/heads`);
  refs.set(BASE, makeCommit(makeTree(Object.entries(files)), [], 'First'));
  const home = { folder: ROOT, gitDir: GIT_DIR, branch: BASE };
  checkouts.set(ROOT, home);
  setIndex(home, makeTree([]));
  checkOut(home, headOf(home).tree);
}

function store(object) {
  object.id = (objects.size + 1).toString(16).padStart(8, '0').padEnd(40, 'a');
  objects.set(object.id, object);
  return object;
}

/** An entry with no text is left out, and a later one takes the place of an earlier. */
export function makeTree(entries) {
  const files = [...new Map(entries)].filter(([, text]) => text !== undefined).sort(([a], [b]) => (a < b ? -1 : 1));
  const content = files.join('\0');
  if (!treesByContent.has(content)) treesByContent.set(content, store(new Map(files)));
  return treesByContent.get(content);
}

/** `history` has a bit for it and for each ancestor. */
export function makeCommit(tree, parents, message) {
  const bit = 1n << BigInt(commits.length);
  const history = parents.reduce((all, parent) => all | parent.history, bit);
  commits.push(store({ tree, parents, message, bit, history }));
  return commits.at(-1);
}

export const isAncestor = (older, newer) => (newer.history & older.bit) !== 0n;
export const mergeBase = (a, b) => commits.findLast((each) => isAncestor(each, a) && isAncestor(each, b));
/** Oldest first. */
export const commitsBetween = (from, to) => commits.filter((each) => isAncestor(each, to) && !isAncestor(each, from));
export const headOf = ({ branch, detached }) => (branch ? refs.get(branch) : detached);

export function lookUp(checkout, revision) {
  const name = revision.replace(/\^\{\w+\}$/, '');
  const object = name === 'HEAD' ? headOf(checkout) : (refs.get(name) ?? objects.get(name));
  return revision.endsWith('^{tree}') ? object?.tree : object;
}

export function setRef(name, commit) {
  if (commit) refs.set(name, commit);
  else refs.delete(name);
  news.emit('file', `${GIT_DIR}/${name}`);
}

export function setHead(checkout, commit) {
  if (checkout.branch) setRef(checkout.branch, commit);
  else checkout.detached = commit;
}

export const indexOf = ({ gitDir, index = `${gitDir}/index` }) => objects.get(disk.read(index));
export const setIndex = ({ gitDir, index = `${gitDir}/index` }, tree) => disk.write(index, tree.id);

/** What is on the disk, less git's own and the notes, which ignore themselves. */
export function filesIn(folder) {
  const names = disk.list(folder).filter((name) => !name.startsWith('.'));
  return makeTree(names.map((name) => [name, disk.read(`${folder}/${name}`)]));
}

export function differing(a, b) {
  return a === b ? [] : [...new Set([...a.keys(), ...b.keys()])].filter((name) => a.get(name) !== b.get(name)).sort();
}

export const withFilesOf = (tree, source, names) =>
  makeTree([...tree, ...names.map((name) => [name, source.get(name)])]);

export function writeFiles({ folder }, tree, names) {
  for (const name of names) {
    if (!tree.has(name)) disk.remove(`${folder}/${name}`);
    else if (disk.read(`${folder}/${name}`) !== tree.get(name)) disk.write(`${folder}/${name}`, tree.get(name));
  }
}

/** By force. Only untracked files that are not in the way are left. */
export function checkOut(checkout, tree) {
  writeFiles(checkout, tree, [...indexOf(checkout).keys(), ...tree.keys()]);
  setIndex(checkout, tree);
}

export function mergeTrees(base, ours, theirs) {
  const conflicts = [];
  const merged = differing(base, theirs).map((name) => {
    const [was, mine, other] = [base, ours, theirs].map((tree) => tree.get(name));
    if (mine === was || mine === other) return [name, other];
    conflicts.push(name);
    return [name, `<<<<<<< ${ours.id}\n${mine ?? ''}=======\n${other ?? ''}>>>>>>> ${theirs.id}\n`];
  });
  return { tree: makeTree([...ours, ...merged]), conflicts };
}

export function addCheckout(folder, commit, branch) {
  const gitDir = `${GIT_DIR}/worktrees/${path.basename(folder)}`;
  const checkout = { folder, gitDir, branch };
  for (const each of [folder, gitDir]) disk.makeFolder(each);
  disk.write(`${folder}/.git`, `gitdir: ${gitDir}\n`);
  disk.write(`${gitDir}/commondir`, '../..\n');
  checkouts.set(folder, checkout);
  setHead(checkout, commit);
  setIndex(checkout, makeTree([]));
  checkOut(checkout, commit.tree);
}

/** With `only`, it commits those files as they are on the disk. */
export function commitIn(checkout, message, only = []) {
  const [head, files] = [headOf(checkout), filesIn(checkout.folder)];
  setIndex(checkout, withFilesOf(indexOf(checkout), files, only));
  const tree = only.length > 0 ? withFilesOf(head.tree, files, only) : indexOf(checkout);
  if (tree === head.tree && !checkout.merging) return false;
  setHead(checkout, makeCommit(tree, checkout.merging ? [head, checkout.merging] : [head], message));
  checkout.merging = null;
  return true;
}
