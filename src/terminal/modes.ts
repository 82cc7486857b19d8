import type { Terminal } from '@xterm/headless';

/** What a program has asked of its keyboard, mouse and cursor. The deck asks the same of the real terminal. */
export interface Modes {
  applicationCursor: boolean;
  applicationKeypad: boolean;
  bracketedPaste: boolean;
  focusEvents: boolean;
  mouse: Terminal['modes']['mouseTrackingMode'];
  sgrMouse: boolean;
  alternateScreen: boolean;
  kittyFlags: number;
  modifyOtherKeys: number;
  /** The parameter of DECSCUSR; 0 is the terminal's own shape. */
  cursorShape: number;
}

export const PLAIN_MODES: Modes = {
  applicationCursor: false,
  applicationKeypad: false,
  bracketedPaste: false,
  focusEvents: false,
  mouse: 'none',
  sgrMouse: false,
  alternateScreen: false,
  kittyFlags: 0,
  modifyOtherKeys: 0,
  cursorShape: 0,
};
