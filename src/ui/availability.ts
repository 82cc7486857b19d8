import { ACTIONS, type Action, KEYS, keysFor, type Rebound, type Scope } from '../config/keys.ts';
import { isStartable, needsPerson, type TaskView } from '../protocol/snapshot.ts';
import { isAtStage } from '../protocol/wording.ts';
import { paneTasks, showsTerminal } from './layout.ts';
import { type DeckState, selectedTask } from './store.ts';

type Test = (task: TaskView | undefined, state: DeckState) => unknown;

const isOpen: Test = (task) => task?.run && task.state !== 'done';
const hasWorktree: Test = (task, state) => isOpen(task, state) && task?.run?.worktree && task.run.stage !== 'setup';
const atStage: Test = (task) =>
  (task?.state === 'stopped' || task?.run?.atCheckpoint) && isAtStage(task.run?.stage ?? '');
const hasPanes: Test = (_, state) => paneTasks(state).length > 0;

/** When an action can be taken. One that is not here always can. */
const WHEN: Partial<Record<Action, Test>> = {
  type: (task) => task?.state === 'running' || task?.run?.activity,
  next_alert: (_, { snapshot }) => snapshot.tasks.some(needsPerson),
  start: (task) =>
    task && task.run === null && task.state !== 'done' && (!task.requested || task.reason?.includes('also claims')),
  undo: (task) => task?.state === 'done' && task.run?.merged,
  start_all: (_, { snapshot }) => snapshot.tasks.some(isStartable),
  approve: (task) => task?.state === 'awaiting-approval' || (task?.state === 'stopped' && task.run?.stage === 'merge'),
  approve_all: (_, { snapshot }) => snapshot.tasks.some(({ state }) => state === 'awaiting-approval'),
  continue: (task) => task?.state === 'stopped' || task?.state === 'paused',
  answer: atStage,
  skip: atStage,
  abort: (task) => task?.state === 'stopped' || task?.state === 'paused',
  diff: (task) => task?.run && task.run.stage !== 'setup',
  reference: (task) => task?.run?.reference || task?.run?.attempts.some(({ signal }) => signal?.reference),
  kill: (task, state) => task?.requested || (isOpen(task, state) && task?.state !== 'stopped'),
  redispatch: isOpen,
  zoom: (task, state) => state.zoomed || isOpen(task, state),
  make_main: isOpen,
  edit: hasWorktree,
  shell: (task, state) => isOpen(task, state) && task?.run?.worktree,
  comment: hasWorktree,
  send_back: (task, state) => hasWorktree(task, state) && state.comments.get(task?.id ?? '')?.length,
  since_last_look: (_, { review }) => review?.changes.sinceLastLook,
  scrollback: (task) => task && showsTerminal(task),
  clear_filter: (_, { filter }) => filter,
  next_pane: hasPanes,
  previous_pane: hasPanes,
  next_match: (_, { scrollback }) => scrollback?.query,
  previous_match: (_, { scrollback }) => scrollback?.query,
};

export function isAvailable(action: Action, state: DeckState): boolean {
  const test = WHEN[action];
  return test === undefined || Boolean(test(selectedTask(state), state));
}

export function scopeOf({ dialog, page, review, scrollback, typing }: DeckState): Scope {
  if (dialog) return 'dialog';
  if (page) return 'page';
  if (review) return 'review';
  if (scrollback) return 'scrollback';
  return typing ? 'pane' : 'sidebar';
}

let bindings = { of: {} as Rebound, byKey: new Map<string, { action: Action; index: number }>() };

/** What a key means just now, and its place among that action's keys. */
export function actionFor(key: string, state: DeckState): { action: Action; index: number } | null {
  const { keys } = state.snapshot;
  if (bindings.of !== keys) {
    const entries = ACTIONS.flatMap((action) =>
      KEYS[action].scopes.flatMap((scope) =>
        keysFor(action, keys).map((each, index) => [`${scope} ${each}`, { action, index }] as const),
      ),
    );
    bindings = { of: keys, byKey: new Map(entries) };
  }
  return bindings.byKey.get(`${scopeOf(state)} ${key}`) ?? null;
}
