import type { ReactElement } from 'react';
import { type Action, actionsIn, KEYS, type KeyEntry } from '../../config/keys.ts';
import { isAvailable, scopeOf } from '../availability.ts';
import { type Line, lineWidth, padded } from '../spans.ts';
import { type DeckState, selectedTask } from '../store.ts';
import { keyName } from '../views/key-names.ts';
import { Lines } from './box.tsx';

/** These stay when the line is short of room. */
const ALWAYS: readonly Action[] = ['help', 'close', 'detach'];

/** Only keys that work now. */
export function Footer({ state }: { state: DeckState }): ReactElement {
  const { dialog, snapshot, size } = state;
  const hint = (key: string, label: string): Line => [
    { text: ` ${key}`, bold: true },
    { text: ` ${label} `, dim: true },
  ];
  const of = (action: Action, label: string): Line => hint(keyName(action, snapshot.keys), label);
  if (dialog?.kind === 'prompt') return <Lines lines={[[...hint('enter', 'done'), ...hint('esc', 'cancel')]]} />;
  if (dialog)
    return (
      <Lines
        lines={[
          padded(
            [...dialog.answers.flatMap(({ action, label }) => of(action, label)), ...of('cancel', 'cancel')],
            size.columns,
          ),
        ]}
      />
    );

  const scope = scopeOf(state);
  const hints = actionsIn(scope).flatMap((action) => {
    const { label } = KEYS[action] as KeyEntry;
    const shown =
      label !== undefined &&
      keyName(action, snapshot.keys) !== '' &&
      isAvailable(action, state) &&
      !(action === 'jump_to_pane' && scope !== 'pane');
    return shown
      ? [
          {
            action,
            line: of(
              action,
              action === 'kill' && selectedTask(state)?.state === 'awaiting-approval' ? 'reject' : label,
            ),
          },
        ]
      : [];
  });
  let room =
    size.columns - lineWidth(hints.filter(({ action }) => ALWAYS.includes(action)).flatMap(({ line }) => line));
  const fitting = hints.filter(({ action, line }) => {
    if (ALWAYS.includes(action)) return true;
    room -= lineWidth(line);
    return room >= 0;
  });
  const deaf: Line =
    scope === 'pane' && !selectedTask(state)?.run?.activity
      ? [{ text: ' No agent is listening.', color: 'yellow' }]
      : [];
  const scrolls: Line =
    scope === 'page' ? hint(`${keyName('down', snapshot.keys)} ${keyName('up', snapshot.keys)}`, 'scroll') : [];
  return <Lines lines={[padded([...scrolls, ...fitting.flatMap(({ line }) => line), ...deaf], size.columns)]} />;
}
