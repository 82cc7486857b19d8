import { type Action, keysFor, type Rebound } from '../../config/keys.ts';

/** An action's key as the footer writes it. A run of nine is written as a range. */
export function keyName(action: Action, rebound: Rebound): string {
  const keys = keysFor(action, rebound);
  const [first = ''] = keys;
  return keys.length === 9 ? `${first}-${keys.at(-1)?.at(-1)}` : first.replace('escape', 'esc');
}

export function allKeyNames(action: Action, rebound: Rebound): string {
  const keys = keysFor(action, rebound);
  return keys.length === 9 ? keyName(action, rebound) : keys.join(' ').replace('escape', 'esc');
}
