import type { RunView, Snapshot, TaskView } from '../../protocol/snapshot.ts';
import { formatClock, formatDuration } from '../../text/duration.ts';
import { oneLine } from '../../text/printable.ts';
import { type Line, padded, type Span, spread, wrap } from '../spans.ts';
import { byWave } from '../store.ts';
import { standingOf } from './standing.ts';

/** A letter as well as a colour for each, so that it reads without colour. */
const MARKS = new Map<string, Span>(
  Object.entries({
    setup: { text: '+', dim: true },
    implement: { text: 'i', color: 'cyan', inverse: true },
    simplify: { text: 's', color: 'blue', inverse: true },
    test: { text: 't', color: 'green', inverse: true },
    fix: { text: 'f', color: 'red', inverse: true },
    resolve: { text: 'r', color: 'red', inverse: true },
    document: { text: 'd', color: 'yellow', inverse: true },
    ship: { text: 'S', inverse: true },
    'awaiting-approval': { text: '◆', color: 'magenta' },
    merge: { text: 'm', color: 'magenta', inverse: true },
    queued: { text: '.', dim: true },
    paused: { text: '=', color: 'yellow' },
    stopped: { text: '✗', color: 'red' },
  } satisfies Record<string, Span>),
);
const OTHER_STAGE: Span = { text: 'o', color: 'green', inverse: true };
const LABEL_WIDTH = 20;
const TOTAL_WIDTH = 7;

export function timeline(snapshot: Snapshot, now: number, width: number): Line[] {
  const runs = snapshot.tasks.flatMap(({ id, state, run }) =>
    run ? [{ id, spans: run.spans, start: run.spans[0]?.at ?? now, end: state === 'done' ? run.since : now }] : [],
  );
  const start = runs.reduce((least, run) => Math.min(least, run.start), now);
  const end = runs.reduce((most, run) => Math.max(most, run.end), start + 1);
  const cells = Math.max(1, width - LABEL_WIDTH - TOTAL_WIDTH);
  const path = criticalPath(snapshot.tasks);
  const rows = runs
    .sort((a, b) => a.start - b.start)
    .map((run): Line => {
      const critical = path.some(({ id }) => id === run.id);
      const label = padded([{ text: `${critical ? '*' : ' '} ${oneLine(run.id)}`, bold: critical }], LABEL_WIDTH - 1);
      return [
        ...label,
        { text: ' ' },
        ...bar(run.spans, run.end, (time) => Math.round(((time - start) / (end - start)) * cells), cells),
        { text: formatDuration(run.end - run.start).padStart(TOTAL_WIDTH), dim: true },
      ];
    });
  const axis: Line = [
    { text: ' '.repeat(LABEL_WIDTH) },
    ...spread([{ text: formatClock(start), dim: true }], [{ text: formatClock(end), dim: true }], cells),
  ];
  const legend = wrap(
    [...MARKS, ['other stages', OTHER_STAGE] as const].map(([what, { text }]) => `${text} ${what}`).join(' · '),
    width,
    { dim: true },
  );
  return [
    ...describePath(path, now, width),
    [],
    ...(runs.length > 0 ? [axis, ...rows, [], ...legend] : [[{ text: 'No task has started.' }]]),
  ];
}

/** The longest chain of unfinished tasks, first task first. */
function criticalPath(tasks: readonly TaskView[]): TaskView[] {
  type Link = { task: TaskView; length: number; before: Link | undefined };
  const links = new Map<string, Link>();
  const longest = (some: Iterable<Link | undefined>): Link | undefined =>
    [...some].reduce((best, link) => ((link?.length ?? 0) > (best?.length ?? 0) ? link : best), undefined);
  for (const task of byWave(tasks).filter(({ state }) => state !== 'done')) {
    const before = longest(task.waitsFor.map((id) => links.get(id)));
    links.set(task.id, { task, before, length: 1 + (before?.length ?? 0) });
  }
  const path: TaskView[] = [];
  for (let link = longest(links.values()); link; link = link.before) path.push(link.task);
  return path.reverse();
}

function describePath(path: readonly TaskView[], now: number, width: number): Line[] {
  const [first] = path;
  if (!first) return [[{ text: 'All tasks are done.', color: 'green' }]];
  const { word, style } = standingOf(first);
  const what =
    first.state === 'awaiting-approval' ? 'your approval' : first.run || first.requested ? word : 'not started';
  const since = first.run
    ? `, for ${formatDuration(now - Math.max(first.run.since, first.run.spans.at(-1)?.at ?? 0))}`
    : '';
  const chain = `Critical path (*): ${path
    .slice(0, 8)
    .map(({ id }) => id)
    .join(' → ')}${path.length > 8 ? ` and ${path.length - 8} more` : ''}`;
  return [
    ...wrap(chain, width, { bold: true }),
    ...wrap(`It waits for ${first.id}: ${what}${since}${first.reason ? ` (${first.reason})` : ''}`, width, style),
  ];
}

function bar(spans: RunView['spans'], end: number, cellAt: (time: number) => number, cells: number): Line {
  const line: Line = [{ text: ' '.repeat(Math.max(0, cellAt(spans[0]?.at ?? end))) }];
  for (const [index, { what, at }] of spans.entries()) {
    const mark = MARKS.get(what) ?? OTHER_STAGE;
    if (what !== 'done')
      line.push({ ...mark, text: mark.text.repeat(Math.max(0, cellAt(spans[index + 1]?.at ?? end) - cellAt(at))) });
  }
  return padded(line, cells);
}
