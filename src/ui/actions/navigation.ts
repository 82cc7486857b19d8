// Keys that change only what the deck shows.
import { needsPerson, type TaskView } from '../../protocol/snapshot.ts';
import { inside, layoutOf, paneTasks } from '../layout.ts';
import type { DeckState } from '../store.ts';
import { BOX_MARGIN, bandOf } from '../views/band.ts';
import { pageContent } from '../views/page.ts';
import { sidebarRows } from '../views/sidebar-rows.ts';
import { type Controls, clamp, type Handler, type Handlers, moving } from './controls.ts';
import { onTask } from './work.ts';

const NEXT_LAYOUT = { grid: 'main', main: 'single', single: 'grid' } as const;

const set =
  (change: (state: DeckState) => Partial<DeckState>): Handler =>
  ({ store }, state) =>
    store.setState(change(state));
const toPane: Handler = (controls, state, index) => select(controls, paneTasks(state)[index]);

export const NAVIGATION: Handlers = {
  ...moving(moveSelection),
  type: set(() => ({ typing: true })),
  leave_pane: set(() => ({ typing: false })),
  next_pane: (controls, state) => cycle(controls, state, paneTasks(state), 1),
  previous_pane: (controls, state) => cycle(controls, state, paneTasks(state), -1),
  pane_number: toPane,
  jump_to_pane: toPane,
  next_alert: (controls, state) => {
    const waiting = state.snapshot.tasks.filter(needsPerson).sort((a, b) => (a.run?.since ?? 0) - (b.run?.since ?? 0));
    controls.store.setState({ filter: '' });
    // The first press goes to the longest wait, and further ones go round the rest.
    if (state.lastAction === 'next_alert' || state.selected === waiting[0]?.id) cycle(controls, state, waiting, 1);
    else select(controls, waiting[0]);
  },
  zoom: set(({ zoomed }) => ({ zoomed: !zoomed })),
  layout: set(({ layout, selected }) => ({ layout: NEXT_LAYOUT[layout], mainPane: selected, zoomed: false })),
  make_main: set(({ selected }) => ({ layout: 'main', mainPane: selected, zoomed: false })),
  fold_sidebar: set(({ sidebarFolded }) => ({ sidebarFolded: !sidebarFolded })),
  fold_waves: set((state) => ({
    wavesCollapsed: !(state.wavesCollapsed ?? rowsOf(state).some((row) => row.kind === 'wave' && row.collapsed)),
  })),
  filter: (controls, { filter }) => {
    const onChange = (text: string): void => {
      controls.store.setState({ filter: text });
      moveSelection(controls, controls.store.getState(), 0);
    };
    controls.store.setState({
      sidebarFolded: false,
      zoomed: false,
      dialog: { kind: 'prompt', title: 'Filter by id, title or state', text: filter, onChange, onSubmit: onChange },
    });
  },
  clear_filter: set(() => ({ filter: '' })),
  help: set(() => ({ page: { kind: 'help', top: 0 } })),
  timeline: set(() => ({ page: { kind: 'timeline', top: 0 }, now: Date.now() })),
  reference: onTask(async ({ client, store }, { id }) =>
    store.setState({ page: { kind: 'file', top: 0, ...(await client.ask('reference', { task: id })) } }),
  ),
};

export const PAGE: Handlers = {
  ...moving(movePage),
  close: set(() => ({ page: null })),
};

export const DIALOG: Handlers = {
  ...moving(({ store }, state, lines) => {
    const { dialog } = state;
    if (dialog?.kind === 'question')
      store.setState({
        dialog: { ...dialog, top: clamp(dialog.top + lines, dialog.top + (bandOf(state, layoutOf(state))?.more ?? 0)) },
      });
  }),
  cancel: set(() => ({ dialog: null })),
  confirm: (controls, state) => answer(controls, state, 'confirm'),
  confirm_clean: (controls, state) => answer(controls, state, 'confirm_clean'),
};

export function moveSelection(controls: Controls, state: DeckState, lines: number): void {
  const tasks = rowsOf(state).flatMap((row) => (row.kind === 'task' ? [row.task] : []));
  const at = tasks.findIndex(({ id }) => id === state.selected);
  select(controls, tasks[at === -1 ? 0 : clamp(at + lines, tasks.length - 1)]);
}

export function movePage({ store }: Controls, state: DeckState, lines: number): void {
  const { page } = state;
  if (page === null) return;
  const { body } = layoutOf(state);
  const hidden = pageContent(page, state, body.width - BOX_MARGIN).lines.length - inside(body).height;
  store.setState({ page: { ...page, top: clamp(page.top + lines, hidden) } });
}

function answer({ store }: Controls, { dialog }: DeckState, action: string): unknown {
  const chosen = dialog?.kind === 'question' ? dialog.answers.find((each) => each.action === action) : undefined;
  if (chosen) store.setState({ dialog: null });
  return chosen?.run();
}

function rowsOf(state: DeckState): ReturnType<typeof sidebarRows>['rows'] {
  return sidebarRows(state, inside(layoutOf(state).body).height).rows;
}

function cycle(controls: Controls, { selected }: DeckState, tasks: readonly TaskView[], step: 1 | -1): void {
  const at = tasks.findIndex(({ id }) => id === selected);
  select(controls, tasks.at(at === -1 ? Math.min(0, step) : (at + step) % tasks.length));
}

function select({ store }: Controls, task: TaskView | undefined): void {
  if (task) store.setState({ selected: task.id });
}
