// The git commands that move nothing, with only the flags that the supervisor uses.
import {
  commitsBetween,
  differing,
  filesIn,
  GIT_DIR,
  headOf,
  indexOf,
  isAncestor,
  lookUp,
  makeCommit,
  mergeBase,
  mergeTrees,
  refs,
} from './repository.ts';

const ended = (entries) => entries.map((entry) => `${entry}\0`).join('');
const among = (names, paths) => names.filter((name) => paths.length === 0 || paths.includes(name));

function changes(from, to, { has, paths }) {
  const describe = (name) => {
    if (has('--name-only')) return name;
    return has('--numstat') ? `1\t1\t${name}` : `:100644 100644 ${from.id} ${to.id} M\0${name}`;
  };
  return ended(among(differing(from, to), paths).map(describe));
}

function unstaged(checkout) {
  return differing(indexOf(checkout), filesIn(checkout.folder));
}

export const READING = {
  var: () => 'A Person',
  'check-ref-format': () => '',
  'check-attr': () => '',
  'update-index': () => '',
  config: ({ refuse }) => refuse(1),
  'symbolic-ref': ({ checkout, refuse }) => checkout.branch ?? refuse(1),
  'rev-parse'({ checkout, args, has, refuse }) {
    if (has('--git-path')) return `${checkout.gitDir}/index`;
    if (has('--git-common-dir')) return [GIT_DIR, checkout.gitDir, checkout.folder].join('\n');
    const { id } = lookUp(checkout, args[0]) ?? refuse(1);
    return has('--symbolic-full-name') ? `${id}\n${checkout.branch ?? 'HEAD'}` : id;
  },
  'for-each-ref': ({ args, value }) =>
    [...refs]
      .filter(([name]) => args.some((wanted) => name === wanted || (wanted.endsWith('/') && name.startsWith(wanted))))
      .map(([name, { id }]) =>
        value('--format') === '%(refname)' ? name : `${name.slice('refs/heads/'.length)} ${id}`,
      )
      .join('\n'),
  'merge-base'({ args, object, has, refuse }) {
    const [a, b] = args.map(object);
    if (!has('--is-ancestor')) return mergeBase(a, b).id;
    return isAncestor(a, b) ? '' : refuse(1);
  },
  'rev-list'({ args, object, has }) {
    const commits = commitsBetween(...args[0].split('..').map(object));
    return has('--count') ? `${commits.length}` : (commits.find(({ parents }) => parents.length > 1)?.id ?? '');
  },
  log({ args, object, has, paths }) {
    // The reflog only serves to catch an agent that moves a branch, and these do not.
    if (has('--walk-reflogs')) return '';
    return commitsBetween(...args[0].split('..').map(object))
      .filter(({ tree, parents }) => parents.every((parent) => among(differing(parent.tree, tree), paths).length > 0))
      .map(({ id, message }) => `${id} ${message.split('\n')[0]}`)
      .reverse()
      .join('\n');
  },
  'diff-tree': (call) => changes(...call.args.map(call.tree), call),
  'diff-index': (call) => changes(call.tree(call.args[0]), indexOf(call.checkout), call),
  diff: ({ checkout, has }) =>
    ended(
      has('--diff-filter=U') ? checkout.unmerged : unstaged(checkout).filter((name) => indexOf(checkout).has(name)),
    ),
  status({ checkout, has }) {
    const names = [...differing(headOf(checkout).tree, indexOf(checkout)), ...unstaged(checkout)];
    return names.filter((name) => !has('--untracked-files=no') || indexOf(checkout).has(name)).join('\n');
  },
  'ls-files'({ checkout, has, paths }) {
    const index = indexOf(checkout);
    const others = () => unstaged(checkout).filter((name) => has('--modified') || !index.has(name));
    return ended(among(has('--others') ? others() : [...index.keys()], paths));
  },
  grep({ args: [, commit], tree, paths }) {
    return ended(
      paths.filter((name) => /^<{7}/m.test(tree(commit).get(name) ?? '')).map((name) => `${commit}:${name}`),
    );
  },
  'write-tree': ({ checkout }) => indexOf(checkout).id,
  'commit-tree': ({ args, object, values }) =>
    makeCommit(object(args[0]), values('-p').map(object), values('-m')[0]).id,
  'merge-tree'({ args, object, refuse }) {
    const [ours, theirs] = args.map(object);
    const { tree, conflicts } = mergeTrees(mergeBase(ours, theirs).tree, ours.tree, theirs.tree);
    return conflicts.length > 0 ? refuse(1, ended([tree.id, ...conflicts])) : ended([tree.id]);
  },
};
