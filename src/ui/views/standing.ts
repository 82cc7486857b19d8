import { needsPerson, type RunView, type Snapshot, type TaskView } from '../../protocol/snapshot.ts';
import { describePull } from '../../protocol/wording.ts';
import { oneLine } from '../../text/printable.ts';
import type { Span, Style } from '../spans.ts';

export interface Standing {
  /** With `word`, it tells the state apart with no colour at all. */
  symbol: string;
  word: string;
  style: Style;
}

export function standingOf({ state, status, run, waitsFor, requested, risks }: TaskView): Standing {
  if (state === 'done') return { symbol: '✓', word: '', style: { color: 'green' } };
  if (run === null) {
    if (status !== 'pending' && !requested) return { symbol: '-', word: status, style: { dim: true } };
    if (risks.some(({ allowed }) => !allowed)) return { symbol: '!', word: 'risk', style: { color: 'red' } };
    if (waitsFor.length > 0) return { symbol: '○', word: `← ${oneLine(waitsFor[0] ?? '')}`, style: { dim: true } };
    return { symbol: '○', word: requested ? 'queued' : 'ready', style: {} };
  }
  if (run.activity === 'needs-input') return { symbol: '!', word: 'needs you', style: { color: 'yellow', bold: true } };
  if (run.activity === 'stuck') return { symbol: '!', word: 'stuck', style: { color: 'red', bold: true } };
  if (state === 'stopped') return { symbol: '✗', word: 'stopped', style: { color: 'red' } };
  if (state === 'paused') return { symbol: '=', word: 'paused', style: { color: 'yellow' } };
  if (state === 'awaiting-approval') return { symbol: '◆', word: 'approve?', style: { color: 'magenta', bold: true } };
  if (state === 'merging')
    return run.moving
      ? { symbol: '◇', word: 'merging', style: { color: 'blue' } }
      : { symbol: '!', word: 'merge waits', style: { color: 'yellow' } };
  if (run.stage === 'parts' && waitsFor.length > 0)
    return { symbol: '○', word: `← ${oneLine(waitsFor[0] ?? '')}`, style: { dim: true } };
  if (state === 'ready' || state === 'waiting') return { symbol: '○', word: 'queued', style: {} };
  const retries = run.allowance.used > 0 ? ` ${run.allowance.used}/${run.allowance.limit}` : '';
  return { symbol: '●', word: run.activity === 'idle' ? 'idle' : run.stage + retries, style: { color: 'cyan' } };
}

/** In words, or with the marks of the stages where the words would lose their end, which is the review. */
export function pullSpan(pull: NonNullable<RunView['pull']>, room: number): Span {
  const words = describePull(pull);
  const marks = [
    `#${pull.number}`,
    { none: '', pending: 'CI●', passed: 'CI✓', failed: 'CI✗' }[pull.ci],
    { none: '', required: 'review○', approved: 'review✓', 'changes-requested': 'review✗' }[pull.review],
  ];
  return {
    text: words.length <= room || pull.state !== 'open' ? words : marks.filter(Boolean).join(' '),
    color: pull.ci === 'failed' ? 'red' : 'blue',
  };
}

/** For the header and the window title, which are cut from the right when short of room. */
export function counts({ tasks }: Snapshot): Span[] {
  const tally = (test: (task: TaskView) => boolean, word: string, style: Style): Span[] => {
    const amount = tasks.filter(test).length;
    return amount > 0 ? [{ ...style, text: `${amount} ${word}` }] : [];
  };
  const isAlert = (task: TaskView): boolean =>
    needsPerson(task) && task.state !== 'awaiting-approval' && task.state !== 'stopped';
  return [
    ...tally((task) => Boolean(task.run?.moving) && !needsPerson(task) && task.state === 'running', 'running', {
      color: 'cyan',
    }),
    ...tally(isAlert, tasks.filter(isAlert).length === 1 ? 'needs you' : 'need you', { color: 'yellow', bold: true }),
    ...tally(({ state }) => state === 'stopped', 'stopped', { color: 'red' }),
    ...tally(({ state }) => state === 'awaiting-approval', 'to approve', { color: 'magenta', bold: true }),
  ];
}

export function joined(spans: readonly Span[], separator = ' · '): Span[] {
  return spans.flatMap((span, index) => (index === 0 ? [span] : [{ text: separator, dim: true }, span]));
}
