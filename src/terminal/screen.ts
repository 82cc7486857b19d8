import { EventEmitter } from 'node:events';
import { createEmulator, type Emulator, type Size } from './emulator.ts';
import { printPlainTextDirectly, recycleRowsDirectly } from './fast-paths.ts';
import { trackModes } from './mode-tracker.ts';
import type { Modes } from './modes.ts';
import { applyStatusReport, PROGRAM_STATUS_OSC, type ProgramStatus } from './program-status.ts';
import { answerQueries, DARK_THEME, type Theme } from './queries.ts';

interface ScreenEvents {
  /** Output was parsed, or the size changed. */
  change: [];
  resize: [];
  /** Bytes that the program has asked for. */
  reply: [string];
  status: [];
}

/** What a program's terminal shows, kept whether or not anybody is looking. */
export class Screen extends EventEmitter<ScreenEvents> {
  readonly emulator: Emulator;
  readonly modes: () => Modes;
  title = '';
  status: ProgramStatus | null = null;

  constructor(size: Size, theme: () => Theme = () => DARK_THEME) {
    super();
    this.emulator = createEmulator(size);
    printPlainTextDirectly(this.emulator.core);
    recycleRowsDirectly(this.emulator.core);
    const { terminal } = this.emulator;
    const reply = (text: string): void => void this.emit('reply', text);
    this.modes = trackModes(terminal, reply);
    answerQueries(terminal, theme, reply);
    terminal.onData(reply);
    terminal.onTitleChange((title) => {
      this.title = title;
    });
    const records = new Map<string, ProgramStatus>();
    terminal.parser.registerOscHandler(PROGRAM_STATUS_OSC, (report) => {
      if (report === '?') reply(`\x1b]${PROGRAM_STATUS_OSC};?\x1b\\`);
      else {
        this.status = applyStatusReport(records, report);
        this.emit('status');
      }
      return true;
    });
  }

  get size(): Size {
    return { columns: this.emulator.terminal.cols, rows: this.emulator.terminal.rows };
  }

  write(data: string | Uint8Array): void {
    this.emulator.core.writeSync(data);
    this.emit('change');
  }

  resize({ columns, rows }: Size): void {
    if (columns === this.size.columns && rows === this.size.rows) return;
    this.emulator.terminal.resize(columns, rows);
    this.emit('resize');
    this.emit('change');
  }

  /** The visible rows, as they are laid out. */
  text(): string {
    const buffer = this.emulator.terminal.buffer.active;
    const rows = Array.from(
      { length: this.size.rows },
      (_, row) =>
        buffer
          .getLine(buffer.baseY + row)
          ?.translateToString(true)
          .trimEnd() ?? '',
    );
    return rows.join('\n').trimEnd();
  }

  /** The screen and up to `history` rows above it, with wrapped rows joined again. */
  transcript(history = Infinity): string {
    const buffer = this.emulator.terminal.buffer.active;
    let text = '';
    for (let row = Math.max(0, buffer.baseY - history); row < buffer.length; row++) {
      const line = buffer.getLine(row)?.translateToString(true) ?? '';
      text += buffer.getLine(row + 1)?.isWrapped ? line : `${line.trimEnd()}\n`;
    }
    return text.trimEnd();
  }
}
