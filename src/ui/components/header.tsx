import type { ReactElement } from 'react';
import { formatDollars, formatTokens } from '../../pipeline/usage-total.ts';
import { count } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import type { Layout } from '../layout.ts';
import { type Line, lineWidth, type Span, spread } from '../spans.ts';
import { byWave, type DeckState } from '../store.ts';
import { counts, joined } from '../views/standing.ts';
import { Lines } from './box.tsx';

export function Header({ state, layout }: { state: DeckState; layout: Layout }): ReactElement {
  const { snapshot, size } = state;
  const { repository, base, spend, paused, warnings } = snapshot;
  const tasks = byWave(snapshot.tasks);
  const wave = tasks.find((task) => task.state !== 'done')?.wave;
  const used =
    spend.dollars.known !== null
      ? formatDollars(spend.dollars)
      : spend.tokens.known !== null && `${formatTokens(spend.tokens)} tokens`;
  const facts: (Span | false)[] = [
    wave === undefined
      ? { text: tasks.length > 0 ? 'All done' : 'No tasks', color: 'green' }
      : { text: `Wave ${wave} of ${tasks.at(-1)?.wave}` },
    ...counts(snapshot),
    paused && { text: 'dispatch paused', color: 'yellow' },
    warnings.length > 0 && { text: `${count(warnings.length, 'warning')} (see help)`, color: 'yellow' },
    layout.page.count > 1 && { text: `page ${layout.page.number}/${layout.page.count}` },
    used !== false && { text: used },
  ];
  const right: Line = [{ text: ' ' }, ...joined(facts.filter((fact) => fact !== false)), { text: ' ' }];
  const place = oneLine(`${repository} → ${base ?? '?'}`);
  const left: Line =
    lineWidth(right) + place.length + 12 > size.columns
      ? [{ text: ` ${place}` }]
      : [{ text: ' agentdeck', bold: true }, { text: `  ${place}` }];
  return <Lines lines={[spread(left, right, size.columns)]} />;
}
