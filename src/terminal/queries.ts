import type { Terminal } from '@xterm/headless';

/** The person's terminal colours, as `rgb:rrrr/gggg/bbbb`. Programs ask for them to choose a light or dark look. */
export interface Theme {
  foreground: string;
  background: string;
}

export const DARK_THEME: Theme = { foreground: 'rgb:e5e5/e5e5/e5e5', background: 'rgb:0000/0000/0000' };

const COLOUR_SCHEME_QUERY = 996;

/** Answers the queries that xterm leaves to its host. The clipboard is not among them, so no pane can read it. */
export function answerQueries(terminal: Terminal, theme: () => Theme, reply: (text: string) => void): void {
  for (const [code, part] of [
    [10, 'foreground'],
    [11, 'background'],
    [12, 'foreground'],
  ] as const) {
    terminal.parser.registerOscHandler(code, (data) => {
      if (data === '?') reply(`\x1b]${code};${theme()[part]}\x1b\\`);
      return true;
    });
  }
  terminal.parser.registerCsiHandler({ prefix: '>', final: 'q' }, () => {
    reply('\x1bP>|agentdeck\x1b\\');
    return true;
  });
  terminal.parser.registerCsiHandler({ prefix: '?', final: 'n' }, ([query]) => {
    if (query === COLOUR_SCHEME_QUERY) reply(`\x1b[?997;${isLight(theme()) ? 2 : 1}n`);
    return query === COLOUR_SCHEME_QUERY;
  });
}

function isLight({ background }: Theme): boolean {
  const [red = 0, green = 0, blue = 0] = background
    .slice('rgb:'.length)
    .split('/')
    .map((part) => Number.parseInt(part, 16) / (16 ** part.length - 1));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 0.5;
}
