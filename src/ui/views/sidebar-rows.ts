import type { TaskView } from '../../protocol/snapshot.ts';
import type { DeckState } from '../store.ts';
import { standingOf } from './standing.ts';

export type SidebarRow =
  { kind: 'wave'; wave: number; done: number; total: number; collapsed: boolean } | { kind: 'task'; task: TaskView };

/** Every row, and the first of the `height` that are in view. */
export function sidebarRows(state: DeckState, height: number): { rows: SidebarRow[]; top: number } {
  const { snapshot, filter, selected, wavesCollapsed } = state;
  const waves: TaskView[][] = [];
  for (const task of snapshot.tasks) {
    waves[task.wave] ??= [];
    waves[task.wave]?.push(task);
  }
  const words = filter.toLowerCase().split(' ').filter(Boolean);
  const matches = (task: TaskView): boolean => {
    const text =
      words.length === 0 ? '' : `${task.id} ${task.title} ${task.state} ${standingOf(task).word}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const collapsing = filter === '' && (wavesCollapsed ?? snapshot.tasks.length + waves.length - 1 > height);

  const rows = waves.flatMap((tasks, wave): SidebarRow[] => {
    const done = tasks.filter((task) => task.state === 'done').length;
    const shown = tasks.filter(matches);
    const collapsed = collapsing && done === tasks.length && !tasks.some(({ id }) => id === selected);
    if (shown.length === 0) return [];
    return [
      { kind: 'wave', wave, done, total: tasks.length, collapsed },
      ...(collapsed ? [] : shown.map((task) => ({ kind: 'task' as const, task }))),
    ];
  });
  // Scrolling by half a screen keeps rows still under the pointer and the eye.
  const at = rows.findIndex((row) => row.kind === 'task' && row.task.id === selected);
  const stride = Math.max(1, Math.floor(height / 2));
  return { rows, top: Math.max(0, Math.min(Math.ceil((at + 2 - height) / stride) * stride, rows.length - height)) };
}
