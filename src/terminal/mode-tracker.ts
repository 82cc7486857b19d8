import type { IFunctionIdentifier, Terminal } from '@xterm/headless';
import type { Modes } from './modes.ts';

const KITTY_FLAGS = 0b11111;
const KITTY_STACK_DEPTH = 16;
const SGR_MOUSE = 1006;

/** Follows the modes that xterm does not keep or does not show, and returns a reader for all of them. */
export function trackModes(terminal: Terminal, reply: (text: string) => void): () => Modes {
  const fresh = (): Pick<Modes, 'sgrMouse' | 'modifyOtherKeys' | 'cursorShape'> => ({
    sgrMouse: false,
    modifyOtherKeys: 0,
    cursorShape: 0,
  });
  let own = fresh();
  // The kitty protocol keeps a stack for each screen.
  let stacks = { normal: [0], alternate: [0] };
  const stack = (): number[] => stacks[terminal.buffer.active.type];
  const kittyFlags = (): number => stack().at(-1) ?? 0;
  const on = (id: IFunctionIdentifier, handle: (params: number[]) => unknown): void => {
    terminal.parser.registerCsiHandler(id, (params) => {
      handle(params.map(Number));
      return false;
    });
  };

  on({ prefix: '?', final: 'u' }, () => reply(`\x1b[?${kittyFlags()}u`));
  on(
    { prefix: '>', final: 'u' },
    ([flags = 0]) => stack().push(flags & KITTY_FLAGS) > KITTY_STACK_DEPTH && stack().shift(),
  );
  on({ prefix: '<', final: 'u' }, ([amount]) => stack().splice(-(amount || 1)));
  on({ prefix: '=', final: 'u' }, ([flags = 0, how]) => {
    const combined = how === 2 ? kittyFlags() | flags : how === 3 ? kittyFlags() & ~flags : flags;
    stack().splice(-1, 1, combined & KITTY_FLAGS);
  });
  on({ prefix: '>', final: 'm' }, ([resource, level = 0]) => {
    if (resource === 4 || !resource) own.modifyOtherKeys = Math.min(level, 2);
  });
  on({ intermediates: ' ', final: 'q' }, ([shape = 0]) => {
    own.cursorShape = shape <= 6 ? shape : 0;
  });
  for (const final of ['h', 'l']) {
    on({ prefix: '?', final }, (modes) => {
      if (modes.includes(SGR_MOUSE)) own.sgrMouse = final === 'h';
    });
  }
  terminal.parser.registerEscHandler({ final: 'c' }, () => {
    own = fresh();
    stacks = { normal: [0], alternate: [0] };
    return false;
  });

  return () => {
    const { modes, buffer } = terminal;
    return {
      applicationCursor: modes.applicationCursorKeysMode,
      applicationKeypad: modes.applicationKeypadMode,
      bracketedPaste: modes.bracketedPasteMode,
      focusEvents: modes.sendFocusMode,
      mouse: modes.mouseTrackingMode,
      alternateScreen: buffer.active.type === 'alternate',
      kittyFlags: kittyFlags(),
      ...own,
    };
  };
}
