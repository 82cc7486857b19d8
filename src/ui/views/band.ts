import { oneLine } from '../../text/printable.ts';
import widthOf from '../../text/width.ts';
import type { Layout, Rect } from '../layout.ts';
import { type Line, type Style, wrap } from '../spans.ts';
import { type DeckState, selectedTask } from '../store.ts';
import { card } from './card.ts';

/** A box laid over the bottom of the deck. It hides rows of panes, where making room would resize their agents. */
export interface Band {
  rect: Rect;
  title: string;
  style: Style;
  lines: Line[];
  /** Lines below those shown. */
  more: number;
  /** Where text is being typed. */
  cursor?: [column: number, row: number];
}

/** Two borders and a space inside each. */
export const BOX_MARGIN = 4;

export function bandOf(state: DeckState, layout: Layout): Band | null {
  const { dialog, message, snapshot, typing } = state;
  const { body, paneArea, tiles } = layout;
  const width = body.width - BOX_MARGIN;
  const place = (area: Rect, title: string, style: Style, all: Line[], top = 0): Band => {
    const height = Math.min(all.length + 2, area.height);
    const first = Math.max(0, Math.min(top, all.length - height + 2));
    return {
      rect: { ...area, y: area.y + area.height - height, height },
      title,
      style,
      lines: all.slice(first, first + height - 2),
      more: all.length - first - height + 2,
    };
  };
  const explained = (text: string, hint: string | null): Line[] => [
    ...wrap(text, width),
    ...(hint === null ? [] : wrap(hint, width, { dim: true })),
  ];

  if (dialog?.kind === 'question')
    return place(body, dialog.title, { color: 'yellow' }, dialog.body(width), dialog.top);
  if (dialog?.kind === 'prompt') {
    let shown = dialog.text.slice(-width);
    while (shown !== '' && widthOf(shown) >= width) shown = [...shown].slice(1).join('');
    const band = place(body, dialog.title, { color: 'cyan' }, [[{ text: shown }]]);
    return { ...band, cursor: [BOX_MARGIN / 2 + widthOf(shown), band.rect.y + 1] };
  }
  if (message)
    return place(
      body,
      message.failed ? 'Not done' : '',
      { color: message.failed ? 'red' : 'green' },
      explained(message.text, message.hint),
    );
  if (state.page || state.review || state.scrollback) return null;
  if (snapshot.problem && !typing)
    return place(
      body,
      'Still using the last good version',
      { color: 'red' },
      explained(snapshot.problem.message, snapshot.problem.hint),
    );

  const task = selectedTask(state);
  if (task && !tiles.some((tile) => tile.task === task)) {
    const lines = card(task, snapshot, paneArea.width - BOX_MARGIN);
    const band = place(paneArea, oneLine(task.id), { color: 'cyan' }, lines);
    return tiles.length > 0 ? band : { ...band, rect: paneArea };
  }
  return null;
}
