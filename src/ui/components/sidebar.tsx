import type { ReactElement } from 'react';
import { forecastOf } from '../../protocol/wording.ts';
import { oneLine } from '../../text/printable.ts';
import widthOf from '../../text/width.ts';
import { inside, type Rect } from '../layout.ts';
import { cut, type Line, spread, wrap } from '../spans.ts';
import { type DeckState, selectedTask } from '../store.ts';
import { type SidebarRow, sidebarRows } from '../views/sidebar-rows.ts';
import { standingOf } from '../views/standing.ts';
import { Frame } from './box.tsx';

export function Sidebar({ state, rect }: { state: DeckState; rect: Rect }): ReactElement {
  const { width, height } = inside(rect);
  const { rows, top } = sidebarRows(state, height);
  const below = rows.length - top - height;
  const more = [top > 0 && `↑ ${top}`, below > 0 && `↓ ${below}`].filter(Boolean).join('  ');
  const lines = rows.slice(top, top + height).map((row) => lineOf(row, state, width));
  const run = selectedTask(state)?.run;
  // In whatever room the list leaves.
  lines.push(
    [],
    ...(run ? forecastOf(run) : []).flatMap((text) =>
      wrap(`≠ ${text}`, width - 2, { color: 'yellow' }).map((line) => [{ text: ' ' }, ...line]),
    ),
  );
  return (
    <Frame
      rect={rect}
      style={{ dim: state.typing }}
      title={[
        { text: 'Waves', bold: true },
        { text: state.filter && ` /${state.filter}`, color: 'yellow' },
      ]}
      foot={[{ text: more || (state.snapshot.phase ?? ''), dim: true }]}
      lines={rows.length > 0 ? lines : [[{ text: state.filter ? ' Nothing matches.' : ' No tasks yet.', dim: true }]]}
      padding=""
    />
  );
}

function lineOf(row: SidebarRow, { selected, typing }: DeckState, width: number): Line {
  if (row.kind === 'wave') {
    const finished = row.done === row.total;
    return spread(
      [{ text: ` Wave ${row.wave}${row.collapsed ? ' …' : ''}`, bold: !finished, dim: finished }],
      [{ text: `${row.done}/${row.total} `, dim: true }],
      width,
    );
  }
  const { symbol, word, style } = standingOf(row.task);
  const isSelected = row.task.id === selected;
  const id = oneLine(row.task.id) + (row.task.run && forecastOf(row.task.run).length > 0 ? ' ≠' : '');
  // A long id gives way to the state, but not to the name of what it waits for.
  const room = word.startsWith('←') ? width - widthOf(id) - 6 : width;
  const state = room < 5 ? [] : cut([{ ...style, text: ` ${word}` }], room + 1);
  const line = spread(
    [{ text: isSelected ? ' ▸' : '  ' }, { ...style, text: symbol }, { text: ` ${id}`, bold: isSelected }],
    [...state, { text: ' ' }],
    width,
  );
  return isSelected && !typing ? line.map(({ text }) => ({ text, bold: true, inverse: true })) : line;
}
