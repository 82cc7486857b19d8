// node:child_process, which only ever starts git and the project's commands.
import { EventEmitter } from 'node:events';
import { odds } from '../world/chance.ts';
import { gitCall } from '../world/git-call.ts';
import { effect, Killed, later, news } from '../world/life.ts';
import { sendSignal } from '../world/processes.ts';
import { startCommand } from '../world/programs.ts';

/** A git that has been started runs to its end, so a crash may come before its effect or after. */
export async function runGit(argv, env) {
  const { run, writes } = gitCall(argv, env);
  if (!writes) return later(run);
  effect(true);
  let hasRun = false;
  try {
    return await later(() => {
      hasRun = true;
      return run();
    });
  } catch (error) {
    if (error instanceof Killed && !hasRun && odds(0.5)) run();
    throw error;
  }
}

export { runGit as spawnOnce };

/** simple-git would start the real one. This log only goes into a warning. */
export const gitReports = () => ({ log: () => later(() => ({ all: [{ message: 'By the agent itself' }] })) });

export function spawn(_, [, script, , command], { cwd }) {
  effect();
  const child = Object.assign(new EventEmitter(), { exitCode: null, signalCode: null });
  const onExit = (exitCode) => {
    Object.assign(child, { exitCode, signalCode: exitCode === null ? 'SIGTERM' : null });
    child.emit('exit');
  };
  const { pid } = startCommand({ command, cwd, mark: Number(/MARK=(\d+)/.exec(script)[1]), onExit });
  // Whoever waits for it must unwind with the rest of a killed supervisor.
  const orphan = () => child.listenerCount('error') > 0 && child.emit('error', new Killed());
  news.once('gone', orphan);
  child.once('exit', () => news.off('gone', orphan));
  const kill = () => (child.exitCode ?? child.signalCode) === null && sendSignal(pid, 'SIGTERM');
  return Object.assign(child, { kill });
}
