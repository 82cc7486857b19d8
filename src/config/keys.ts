// Every key of the deck. The footer, the help screen, the settings and the docs are all made from this table.

export type Scope = 'sidebar' | 'pane' | 'dialog' | 'page' | 'review' | 'scrollback';

export interface KeyEntry {
  keys: readonly string[];
  scopes: readonly Scope[];
  help: string;
  /** Its word in the footer. Without one it is left out. */
  label?: string;
  /** People may have bound its key to something else before it had it, and theirs wins. */
  yields?: true;
}

const MOVING = ['sidebar', 'dialog', 'page', 'review', 'scrollback'] as const;
const READING = ['page', 'review', 'scrollback'] as const;
const DIGITS = [...'123456789'];

/** The footer takes them in this order. */
export const KEYS = {
  leave_pane: {
    keys: ['ctrl+q'],
    scopes: ['pane'],
    help: 'back to the sidebar; every other key goes to the agent',
    label: 'back to the sidebar',
  },
  confirm: { keys: ['y'], scopes: ['dialog'], help: 'yes' },
  confirm_clean: { keys: ['w'], scopes: ['dialog'], help: 're-dispatch from a clean worktree' },
  cancel: { keys: ['escape', 'n'], scopes: ['dialog'], help: 'no' },
  type: { keys: ['enter'], scopes: ['sidebar'], help: 'type into the pane', label: 'type' },
  next_alert: {
    keys: ['n'],
    scopes: ['sidebar'],
    help: 'the task that has waited longest for you',
    label: 'next alert',
  },
  start: { keys: ['s'], scopes: ['sidebar'], help: 'start the task', label: 'start' },
  start_all: { keys: ['S'], scopes: ['sidebar'], help: 'start all tasks', label: 'start all' },
  approve: { keys: ['a'], scopes: ['sidebar', 'review'], help: 'approve the merge', label: 'approve' },
  continue: { keys: ['c'], scopes: ['sidebar'], help: 'continue a stopped or paused task', label: 'continue' },
  answer: {
    keys: ['i'],
    scopes: ['sidebar'],
    help: 'answer a stopped task, and continue it',
    label: 'answer',
    yields: true,
  },
  skip: { keys: ['>'], scopes: ['sidebar'], help: 'skip the stage at which it stopped', label: 'skip', yields: true },
  diff: { keys: ['d'], scopes: ['sidebar'], help: "review the task's changes", label: 'diff' },
  comment: { keys: ['c'], scopes: ['review'], help: 'comment on the line', label: 'comment' },
  send_back: { keys: ['s'], scopes: ['review'], help: 'send the comments back as a fix', label: 'send back' },
  since_last_look: {
    keys: ['i'],
    scopes: ['review'],
    help: 'all changes, or those since your last look',
    label: 'all/new',
  },
  reference: { keys: ['o'], scopes: ['sidebar', 'review'], help: 'open the reference file', label: 'reference' },
  kill: { keys: ['x'], scopes: ['sidebar'], help: 'kill the agent, or reject the work', label: 'kill' },
  redispatch: { keys: ['r'], scopes: ['sidebar'], help: 'run the stage again', label: 're-dispatch' },
  abort: {
    keys: ['X'],
    scopes: ['sidebar'],
    help: 'give the task up, with its work saved',
    label: 'abort',
    yields: true,
  },
  approve_all: { keys: ['A'], scopes: ['sidebar'], help: 'approve all merges', label: 'approve all' },
  undo: { keys: ['u'], scopes: ['sidebar'], help: 'undo the merge', label: 'undo' },
  zoom: { keys: ['z'], scopes: ['sidebar'], help: 'zoom the pane', label: 'zoom' },
  next_file: { keys: [']', 'tab'], scopes: ['review'], help: 'next file', label: 'next file' },
  previous_file: { keys: ['[', 'shift+tab'], scopes: ['review'], help: 'previous file' },
  edit: { keys: ['e'], scopes: ['sidebar', 'review'], help: 'open in $EDITOR', label: 'edit' },
  shell: { keys: ['!'], scopes: ['sidebar', 'review'], help: 'open a shell in the worktree', label: 'shell' },
  scrollback: { keys: ['['], scopes: ['sidebar'], help: "the pane's scrollback", label: 'scrollback' },
  timeline: { keys: ['t'], scopes: ['sidebar'], help: 'the timeline', label: 'timeline' },
  filter: { keys: ['/'], scopes: ['sidebar'], help: 'filter the sidebar', label: 'filter' },
  clear_filter: { keys: ['escape'], scopes: ['sidebar'], help: 'clear the filter', label: 'clear filter' },
  add: { keys: ['+'], scopes: ['sidebar'], help: 'add a task to the task file', label: 'add', yields: true },
  new: {
    keys: ['N'],
    scopes: ['sidebar'],
    help: 'a side job: a name, then a prompt or none for a shell',
    label: 'new',
    yields: true,
  },
  pause: { keys: ['p'], scopes: ['sidebar'], help: 'pause dispatch, or let it go on' },
  layout: { keys: ['l'], scopes: ['sidebar'], help: 'layout: grid, main or single' },
  make_main: { keys: ['m'], scopes: ['sidebar'], help: 'make this the main pane' },
  fold_sidebar: { keys: ['b'], scopes: ['sidebar'], help: 'fold the sidebar away' },
  fold_waves: { keys: ['w'], scopes: ['sidebar'], help: 'collapse or show finished waves' },
  next_pane: { keys: ['tab'], scopes: ['sidebar'], help: 'next pane' },
  previous_pane: { keys: ['shift+tab'], scopes: ['sidebar'], help: 'previous pane' },
  pane_number: { keys: DIGITS, scopes: ['sidebar'], help: 'that pane' },
  jump_to_pane: {
    keys: DIGITS.map((digit) => `alt+${digit}`),
    scopes: ['sidebar', 'pane'],
    help: 'that pane',
    label: 'switch pane',
  },
  search: { keys: ['/', '?'], scopes: ['scrollback'], help: 'search upwards', label: 'search' },
  next_match: { keys: ['n'], scopes: ['scrollback'], help: 'the match above', label: 'next match' },
  previous_match: { keys: ['N'], scopes: ['scrollback'], help: 'the match below' },
  select: { keys: ['v', 'space'], scopes: ['scrollback'], help: 'select from here', label: 'select' },
  select_lines: { keys: ['V'], scopes: ['scrollback'], help: 'select whole lines' },
  copy: { keys: ['y', 'enter'], scopes: ['scrollback'], help: 'copy the selection or the line', label: 'copy' },
  line_start: { keys: ['0', 'home'], scopes: ['scrollback'], help: 'start of the line' },
  line_end: { keys: ['$', 'end'], scopes: ['scrollback'], help: 'end of the line' },
  left: { keys: ['h', 'left'], scopes: ['review', 'scrollback'], help: 'left' },
  right: { keys: ['l', 'right'], scopes: ['review', 'scrollback'], help: 'right' },
  down: { keys: ['j', 'down'], scopes: MOVING, help: 'down' },
  up: { keys: ['k', 'up'], scopes: MOVING, help: 'up' },
  page_down: { keys: ['pagedown', 'ctrl+d'], scopes: MOVING, help: 'a page down' },
  page_up: { keys: ['pageup', 'ctrl+u'], scopes: MOVING, help: 'a page up' },
  top: { keys: ['g'], scopes: MOVING, help: 'the top' },
  bottom: { keys: ['G'], scopes: MOVING, help: 'the bottom' },
  help: { keys: ['?'], scopes: ['sidebar', 'review'], help: 'help', label: 'help' },
  close: { keys: ['escape', 'q'], scopes: READING, help: 'close', label: 'close' },
  detach: { keys: ['q', 'ctrl+c'], scopes: ['sidebar'], help: 'detach; the work goes on', label: 'detach' },
  stop_all: { keys: ['Q'], scopes: ['sidebar'], help: 'stop everything, keeping all work' },
} as const satisfies Record<string, KeyEntry>;

