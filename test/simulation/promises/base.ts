// Promises 1 and 2: what the base may move to, and what may be called done.
import { machine } from '../machine.ts';
import { doneIn } from '../scenario.ts';
import { read } from '../world/disk.ts';
import { fail, news } from '../world/life.ts';
import { BASE, commitsBetween, isAncestor, ROOT, refs } from '../world/repository.ts';
import { watchApprovals } from './approvals.ts';
import { onePiece, workIn, workOf } from './work.ts';

const doneAt = ({ tree }) => doneIn(tree.get('STATE.md'));
const without = (all, some) => all.filter((each) => !some.includes(each));

export function watchBase({ tasks }) {
  const approvalsOf = watchApprovals(tasks);
  const [passed, undoing] = [new Set(), new Set()];
  news.on('checked', (tree) => passed.add(tree));
  news.on('request', (method, params) => {
    if (method === 'undo') for (const task of params.tasks) undoing.add(task);
  });

  news.on('base-moved', (from, to) => {
    const [merged, undone] = [without(doneAt(to), doneAt(from)), without(doneAt(from), doneAt(to))];
    if (!isAncestor(from, to)) fail('promise 3', 'the base has lost commits');
    if (!passed.has(to.tree)) fail('promise 1', 'the base moved to a commit that has not passed the checks');
    checkApproved(from, to, merged, approvalsOf);
    for (const task of undone) if (!undoing.delete(task)) fail('promise 1', `nobody asked to undo ${task}`);
    if (undone.length === 0 && (workIn(from.tree) & ~workIn(to.tree)) !== 0n)
      fail('promise 3', 'a merge took work out of the base');
    checkRecords(from, to, merged, undone);
    for (const { id, depends_on } of tasks.filter((task) => doneAt(to).includes(task.id)))
      for (const each of without(depends_on, doneAt(to))) fail('promise 2', `${id} is done, and ${each} is not`);
    for (const task of merged) news.emit('recorded', task);
  });

  news.on('moved', ({ task, state, landed, undone, whole }) => {
    const isDone = doneAt(refs.get(BASE)).includes(task);
    if (state === 'done' && !whole && isDone !== (landed !== null && !undone))
      fail('promise 2', `the run of ${task} has ended, and the base tells another story`);
    if (state === 'done' && !whole && isDone !== doneIn(read(`${ROOT}/STATE.md`)).includes(task))
      fail('promise 2', `the run of ${task} has ended, and the person's copy tells another story`);
  });
  news.on('exited', () => {
    const [inBase, inCheckout] = [doneAt(refs.get(BASE)), doneIn(read(`${ROOT}/STATE.md`))];
    const isRecording = [...machine.ledger.runs.values()].some(({ state }) => state === 'merging');
    if (!isRecording && String(inBase) !== String(inCheckout))
      fail('promise 2', `the base has [${inBase}] as done, and the person's copy [${inCheckout}]`);
  });
}

function checkApproved(from, to, merged, approvalsOf) {
  let unapproved = workIn(to.tree) & ~workIn(from.tree);
  for (const task of merged) {
    if (approvalsOf(task).length === 0) fail('promise 1', `${task} merged with no approval`);
    for (const { commit } of approvalsOf(task)) unapproved &= commit === null ? 0n : ~workIn(commit.tree);
  }
  if (unapproved !== 0n) fail('promise 1', `${onePiece(unapproved)} merged with no approval`);
}

function checkRecords(from, to, merged, undone) {
  const records = commitsBetween(from, to).flatMap(({ message }) => message.match(/^state: .*/) ?? []);
  const due = [...merged.map((task) => `state: ${task} done`), ...undone.map((task) => `state: ${task} pending`)];
  if (String(records.sort()) !== String(due.sort())) fail('promise 2', `[${records}] was recorded for [${due}]`);
  for (const task of merged) {
    const branch = refs.get(`refs/heads/${machine.ledger.runs.get(task)?.workspace.branch}`);
    if (!branch || (workOf(task, branch.tree) & ~workIn(to.tree)) !== 0n)
      fail('promise 2', `${task} is done, and its work is not in the base`);
  }
  const listed = to.tree.get('STATE.md').match(/(?<=^- \W*)\w+/gm) ?? [];
  if (String(listed.sort()) !== String(doneAt(to))) fail('promise 2', `[${listed}] are listed as completed`);
}
