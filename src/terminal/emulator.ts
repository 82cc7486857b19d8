// The parts of xterm's internals that this folder relies on, which is why its version is pinned.
import unicode11 from '@xterm/addon-unicode11';
import xterm, { type Terminal } from '@xterm/headless';

export interface Size {
  columns: number;
  rows: number;
}

/** A row as xterm stores it: three words a cell, for content, foreground and background. */
export interface RawLine {
  _data: Uint32Array;
  _combined: Record<number, string | undefined>;
  _extendedAttrs: Record<number, { _ext: number; urlId: number } | undefined>;
  length: number;
  isWrapped: boolean;
}

type Print = (codes: Uint32Array, start: number, end: number) => void;

export interface Core {
  /** Parsing as output arrives needs no queue, and holds back a flooding program by itself. */
  writeSync(data: string | Uint8Array): void;
  scroll(erase: unknown): void;
  _bufferService: { cols: number; buffer: Core['buffer'] };
  _charsetService: { charset: unknown };
  _inputHandler: {
    _eraseAttrData(): unknown;
    _curAttrData: { fg: number; bg: number };
    _dirtyRowTracker: { start: number; end: number };
    print: Print;
    _parser: { precedingJoinState: number; setPrintHandler(print: Print): void };
  };
  buffer: { ybase: number; x: number; y: number; lines: { get(index: number): RawLine | undefined } };
  coreService: {
    isCursorHidden: boolean;
    decPrivateModes: { synchronizedOutput: boolean };
    modes: { insertMode: boolean };
  };
  _oscLinkService: { getLinkData(id: number): { uri: string } | undefined };
}

export interface Emulator {
  terminal: Terminal;
  core: Core;
}

/** At 12 bytes a cell this is 2.4 MB for a pane of 100 columns. */
const SCROLLBACK_ROWS = 2000;

export function createEmulator({ columns, rows }: Size): Emulator {
  const terminal = new xterm.Terminal({
    cols: columns,
    rows,
    scrollback: SCROLLBACK_ROWS,
    allowProposedApi: true,
    logLevel: 'off',
    windowOptions: { getWinSizeChars: true },
  });
  terminal.loadAddon(new unicode11.Unicode11Addon());
  terminal.unicode.activeVersion = '11';
  const { _core: core } = terminal as unknown as { _core: Core };
  // xterm throws away the rows that "scroll up" pushes off the top, and some agents write their history that way.
  terminal.parser.registerCsiHandler({ final: 'S' }, ([amount]) => {
    for (let left = Math.min(Number(amount) || 1, terminal.rows); left > 0; left--)
      core.scroll(core._inputHandler._eraseAttrData());
    return true;
  });
  return { terminal, core };
}
