// The process table. It also stands in for src/system/processes.ts, so the real code finds and ends families in it.
import { between, odds } from './chance.ts';
import { after, cancel } from './clock.ts';
import { effect, fail } from './life.ts';

export const processes = new Map();
let started = 0;

/** Pids are used again at once. `mark` is null for a process that is none of agentdeck's. */
export function startProcess({ mark = null, parent = 1, onExit = () => undefined, ...rest }) {
  let pid = 2 ** 30;
  while (processes.has(pid)) pid++;
  const events = [];
  const entry = {
    ...rest,
    ...{ pid, parent, mark, group: pid, started: String(++started) },
    ignoresTerm: odds(0.1),
    /** Unless it has ended by then. */
    after: (ms, act) => events.push(after(ms, act)),
    exit(code) {
      if (processes.get(pid) !== entry) return;
      processes.delete(pid);
      events.forEach(cancel);
      for (const child of processes.values()) if (child.parent === pid) child.parent = 1;
      if (mark !== null && odds(0.02)) startProcess({ name: 'a stranger, with the same pid' });
      onExit(code);
    },
  };
  processes.set(pid, entry);
  return entry;
}

export const listProcesses = () => [...processes.values()];
export const findProcess = (pid) =>
  processes.get(pid) ?? (pid === process.pid ? { started: `${++started}` } : undefined);
export const processesWith = (entries, _, mark) => entries.filter((each) => each.mark === mark).map(({ pid }) => pid);

export function sendSignal(pid, name) {
  effect();
  const target = processes.get(pid);
  if (target?.mark === null) fail('promise 5', `${name} was sent to a process that is not ours`);
  if (name === 'SIGKILL') target?.exit(null);
  else if (target && !target.ignoresTerm) target.after(between(1, 20), () => target.exit(null));
}
