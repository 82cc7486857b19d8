import { spawn } from 'node:child_process';
import type { Activity } from '../agents/activity.ts';
import type { Run } from '../pipeline/run.ts';
import type { Notice } from '../protocol/messages.ts';
import { inheritedEnvironment } from '../system/environment.ts';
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
    if (command !== undefined) runNotifyCommand(command, desk.place.root, notice);
  };

  desk.on('moved', (_, { task, state, reason, until }: Run) => {
    if (state === 'stopped' && reason !== 'killed' && reason !== 'rejected')
      notify('stopped', task, `${task} stopped: ${reason}`);
    if (state === 'paused' && until === null) notify('paused', task, `${task} paused: ${reason}`);
    if (state === 'awaiting-approval') notify('awaiting-approval', task, `${task} awaits approval`);
    if (state === 'done' && !hasOpenWork(desk.ledger)) notify('all-done', null, 'all requested tasks are done');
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
function runNotifyCommand(command: string, cwd: string, notice: Notice): void {
  const child = spawn('/bin/sh', ['-c', command], {
    cwd,
    env: inheritedEnvironment(),
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const timer = setTimeout(() => child.pid && process.kill(-child.pid, 'SIGKILL'), COMMAND_TIMEOUT_MS);
  const onEnd = (failure: unknown): void => {
    clearTimeout(timer);
    if (failure) console.error(`the notify command failed: ${failure}`);
  };
  child.on('error', onEnd).on('exit', (code, signal) => onEnd(signal ?? code));
  // It need not read what it is given.
  child.stdin.on('error', () => undefined).end(`${JSON.stringify(notice)}\n`);
}
