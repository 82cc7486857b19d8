// The git commands that change refs, indexes or files. Each happens whole, or not at all.
import * as disk from './disk.ts';
import { news } from './life.ts';
import * as git from './repository.ts';

/** Takes the changes from `base` to `theirs` into a clean checkout. */
function stage({ checkout, refuse }, base, theirs) {
  const { tree, conflicts } = git.mergeTrees(base.tree, git.headOf(checkout).tree, theirs.tree);
  git.checkOut(checkout, tree);
  checkout.unmerged = conflicts;
  if (conflicts.length > 0) refuse(1, `CONFLICT in ${conflicts}`);
}

/** As `git read-tree -m -u` does: it refuses to overwrite anything that is not committed. */
function switchTrees({ checkout, refuse }, from, to) {
  const [index, files] = [git.indexOf(checkout), git.filesIn(checkout.folder)];
  const names = git.differing(from, to).filter((name) => index.get(name) !== to.get(name));
  const edited = names.find((name) => index.get(name) !== from.get(name) || files.get(name) !== from.get(name));
  if (edited) refuse(128, `error: ${edited} would be overwritten`);
  git.writeFiles(checkout, to, names);
  git.setIndex(checkout, git.withFilesOf(index, to, names));
}

export const WRITING = {
  add: ({ checkout }) => git.setIndex(checkout, git.filesIn(checkout.folder)),
  commit: ({ checkout, value, paths, refuse }) =>
    git.commitIn(checkout, value('--message'), paths) ? '' : refuse(1, 'nothing to commit'),
  reset({ checkout, args: [revision], object, has, paths }) {
    const commit = object(revision);
    if (paths.length > 0) return git.setIndex(checkout, git.withFilesOf(git.indexOf(checkout), commit.tree, paths));
    if (has('--hard')) git.checkOut(checkout, commit.tree);
    checkout.merging = null;
    return git.setHead(checkout, commit);
  },
  restore({ checkout, tree, value, has, paths }) {
    const source = tree(value('--source'));
    git.setIndex(checkout, git.withFilesOf(git.indexOf(checkout), source, paths));
    if (has('--worktree')) git.writeFiles(checkout, source, paths);
  },
  'read-tree'(call) {
    const [first, second] = call.args.map(call.tree);
    if (second) switchTrees(call, first, second);
    else if (call.has('-u')) git.checkOut(call.checkout, first);
    else git.setIndex(call.checkout, first);
  },
  'update-ref'({ args: [name, ...rest], object, has, refuse }) {
    const [to, expected] = has('-d') ? [null, rest[0]] : [object(rest[0]), rest[1]];
    const from = git.refs.get(name);
    if (expected !== undefined && expected !== (from?.id ?? '')) refuse(128, `fatal: cannot lock ref '${name}'`);
    git.setRef(name, to);
    if (name === git.BASE) news.emit('base-moved', from, to);
  },
  merge(call) {
    const [head, theirs] = [git.headOf(call.checkout), call.object(call.args[0])];
    if (git.isAncestor(theirs, head)) return;
    stage(call, git.mergeBase(head, theirs), theirs);
    if (!call.has('--squash')) call.checkout.merging = theirs;
  },
  revert(call) {
    const commit = call.object(call.args[0]);
    stage(call, commit, commit.parents[0]);
  },
  rebase(call) {
    const { checkout, object, refuse } = call;
    if (call.has('--abort')) refuse(128, 'fatal: no rebase in progress');
    const [head, index] = [git.headOf(checkout), git.indexOf(checkout)];
    const isEdited = git.differing(index, git.filesIn(checkout.folder)).some((name) => index.has(name));
    if (index !== head.tree || isEdited) refuse(1, 'error: cannot rebase: you have uncommitted changes');
    let tip = object(call.values('--onto')[0]);
    for (const commit of git.commitsBetween(object(call.args[0]), head)) {
      const { tree, conflicts } = git.mergeTrees(commit.parents[0].tree, tip.tree, commit.tree);
      if (conflicts.length > 0) refuse(1, `CONFLICT in ${conflicts}`);
      if (commit.parents[0] === tip) tip = commit;
      else if (tree !== tip.tree) tip = git.makeCommit(tree, [tip], commit.message);
    }
    switchTrees(call, head.tree, tip.tree);
    git.setHead(checkout, tip);
  },
  worktree({ args: [verb], paths: [folder, commit], object, values, refuse }) {
    if (verb === 'list')
      return [...git.checkouts.values()]
        .map((each) => `worktree ${each.folder}\0${each.branch ? `branch ${each.branch}` : 'detached'}\0\0`)
        .join('');
    if (verb === 'remove') {
      const { gitDir } = git.checkouts.get(folder) ?? refuse(128, `fatal: '${folder}' is not a working tree`);
      for (const each of [folder, gitDir]) disk.remove(each);
      git.checkouts.delete(folder);
      return '';
    }
    const [branch = null] = values('-b').map((name) => `refs/heads/${name}`);
    if (git.refs.has(branch) || git.checkouts.has(folder) || disk.entryAt(folder)) refuse(128, 'fatal: already exists');
    return git.addCheckout(folder, object(commit), branch);
  },
};
