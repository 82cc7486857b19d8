// Someone who presses keys at the worst moments, and edits and commits beside the agents.
import { ask, machine } from './machine.ts';
import { doneIn } from './scenario.ts';
import { between, odds, oneOf, weighted } from './world/chance.ts';
import { after, pause } from './world/clock.ts';
import { read } from './world/disk.ts';
import { kill, life, news, tell } from './world/life.ts';
import { startProcess } from './world/processes.ts';
import { SHARED, writeWork } from './world/programs.ts';
import { checkouts, commitIn, headOf, indexOf, ROOT, refs } from './world/repository.ts';

const ALWAYS = { start: 1, crash: 4, down: 0.4, pause: 0.3, editBase: 1, commitBase: 1.5, runProgram: 0.5, clean: 0.2 };
const STEERING = { kill: 1, reject: 0.5, comment: 1, retry: 1, startOver: 1, abort: 0.7, approve: 0.3, resume: 0.3 };
const IN_STATE = {
  'awaiting-approval': { approve: 14, approveAll: 8, editTask: 2, commitTask: 1, keepEdits: 1 },
  merging: { crash: 10, commitTask: 2, editTask: 1, commitBase: 4, editBase: 2, kill: 3 },
  stopped: { resume: 8, answer: 4, skip: 3, editTask: 2, start: 3 },
  paused: { resume: 6, answer: 2, skip: 1 },
  done: { undo: 5, start: 4 },
};

export function request(method, params = {}) {
  const answered = ask(method, params);
  news.emit('request', method, params, answered);
  return answered;
}

export const doneTasks = () => doneIn(read(`${ROOT}/STATE.md`));
export const openRuns = () => [...machine.ledger.runs.values()].filter(({ state }) => state !== 'done');

export function approve(runs) {
  const approvals = runs.flatMap(({ task, workspace }) => {
    const commit = refs.get(`refs/heads/${workspace?.branch}`)?.id;
    return commit ? [{ task, commit }] : [];
  });
  return request('approve', { approvals });
}

export function commitOwnEdits() {
  const home = checkouts.get(ROOT);
  // What is staged is not theirs: a merge is on its way in.
  const own = [SHARED, 'notes.txt'].filter((name) => indexOf(home).get(name) === headOf(home).tree.get(name));
  if (commitIn(home, 'By the person', own)) tell('the person commits on the base');
}

/** An edit to a worktree that is being removed may come too late for any program, so they keep to quiet ones. */
function editTask({ task, state, step, workspace }) {
  const isQuiet = ['awaiting-approval', 'stopped'].includes(state) || step.kind === 'merge';
  if (!isQuiet || machine.clients > 0 || !checkouts.has(workspace?.worktree)) return false;
  writeWork(workspace.worktree, `${task}-by-hand.txt`, 'person');
  return true;
}

const ACTIONS = {
  start: ({ task }) => request('start', { tasks: odds(0.5) ? [task] : undefined, autoMerge: odds(0.4) }),
  approve: (run) => approve([run]),
  approveAll: () => approve(openRuns().filter(({ step }) => step.kind === 'approval')),
  kill: ({ task }) => request('kill', { task }),
  reject: ({ task }) => request('reject', { task }),
  comment: ({ task }) => request('reject', { task, comments: 'Not like this' }),
  retry: ({ task }) => request('redispatch', { task, clean: false }),
  startOver: ({ task }) => request('redispatch', { task, clean: true }),
  resume: ({ task }) => request('resume', { task }),
  answer: ({ task }) => request('resume', { task, answer: 'Take the first' }),
  skip: ({ task }) => request('skip', { task }),
  abort: ({ task }) => request('abort', { task }),
  undo: ({ task }) => request('undo', { tasks: odds(0.7) ? [task] : [task, ...doneTasks()] }),
  keepEdits: ({ task }) => request('commitEdits', { task }),
  clean: () => request('clean', { worktrees: [...checkouts.keys()] }),
  pause: () => request('pause', { paused: odds(0.5) }),
  down: () => request('down'),
  editBase: () => writeWork(ROOT, oneOf([SHARED, 'notes.txt']), 'person'),
  commitBase() {
    ACTIONS.editBase();
    commitOwnEdits();
  },
  editTask,
  commitTask(run) {
    if (editTask(run)) commitIn(checkouts.get(run.workspace.worktree), 'By the person', [`${run.task}-by-hand.txt`]);
  },
  runProgram: () => startProcess({ name: "a program of the person's" }),
  crash() {
    if (odds(0.2)) kill();
    else life.fuse = between(1, 16);
  },
};

/** Just after a run has changed its state, or else after a while. Gives that run's task. */
async function nextMoment() {
  const task = await new Promise((resolve) => {
    const onMoved = (run) => resolve(run.task);
    if (odds(0.7)) news.once('moved', onMoved);
    after(between(1, 600), () => news.off('moved', onMoved) && resolve(null));
  });
  await pause(odds(0.5) ? between(0, 10) : between(10, 200));
  return task;
}

/** Chance alone seldom hits the few writes between a move of the base and its record. */
function mayCrashSoon() {
  if (odds(0.1)) life.fuse = between(1, 3);
}

export async function meddle({ tasks }) {
  news.on('base-moved', mayCrashSoon);
  await request('start', { autoMerge: odds(0.5), manual: odds(0.05) });
  const underWay = [];
  for (let left = between(1, 6 * tasks.length); left > 0; left--) {
    const task = (await nextMoment()) ?? oneOf([...tasks.map(({ id }) => id), ...machine.ledger.runs.keys()]);
    if (machine.state === 'absent' && machine.crashed && odds(0.6)) await ask();
    const run = machine.ledger.runs.get(task);
    const action = run
      ? weighted({ ...ALWAYS, ...STEERING, ...IN_STATE[run.state] })
      : weighted({ ...ALWAYS, kill: 1 });
    const acting = ACTIONS[action](run ?? { task });
    // They may have a second terminal.
    if (odds(0.3)) underWay.push(acting);
    else await acting;
  }
  await Promise.all(underWay);
  news.off('base-moved', mayCrashSoon);
}
