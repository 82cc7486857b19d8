import { EventEmitter, once } from 'node:events';
import type { RunEvent } from '../../pipeline/events.ts';
import { NO_AGENT } from '../../pipeline/run.ts';
import { startInPty } from '../../terminal/pty.ts';
import type { Occupier } from '../panes.ts';
import { environmentOf, liveWorkspace, type StepContext } from './context.ts';

/** The person's own shell in the task's pane. Leaving it ends the stage. */
export async function runShell({ desk, panes, run, abort }: StepContext, head: string): Promise<RunEvent> {
  desk.apply(run.task, { kind: 'launched', head, agent: NO_AGENT, model: null, conversation: null, remarks: [] });
  await desk.journal.sync();
  const { screen } = panes.open(run.task);
  const env = environmentOf(run);
  screen.write(
    'Leave this shell when you are done. Your work is then committed, checked and offered for approval.\r\n',
  );
  const running = startInPty(screen, {
    argv: [env.SHELL ?? '/bin/sh'],
    cwd: liveWorkspace(run).worktree,
    env,
    mark: run.mark,
  });
  const occupier: Occupier = Object.assign(new EventEmitter<{ change: [] }>(), {
    reading: { activity: 'working', about: null, source: 'it is your shell' } as const,
    since: Date.now(),
    pid: await running.pid,
    obstacle: null,
    press: (bytes: string) => running.write(Buffer.from(bytes, 'latin1')),
    async send(text: string) {
      running.write(`${text}\r`);
      return true;
    },
  });
  panes.attach(run.task, occupier);
  try {
    if (!abort.aborted) await Promise.race([running.exited, once(abort, 'abort')]);
    abort.throwIfAborted();
  } finally {
    panes.attach(run.task, null);
    await running.end();
  }
  return {
    kind: 'agent-ended',
    ending: { signal: { stage: run.stage, status: 'PASS', summary: run.title, reference: null } },
  };
}