export type Action = keyof typeof KEYS;
export type Rebound = Partial<Record<Action, readonly string[]>>;

export const ACTIONS = Object.keys(KEYS) as Action[];

const NAMED =
  'enter|escape|tab|space|backspace|delete|insert|up|down|left|right|home|end|pageup|pagedown|f[1-9]|f1[0-2]';
export const KEY_NAME = new RegExp(`^(ctrl\\+)?(alt\\+)?((shift\\+)?(${NAMED})|\\S)$`, 'u');

/** As people write them: `Ctrl+G` is `ctrl+g`, and `Esc` is `escape`. A letter alone keeps its case. */
export function normaliseKey(key: string): string {
  return [...key].length === 1
    ? key
    : key
        .toLowerCase()
        .replace(/\besc$/, 'escape')
        .replace(/shift\+([a-z])$/, (_, letter: string) => letter.toUpperCase());
}

export function keysFor(action: Action, rebound: Rebound): readonly string[] {
  const { keys, scopes, yields }: KeyEntry = KEYS[action];
  const isFree = (key: string): boolean => !scopes.flatMap(actionsIn).some((other) => rebound[other]?.includes(key));
  return rebound[action] ?? (yields ? keys.filter(isFree) : keys);
}

const BY_SCOPE = new Map<Scope, Action[]>();
for (const action of ACTIONS)
  for (const scope of KEYS[action].scopes) BY_SCOPE.set(scope, [...actionsIn(scope), action]);

export function actionsIn(scope: Scope): Action[] {
  return BY_SCOPE.get(scope) ?? [];
}

/** A rebound action whose key another action also has, where both could be meant. */
export function findClash(rebound: Rebound): { action: Action; other: Action; key: string } | null {
  for (const action of ACTIONS.filter((each) => rebound[each])) {
    for (const other of KEYS[action].scopes.flatMap(actionsIn).filter((each) => each !== action)) {
      const key = keysFor(action, rebound).find((each) => keysFor(other, rebound).includes(each));
      if (key !== undefined) return { action, other, key };
    }
  }
  return null;
}
