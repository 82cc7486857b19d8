import type { ReactElement } from 'react';
import { count } from '../../text/phrases.ts';
import { oneLine, shortCommit } from '../../text/printable.ts';
import { inside, type Rect } from '../layout.ts';
import type { Line } from '../spans.ts';
import type { DeckState, Review } from '../store.ts';
import { BOX_MARGIN } from '../views/band.ts';
import { fileLine, reviewAreas, reviewRows, shownFiles, styleRow } from '../views/review-rows.ts';
import { joined } from '../views/standing.ts';
import { Frame } from './box.tsx';

export function ReviewScreen({ state, review, body }: { state: DeckState; review: Review; body: Rect }): ReactElement {
  const { list, text } = reviewAreas(body);
  const { height, width } = inside(text);
  const rows = reviewRows(review, state, body);
  const files = shownFiles(review);
  const currentFile = rows[review.cursor]?.file;
  const current = currentFile ? files.indexOf(currentFile) : -1;
  const firstFile = Math.max(0, Math.min(current - Math.floor(height / 2), files.length - height));
  const sum = (side: 'added' | 'removed'): number =>
    files.reduce((total, { counts }) => total + (counts?.[side] ?? 0), 0);
  const comments = state.comments.get(review.task)?.length ?? 0;
  const marked = (line: Line, isCurrent: boolean): Line => [
    { text: isCurrent ? '▸' : ' ', color: 'cyan', bold: true },
    ...line.map((span) => ({ ...span, bold: span.bold || isCurrent })),
  ];

  const title = joined([
    { text: `Review ${oneLine(review.task)}`, bold: true },
    ...(review.changes.commit ? [{ text: shortCommit(review.changes.commit), dim: true }] : []),
    { text: `${count(files.length, 'file')} +${sum('added')} -${sum('removed')}` },
    ...(review.onlyNew ? [{ text: 'since your last look', color: 'yellow' as const }] : []),
    ...(comments > 0 ? [{ text: `${count(comments, 'comment')} not sent`, color: 'yellow' as const }] : []),
  ]);
  return (
    <>
      {list && (
        <Frame
          rect={list}
          style={{ dim: true }}
          title={[{ text: 'Files' }]}
          padding=""
          lines={files
            .slice(firstFile, firstFile + height)
            .map((file, index) => marked(fileLine(file, list.width - BOX_MARGIN), firstFile + index === current))}
        />
      )}
      <Frame
        rect={text}
        style={{ color: 'cyan' }}
        title={title}
        foot={[{ text: `${review.cursor + 1}/${rows.length}`, dim: true }]}
        padding=""
        lines={rows
          .slice(review.top, review.top + height)
          .map((row, index) => marked(styleRow(row, review.shift, width), review.top + index === review.cursor))}
      />
    </>
  );
}
