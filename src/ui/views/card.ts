import { riskRows } from '../../protocol/preflight.ts';
import type { Snapshot, TaskView } from '../../protocol/snapshot.ts';
import { type NameAction, type Rows, reportOn } from '../../protocol/wording.ts';
import { type Line, labelled, type Style, wrap } from '../spans.ts';
import { keyName } from './key-names.ts';

/** What matters about a task with no live agent: its report, why it stopped, or what it waits for. */
export function card(task: TaskView, snapshot: Snapshot, width: number, height = Infinity): Line[] {
  const title = wrap(task.title, width, { bold: true }).slice(0, 3);
  const report = reportOn(task, byKey(snapshot));
  if (report === null) return [...title, ...labelled(whyNotRunning(task, snapshot), width, rowStyle)];
  const heading: Line = [{ text: report.heading, bold: true, color: task.state === 'stopped' ? 'red' : 'green' }];
  const whole = [...title, heading, ...labelled(report.rows, width, rowStyle)];
  if (whole.length <= height) return whole;
  // Short of room, a finished task gives each row one line. A stopped one needs its reason whole.
  const brief =
    task.state === 'stopped'
      ? whole.slice(title.length)
      : [heading, ...labelled(report.rows, Number.MAX_SAFE_INTEGER, rowStyle)];
  return brief.length <= height
    ? brief
    : [...brief.slice(0, height - 1), [{ text: `… [${keyName('zoom', snapshot.keys)}] shows the rest`, dim: true }]];
}

export function byKey({ keys }: Snapshot): NameAction {
  return (action) => {
    if (action === 'clean') return `[${keyName('redispatch', keys)}] then [${keyName('confirm_clean', keys)}]`;
    return `[${keyName(action === 'resume' ? 'continue' : action, keys)}]`;
  };
}

export function rowStyle(label: string, text: string): Style {
  if (/^[A-Z ]+$/.test(label) || text.includes('ALREADY FAILS')) return { color: 'red' };
  if (label === 'forecast' || label === 'overlap' || label === 'warning' || label === 'merge waits' || label === 'note')
    return { color: 'yellow' };
  return label === 'reason' || text.startsWith('FAIL') || text.startsWith('BLOCKED') ? { color: 'red' } : {};
}

function whyNotRunning(task: TaskView, { keys, taskFile }: Snapshot): Rows {
  const { state, reason, requested, run, parallel } = task;
  if (state === 'done') return [['done', reason ?? `as ${taskFile} says`]];
  const rows: Rows = [[state, reason ?? (requested || run ? 'about to start' : 'all that it depends on is done')]];
  rows.push(...riskRows(task));
  if (!parallel) rows.push(['sequential', 'no other agent runs beside it']);
  if (run === null)
    rows.push([
      'next',
      requested
        ? 'it starts by itself'
        : `[${keyName('start', keys)}] starts it, and [${keyName('start_all', keys)}] starts all`,
    ]);
  else if (state === 'paused') rows.push(['next', `[${keyName('continue', keys)}] continues it now`]);
  return rows;
}
