// What agents and checks do. Each piece of work is a line of its own, such as "work b 17", so that it can be traced.
import { between, odds, weighted } from './chance.ts';
import * as disk from './disk.ts';
import { news, tell } from './life.ts';
import { startProcess } from './processes.ts';
import { checkouts, commitIn, filesIn } from './repository.ts';

export const SHARED = 'shared.txt';
const MARKER = /^([<>]{7} .*|={7})\n/gm;
const FAULT = /^(bug|needs|breaks)\n/gm;

/** `mischief` is how likely anything is to go wrong, and 0 once the world has calmed down. */
export const mood = { mischief: 0, sharing: 0, pieces: 0 };
const mishap = (weight) => odds(mood.mischief * weight);

function edit(file, change) {
  if (disk.entryAt(file.replace(/\/[^/]*$/, ''))) disk.write(file, change(disk.read(file) ?? ''));
}

export function writeWork(folder, name, owner) {
  if (!disk.entryAt(folder)) return;
  const line = `work ${owner} ${++mood.pieces}`;
  edit(`${folder}/${name}`, (text) => `${text}${line}\n`);
  tell(`"${line}" is written to ${folder}/${name}`);
  news.emit('work', line);
}

/** A bug fails by itself. What one task needs and another breaks fails only once they meet. */
function isSound(tree) {
  const text = [...tree.values()].join('');
  return !/^(bug|<{7} .*)$/m.test(text) && !(/^needs$/m.test(text) && /^breaks$/m.test(text));
}

/** Such as a server, which has detached itself. */
function mayLeaveChild(mark) {
  if (odds(0.1)) startProcess({ mark, name: 'a detached child' });
}

export function startCommand({ command, cwd, mark, onExit }) {
  const child = startProcess({ mark, onExit, name: command });
  const tree = filesIn(cwd);
  mayLeaveChild(mark);
  child.after(between(5, 140), () => {
    const passes = (command !== 'check' || isSound(tree)) && !mishap(0.1);
    if (passes && command === 'check') news.emit('checked', tree);
    child.exit(passes ? 0 : 1);
  });
  return child;
}

export function startAgent({ cwd, env: { AGENTDECK_TASK: task, AGENTDECK_STAGE: stage }, mark, output }) {
  const onExit = () => output.emit('said', '');
  const agent = startProcess({ mark, task, stage, onExit, since: Date.now(), name: `the agent of ${task}` });
  news.emit('agent-started', agent);
  mayLeaveChild(mark);
  if (mishap(0.5)) agent.after(1, () => output.emit('forgot'));

  let time = 0;
  for (let turns = between(1, 2); turns > 0; turns--) {
    time += odds(0.05) ? between(1000, 3000) : between(10, 200);
    agent.after(time, () => {
      if (stage !== 'verify') work(cwd, task, stage);
      output.emit('used', between(1, 10));
    });
  }
  const trouble = { FAIL: 10, BLOCKED: 2, silent: 2, limited: 2, NEEDS_DECOMPOSITION: task.length === 1 ? 2 : 0.1 };
  const ending = mishap(1) ? weighted(trouble) : 'PASS';
  agent.after(time + between(1, 100), () => {
    if (ending === 'silent') return agent.exit(1);
    if (ending === 'limited') return output.emit('limited', Date.now() + between(100, 3000));
    return output.emit('said', `STAGE: ${stage}\nSTATUS: ${ending}\nSUMMARY: as it went\nREFERENCE: none\n`);
  });
  return agent;
}

function plan(task) {
  const part = (id, depends_on) => ({
    id,
    description: id,
    files: [`${task}-${id}.txt`],
    acceptance: 'Done',
    depends_on,
  });
  return JSON.stringify({ tasks: [part('x', []), part('y', odds(0.5) ? ['x'] : [])] });
}

/** The parts of a task have its letter in front. */
function work(cwd, task, stage) {
  if (stage === 'split') return edit(`${cwd}/.agentdeck/plan.yaml`, () => plan(task));
  const own = `${task}.txt`;
  const mend = (pattern) => {
    for (const name of filesIn(cwd).keys()) edit(`${cwd}/${name}`, (text) => text.replace(pattern, ''));
  };
  if ((stage === 'resolve' || stage === 'fix') && !mishap(1)) mend(MARKER);
  if (stage === 'fix' && !mishap(1)) mend(FAULT);
  if (odds(stage === 'implement' ? 0.95 : 0.4)) writeWork(cwd, odds(mood.sharing) ? SHARED : own, task[0]);
  if (mishap(0.7)) edit(`${cwd}/${own}`, (text) => `${text}${weighted({ bug: 1, needs: 2, breaks: 2 })}\n`);
  if (mishap(0.1)) edit(`${cwd}/STATE.md`, (text) => text.replaceAll('status: pending', 'status: done'));
  if (mishap(0.1) && checkouts.has(cwd)) commitIn(checkouts.get(cwd), 'By the agent itself', [own]);
}
