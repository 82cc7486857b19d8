import type { Activity } from '../agents/activity.ts';
import type { Run } from '../pipeline/run.ts';
import type { Notice } from '../protocol/messages.ts';
import { inheritedEnvironment } from '../system/environment.ts';
import { signalGroup } from '../system/processes.ts';
import { oneLine } from '../text/printable.ts';
import type { Engine } from './engine.ts';
import { hasOpenWork } from './records.ts';

const COMMAND_TIMEOUT_MS = 30_000;

/** Tells the person, once for each event, when the work needs them or is finished. */
export function announce({ desk, panes }: Engine, toDecks: (notice: Notice) => void): void {
  const notify = (event: Notice['event'], task: string | null, message: string): void => {
    const notice = { event, task, message: oneLine(message), repository: desk.place.name };
    toDecks(notice);
    const { command } = desk.project.settings.notify;
    if (command !== undefined) void runNotifyCommand(command, desk.place.root, notice);
  };

  desk.on('moved', (before, { task, state, reason, until, troubles }: Run) => {
    if (state === 'stopped' && reason !== 'killed' && reason !== 'rejected')
      notify('stopped', task, `${task} stopped: ${reason}`);
    if (state === 'paused' && (until === null || troubles === 1)) notify('paused', task, `${task} paused: ${reason}`);
    if (state === 'awaiting-approval') notify('awaiting-approval', task, `${task} awaits approval`);
    if (state === 'done' && before?.undone === false && !hasOpenWork(desk.ledger))
      notify('all-done', null, 'all requested tasks are done');
  });

  const activities = new Map<string, Activity | undefined>();
  panes.on('session', (task) => {
    const { activity, about } = panes.get(task)?.session?.reading ?? {};
    if (activity === activities.get(task)) return;
    activities.set(task, activity);
    if (activity !== 'needs-input' && activity !== 'stuck') return;
    const text = `${activity === 'stuck' ? 'is stuck' : 'needs you'}${about ? `: ${about}` : ''}`;
    desk.record(desk.run(task), [text]);
    notify(activity, task, `${task} ${text}`);
  });
}

/** The supervisor's exit waits for it. Its failure is logged and changes nothing. */
async function runNotifyCommand(command: string, cwd: string, notice: Notice): Promise<void> {
  const { execa } = await import('execa');
  const child = execa(command, {
    shell: '/bin/sh',
    cwd,
    env: inheritedEnvironment(),
    extendEnv: false,
    input: `${JSON.stringify(notice)}\n`,
    stdout: 'ignore',
    stderr: 'ignore',
    detached: true,
    timeout: COMMAND_TIMEOUT_MS,
    killSignal: 'SIGKILL',
    reject: false,
  });
  const { failed, timedOut, shortMessage } = await child;
  if (timedOut) signalGroup(child.pid, 'SIGKILL');
  if (failed) console.error(`notify: ${shortMessage}`);
}
