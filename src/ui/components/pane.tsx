import type { ReactElement } from 'react';
import type { NOT_RUN } from '../../pipeline/signal.ts';
import { FIX, SPLIT } from '../../pipeline/stages.ts';
import type { RunView, TaskView } from '../../protocol/snapshot.ts';
import { formatDuration } from '../../text/duration.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { inside, showsTerminal, type Tile } from '../layout.ts';
import { type Line, lineWidth, type Span } from '../spans.ts';
import type { DeckState } from '../store.ts';
import { BOX_MARGIN } from '../views/band.ts';
import { card } from '../views/card.ts';
import { joined, pullSpan, standingOf } from '../views/standing.ts';
import { Frame } from './box.tsx';

/** A long id gives way, so that the title still has the stage and what is wanted of the person. */
const ROOM_FOR_STATE = 31;
const MINUTE_MS = 60_000;

/** A pane's border, and its card when it has no terminal. */
export function Pane({ state, tile }: { state: DeckState; tile: Tile }): ReactElement {
  const { task, rect } = tile;
  const { snapshot, selected, typing, scrollback } = state;
  const isSelected = task.id === selected;
  const { symbol, style } = standingOf(task);
  const history = scrollback?.task === task.id ? scrollback : null;
  const position: Line | null = history && [
    { text: `scrollback ${history.cursor.row + 1}/${history.rows.length}`, color: 'yellow', bold: true },
  ];
  return (
    <Frame
      rect={rect}
      focused={isSelected && typing}
      style={
        isSelected ? { color: typing ? 'green' : 'cyan' } : symbol === '!' ? { color: style.color } : { dim: true }
      }
      title={titleOf(tile, state)}
      foot={position ?? (task.run ? progress(task, task.run, rect.width - BOX_MARGIN) : [])}
      lines={showsTerminal(task) ? undefined : card(task, snapshot, rect.width - BOX_MARGIN, inside(rect).height)}
    />
  );
}

function titleOf({ task, number, rect }: Tile, { now, selected }: DeckState): Line {
  const { run, state } = task;
  const { symbol, word, style } = standingOf(task);
  const attempt = run?.activity ? run.attempts.at(-1) : undefined;
  const age = now - (attempt?.startedAt ?? run?.since ?? now);
  const parts: (Span | false | undefined)[] = [
    {
      text: `${number} ${shorten(oneLine(task.id), Math.max(8, rect.width - ROOM_FOR_STATE))}`,
      bold: true,
      inverse: task.id === selected,
    },
    state === 'running' && { text: run?.stage ?? '' },
    (state !== 'running' || symbol === '!' || word === 'idle') && {
      ...style,
      text: symbol === '!' ? word.toUpperCase() : word,
    },
    // Commits take a moment; naming them would only make the title flicker.
    run?.doing && run.doing !== 'committing' ? { text: run.doing, color: 'blue' } : undefined,
    state === 'running' &&
      Boolean(run?.allowance.used) && { text: `retry ${run?.allowance.used}/${run?.allowance.limit}`, color: 'yellow' },
  ];
  const lead = parts.filter((part) => typeof part === 'object');
  const rest: (Span | false | undefined)[] = [
    run?.pull ? pullSpan(run.pull, rect.width - BOX_MARGIN - lineWidth(joined([...lead, { text: '' }]))) : undefined,
    attempt && { text: oneLine(attempt.agent), dim: true },
    Boolean(run?.forecast?.behind) && { text: `${run?.forecast?.behind} behind`, dim: true },
    age >= MINUTE_MS && { text: formatDuration(age), dim: true },
  ];
  return joined([...lead, ...rest.filter((part) => typeof part === 'object')]);
}

function progress({ state }: TaskView, { pipeline, stage, nextStage, attempts }: RunView, width: number): Line {
  const shipped = ['merge', 'publish', 'restack'].includes(stage) || state === 'awaiting-approval';
  const stages =
    shipped || stage === 'setup' || pipeline.includes(stage)
      ? pipeline
      : pipeline.toSpliced(nextStage === null ? pipeline.length : pipeline.indexOf(nextStage), 0, stage);
  const at = shipped ? stages.length : stages.indexOf(stage);
  const write = (gap: string, name: (each: string, index: number) => string): Line =>
    joined(
      stages.map((each, index): Span => {
        if (index < at && !hasPassed(each, attempts)) return { text: `${name(each, index)}-`, dim: true };
        if (index !== at)
          return index < at
            ? { text: `${name(each, index)}✓`, color: 'green' }
            : { text: `${name(each, index)}○`, dim: true };
        return state === 'stopped'
          ? { text: `${name(each, index)}✗`, color: 'red' }
          : { text: `${name(each, index)}●`, color: 'cyan', bold: true };
      }),
      gap,
    );
  const forms = [write('  ', (each) => `${each} `), write(' ', (each) => each)];
  return (
    forms.find((form) => lineWidth(form) <= width) ?? write(' ', (each, index) => (index === at ? `${each} ` : ''))
  );
}

/** Of a stage that the run has left behind. It may instead have been skipped, had nothing to run, or been optional. */
function hasPassed(stage: string, attempts: RunView['attempts']): boolean {
  const last = attempts.findLastIndex((attempt) => attempt.stage === stage);
  const signal = attempts[last]?.signal;
  // Only as a type: that module would load the validators into the deck.
  if (!signal || signal.said === ('NOT RUN' satisfies typeof NOT_RUN)) return false;
  return signal.status === 'PASS' || signal.status === 'DONE' || [FIX, SPLIT].includes(attempts[last + 1]?.stage ?? '');
}
