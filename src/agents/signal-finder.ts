import { rmSync, statSync } from 'node:fs';
import { LIMITS } from '../limits.ts';
import { readSignal, type Signal } from '../pipeline/signal.ts';
import { readPart } from '../system/files.ts';
import type { Screen } from '../terminal/screen.ts';
import type { Adapter } from './adapter.ts';
import type { Keyboard } from './keyboard.ts';

export interface SignalSources {
  adapter: Adapter;
  screen: Screen;
  expected: { stage: string; task: string };
  prompt: string;
  signalFile: string;
}

/** All that is known of an agent that has only gone quiet, and may yet go on. */
export interface Silence {
  lastOutput: number;
  isLong: boolean;
}

/** What was printed before a file was written may reach us this much after it. */
const OUTPUT_LAG_MS = 250;
const SIGNAL_ROWS = 200;

/** Looks for one launch's signal in the file, the last message and the screen, in that order. */
export class SignalFinder {
  readonly #sources: SignalSources;
  readonly #keyboard: Keyboard;

  constructor(sources: SignalSources, keyboard: Keyboard) {
    this.#sources = sources;
    this.#keyboard = keyboard;
  }

  readFile(): string {
    // A character is at most three bytes, so a file that is cut here is still seen to be too long.
    const bytes = 3 * (LIMITS.signalCharacters + 1);
    return readPart(this.#sources.signalFile, -bytes, bytes).toString();
  }

  forgetFile(): void {
    rmSync(this.#sources.signalFile, { force: true, recursive: true });
  }

  /** `silence` is null when the turn is known to be over. */
  find(finalMessage: string | null, silence: Silence | null): Signal | null {
    const { adapter, expected, prompt, screen } = this.#sources;
    const written = this.readFile();
    const fromFile = silence && this.#wentOnAfterFile(silence) ? null : readSignal(written, expected);
    const exact = fromFile ?? readSignal(finalMessage ?? '', expected);
    if (exact || adapter.reportsTurns) return exact;
    return readSignal(screen.transcript(SIGNAL_ROWS), {
      ...expected,
      lastWords: silence !== null,
      heard: [prompt, [...this.#keyboard.sent, this.#keyboard.draft].join('\n')],
    });
  }

  /** It said more after it wrote the file, so the file is its last word only after a much longer silence. */
  #wentOnAfterFile({ lastOutput, isLong }: Silence): boolean {
    const { screen, signalFile } = this.#sources;
    const written = statSync(signalFile, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    return !isLong && (lastOutput > written + OUTPUT_LAG_MS || /(\.\.\.|…)$/.test(screen.text()));
  }
}
