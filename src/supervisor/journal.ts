import { appendFileSync, closeSync, fdatasync, fstatSync, ftruncateSync, openSync, statSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { badInput, isDiskFull } from '../errors.ts';
import { toLine } from '../protocol/wire.ts';
import { syncFolder } from '../system/disk.ts';
import { isTaken, prepareReplacement, readIfExists } from '../system/files.ts';
import { parseJson } from '../text/json.ts';
import { count } from '../text/phrases.ts';
import { summarise } from './compaction.ts';
import { emptyLedger, enter, type JournalRecord, type Ledger, recordSchema } from './records.ts';

/** It goes up with each release that writes something which the one before would skip or strip. */
const JOURNAL_VERSION = 2;

/** Replaying this much takes no time that anyone notices. */
const SLACK_BYTES = 2 * 2 ** 20;
const NEWLINE = 10;
/** Quotes inside a text are escaped, so this is only ever the start of a record. */
const RECORD_START = /(?=\{"type":"[a-z-]+","at":)/;

interface Replay {
  ledger: Ledger;
  /** Null when it does not say. */
  version: number | null;
  /** Of all that the last compaction wrote. */
  compactBytes: number;
  unreadable: Buffer[];
  endsWhole: boolean;
}

export function readLedger(stateFolder: string): Ledger {
  return replay(stateFolder).ledger;
}

/** Only the holder of the supervisor's lock may open one. */
export class Journal {
  readonly ledger: Ledger;
  readonly #file: string;
  #descriptor: number;
  #compactBytes: number;
  #synced: Promise<void> | null = null;
  #lastSync: Promise<unknown> = Promise.resolve();

  constructor(stateFolder: string) {
    const { ledger, version, compactBytes, unreadable, endsWhole } = replay(stateFolder);
    this.ledger = ledger;
    this.#file = journalFile(stateFolder);
    this.#compactBytes = compactBytes;
    this.#descriptor = openSync(this.#file, 'a', 0o600);
    for (const line of unreadable)
      appendFileSync(damageFile(stateFolder), Buffer.concat([line, Buffer.of(NEWLINE)]), { mode: 0o600 });
    if (version !== JOURNAL_VERSION || unreadable.length > 0 || !endsWhole) this.#compact();
    else this.#compactIfLong();
  }

  /** If it throws, neither the file nor the ledger has changed. */
  write(record: JournalRecord): void {
    this.checkInPlace();
    const { size } = fstatSync(this.#descriptor);
    try {
      appendFileSync(this.#descriptor, toLine(record));
    } catch (error) {
      ftruncateSync(this.#descriptor, size);
      throw error;
    }
    this.#synced = null;
    enter(this.ledger, record);
    this.#compactIfLong();
  }

  /** Resolves once all that is written is on disk. Effects wait for this; key presses never do. */
  sync(): Promise<void> {
    if (this.#synced === null) {
      this.#synced = promisify(fdatasync)(this.#descriptor);
      this.#lastSync = Promise.allSettled([this.#lastSync, this.#synced]).then(() => undefined);
    }
    return this.#synced;
  }

  /** Once the repository has moved, every path that we hold is wrong, and so is all that we would conclude. */
  checkInPlace(): void {
    if (statSync(this.#file, { throwIfNoEntry: false })?.ino !== fstatSync(this.#descriptor).ino)
      throw badInput(
        'the repository was moved or deleted while agentdeck worked in it',
        'run the command again where it is now',
      );
  }

  /** Waiting until it has grown by half keeps the cost for each record constant. */
  #compactIfLong(): void {
    const { size } = fstatSync(this.#descriptor);
    if (size - this.#compactBytes < Math.max(SLACK_BYTES, this.#compactBytes / 2)) return;
    try {
      this.#compact();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      this.#compactBytes = size;
    }
  }

  #compact(): void {
    const records = Buffer.concat(summarise(this.ledger).map((record) => Buffer.from(toLine(record))));
    // Every version looks for exactly this line.
    const header = toLine({ journal: JOURNAL_VERSION });
    prepareReplacement(this.#file, Buffer.concat([Buffer.from(header), records])).commit();
    this.#compactBytes = records.length;
    const old = this.#descriptor;
    this.#descriptor = openSync(this.#file, 'a');
    void this.#lastSync.then(() => closeSync(old));
    // Or a power cut could bring back the old file, without what is written from now on.
    syncFolder(path.dirname(this.#file));
  }
}

function replay(stateFolder: string): Replay {
  const file = journalFile(stateFolder);
  const bytes = readIfExists(file) ?? Buffer.alloc(0);
  const result: Replay = {
    ledger: emptyLedger(),
    version: null,
    compactBytes: 0,
    unreadable: [],
    endsWhole: bytes.at(-1) === NEWLINE,
  };
  const take = (value: unknown): boolean => {
    const { data } = recordSchema.safeParse(value);
    if (data) enter(result.ledger, data);
    return data !== undefined;
  };
  for (const line of linesOf(bytes)) {
    const text = line.toString();
    const value = parseJson(text);
    const { journal: version, type } = (value ?? {}) as { journal?: unknown; type?: unknown };
    if (type === 'whole-run' || type === 'events')
      result.compactBytes = line.byteOffset - bytes.byteOffset + line.length;
    if (typeof version === 'number') {
      if (version > JOURNAL_VERSION)
        throw badInput(`${file} was written by a newer agentdeck`, 'upgrade agentdeck; the file has not been touched');
      result.version = version;
    } else if (!take(value)) {
      result.unreadable.push(line);
      // Damage that took a line's end has joined whole records to it.
      for (const piece of text.split(RECORD_START)) take(parseJson(piece.slice(0, piece.lastIndexOf('}') + 1)));
    }
  }
  const kept = damageFile(stateFolder);
  if (result.unreadable.length > 0 || isTaken(kept))
    result.ledger.damage =
      result.unreadable.length > 0
        ? `${count(result.unreadable.length, 'damaged line')} of ${file} could not be read; the rest was, and a supervisor sets the damage aside in ${kept}`
        : `damaged lines of the journal were set aside in ${kept}; check where your tasks stand, then delete that file`;
  return result;
}

/** One at a time, as a journal that was never compacted can be longer than a string may be. */
function* linesOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; ) {
    const found = bytes.indexOf(NEWLINE, start);
    const end = found < 0 ? bytes.length : found;
    if (end > start) yield bytes.subarray(start, end);
    start = end + 1;
  }
}

function journalFile(stateFolder: string): string {
  return path.join(stateFolder, 'journal.jsonl');
}

function damageFile(stateFolder: string): string {
  return path.join(stateFolder, 'journal.damaged');
}
