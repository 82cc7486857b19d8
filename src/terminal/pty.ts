import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawn } from 'node-pty';
import type { Environment } from '../system/environment.ts';
import { endFamily, markingScript } from '../system/family.ts';
import { ptyWriter } from './pty-input.ts';
import type { Screen } from './screen.ts';

export interface Program {
  argv: readonly string[];
  cwd: string;
  env: Environment;
  mark: number;
}

export interface Running {
  pid: Promise<number>;
  /** Settles with the exit code once all of the program's output is on the screen. */
  exited: Promise<number>;
  write(data: string | Buffer): void;
  /** Ends the program and all that it started. The screen keeps what it showed before. */
  end(): Promise<void>;
}

/** A private OSC by which the wrapper reports through the terminal itself, and so in order with the output. */
const WRAPPER_OSC = 7770;

/** The one way in which a program gets a terminal. */
export function startInPty(screen: Screen, { argv, cwd, env, mark }: Program): Running {
  const secret = randomUUID();
  const child = spawn('/bin/sh', ['-c', wrapper(mark, secret), 'agentdeck', ...argv], {
    cwd,
    env: { ...env, COLORTERM: 'truecolor' },
    name: 'xterm-256color',
    cols: screen.size.columns,
    rows: screen.size.rows,
  });
  let open = true;
  const heard = new Set<string>();
  const reports = new Map<string, (value: number) => void>();
  const reported = (name: string): Promise<number> => new Promise((resolve) => reports.set(name, resolve));
  const [pid, exited] = [reported('pid'), reported('exit')];

  // Once the stream is destroyed, its descriptor's number may be given to some other file.
  const { fd, _socket: stream } = child as unknown as { fd: number; _socket: { destroyed: boolean } };
  const write = ptyWriter(fd, () => open && !stream.destroyed);
  const resize = (): void => {
    try {
      if (open) child.resize(screen.size.columns, screen.size.rows);
    } catch {
      // The terminal closed a moment ago; the exit is on its way.
    }
  };
  const handler = screen.emulator.terminal.parser.registerOscHandler(WRAPPER_OSC, (data) => {
    const [from, name = '', value] = data.split(';');
    if (from !== secret) return true;
    heard.add(name);
    reports.get(name)?.(Number(value));
    return true;
  });
  const output = child.onData((data) => screen.write(data));
  screen.on('reply', write).on('resize', resize);
  let wrapperLives = true;
  child.onExit(({ exitCode, signal }) => {
    open = wrapperLives = false;
    reports.get('pid')?.(child.pid);
    reports.get('exit')?.(signal ? 128 + signal : exitCode);
  });

  const end = async (): Promise<void> => {
    open = false;
    output.dispose();
    handler.dispose();
    screen.off('reply', write).off('resize', resize);
    // Until it has reported, the wrapper may be too young to carry the mark. After the exit it is all that is left of ours.
    if (wrapperLives && (!heard.has('pid') || heard.has('exit'))) {
      child.kill('SIGKILL');
      await sleep(1);
    }
    await endFamily(mark);
  };
  return { pid, exited, write, end };
}

/**
 * node-pty drops the last output of a program that writes and exits, and that is where a signal sits.
 * So a shell outlives the program, holds the terminal open, and says when the program has gone.
 */
function wrapper(mark: number, secret: string): string {
  const report = (name: string, value: string): string =>
    `printf "\\033]${WRAPPER_OSC};${secret};${name};%s\\007" ${value}`;
  // A trap that does nothing keeps Ctrl+C from the shell; an ignored signal would be ignored by the program too.
  return `${markingScript(mark)} trap : INT QUIT; /bin/sh -c '${report('pid', '$$')}; exec "$@"' agentdeck "$@"; ${report('exit', '$?')}; exec /bin/sleep 600`;
}
