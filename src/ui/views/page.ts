import wrapAnsi from 'wrap-ansi';
import { actionsIn, KEYS, type Scope } from '../../config/keys.ts';
import type { Snapshot } from '../../protocol/snapshot.ts';
import { oneLine, printable } from '../../text/printable.ts';
import { type Line, padded, wrap } from '../spans.ts';
import type { DeckState, Page } from '../store.ts';
import { allKeyNames } from './key-names.ts';
import { timeline } from './timeline.ts';

const SCOPE_TITLES: Partial<Record<Scope, string>> = {
  pane: 'In a pane',
  sidebar: 'In the sidebar',
  dialog: 'At a question',
  review: 'In a review',
  scrollback: 'In the scrollback',
};

const HELP_COLUMN = 62;
const KEY_COLUMN = 17;
let wrapped = { text: '', width: 0, lines: [] as Line[] };

export function pageContent(page: Page, { snapshot, now }: DeckState, width: number): { title: string; lines: Line[] } {
  if (page.kind === 'help') return { title: 'Keys', lines: help(snapshot, width) };
  if (page.kind === 'timeline') return { title: 'Timeline', lines: timeline(snapshot, now, width) };
  if (wrapped.text !== page.text || wrapped.width !== width) {
    const fold = (line: string): string[] =>
      line.length * 2 <= width ? [line] : wrapAnsi(line, width, { hard: true, trim: false }).split('\n');
    wrapped = {
      text: page.text,
      width,
      lines: printable(page.text)
        .replaceAll('\t', '    ')
        .split('\n')
        .flatMap(fold)
        .map((text) => [{ text }]),
    };
  }
  return { title: oneLine(page.name), lines: wrapped.lines };
}

function help({ keys, warnings }: Snapshot, width: number): Line[] {
  const columns = Math.max(1, Math.floor(width / HELP_COLUMN));
  const sections = Object.entries(SCOPE_TITLES).flatMap(([scope, title]) => {
    // Moving about is the same everywhere, so it is listed once.
    const actions = actionsIn(scope as Scope).filter((action) => scope === 'sidebar' || KEYS[action].scopes.length < 5);
    const entries = actions.map((action) =>
      padded(
        [
          ...padded([{ text: `  ${allKeyNames(action, keys)}`, bold: true }], KEY_COLUMN + 1),
          { text: KEYS[action].help },
        ],
        Math.floor(width / columns),
      ),
    );
    const rows = Math.ceil(entries.length / columns);
    const lines = Array.from({ length: rows }, (_, row) => entries.filter((__, index) => index % rows === row).flat());
    return [[{ text: title, color: 'cyan', bold: true }], ...lines, []] satisfies Line[];
  });
  return [
    ...warnings.flatMap((warning) => [...wrap(`warning: ${warning}`, width, { color: 'yellow' }), []]),
    ...sections,
  ];
}
