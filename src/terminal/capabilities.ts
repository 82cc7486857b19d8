import type { ColourDepth } from './colours.ts';

export interface Capabilities {
  depth: ColourDepth;
  unicode: boolean;
}

/** What the person's terminal can show, going by its environment. */
export function capabilities({
  NO_COLOR,
  COLORTERM = '',
  TERM = '',
  LC_ALL,
  LC_CTYPE,
  LANG,
}: NodeJS.ProcessEnv): Capabilities {
  const locale = LC_ALL || LC_CTYPE || LANG;
  // With no locale at all, as in most containers, the terminal on the other side is still a modern one.
  const unicode = locale ? /utf-?8/i.test(locale) : !/^(vt\d|ansi|dumb)/.test(TERM);
  if (NO_COLOR || /^(vt\d|dumb)/.test(TERM)) return { depth: 1, unicode };
  // ssh passes TERM on but not COLORTERM. tmux takes any colour and brings it down to what its own terminal has.
  if (/truecolor|24bit/.test(COLORTERM) || /direct|kitty|ghostty|alacritty|wezterm|foot|^tmux/.test(TERM))
    return { depth: 24, unicode };
  return { depth: TERM.includes('256') ? 8 : 4, unicode };
}
