// Escape sequences that reach outside the deck's own screen.
import type { Notice } from '../../protocol/messages.ts';
import type { Snapshot } from '../../protocol/snapshot.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { counts } from '../views/standing.ts';

export function windowTitle(snapshot: Snapshot): string {
  return oneLine([`agentdeck ${snapshot.repository}`, ...counts(snapshot).map(({ text }) => text)].join(' - '));
}

/** One notification, in whichever dialect this terminal has, and the bell. */
export function noticeSequence(
  { message }: Notice,
  { bell, terminal }: Snapshot['notify'],
  env: NodeJS.ProcessEnv,
): string {
  const text = shorten(oneLine(message), 200);
  let sequence = `\x1b]9;agentdeck: ${text}\x1b\\`;
  if (env.KITTY_WINDOW_ID || env.TERM === 'xterm-kitty') sequence = `\x1b]99;;agentdeck: ${text}\x1b\\`;
  else if (env.VTE_VERSION || /^(foot|rxvt)/.test(env.TERM ?? '')) sequence = `\x1b]777;notify;agentdeck;${text}\x1b\\`;
  // tmux passes it on only when it is wrapped, and its allow-passthrough option is on.
  if (env.TMUX) sequence = `\x1bPtmux;${sequence.replaceAll('\x1b', '\x1b\x1b')}\x1b\\`;
  return (terminal ? sequence : '') + (bell ? '\x07' : '');
}

export function clipboardSequence(text: string): string {
  return `\x1b]52;c;${Buffer.from(text).toString('base64')}\x1b\\`;
}
