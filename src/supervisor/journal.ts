import { appendFileSync, fdatasync, fstatSync, openSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { parseJson } from '../agents/json-lines.ts';
import { badInput } from '../errors.ts';
import { readIfExists, readPart } from '../system/files.ts';
import { emptyLedger, enter, type JournalRecord, type Ledger, recordSchema } from './records.ts';

const JOURNAL_VERSION = 1;
const HEADER = /^\{"journal":(\d+)\}$/;

/** Every whole record. A line that a crash tore is skipped: its effect had not begun. */
export function* readRecords(stateFolder: string): Generator<JournalRecord> {
  const file = journalFile(stateFolder);
  for (const line of readIfExists(file)?.toString().split('\n') ?? []) {
    if (Number(HEADER.exec(line)?.[1]) > JOURNAL_VERSION)
      throw badInput(`${file} was written by a newer agentdeck`, 'upgrade agentdeck; the file has not been touched');
    const { data } = recordSchema.safeParse(parseJson(line));
    if (data) yield data;
  }
}

export function readLedger(stateFolder: string): Ledger {
  const ledger = emptyLedger();
  for (const record of readRecords(stateFolder)) enter(ledger, record);
  return ledger;
}

/** Only the holder of the supervisor's lock may open one. */
export class Journal {
  readonly ledger: Ledger;
  readonly #descriptor: number;
  #synced: Promise<void> | null = null;

  constructor(stateFolder: string) {
    const file = journalFile(stateFolder);
    this.ledger = readLedger(stateFolder);
    this.#descriptor = openSync(file, 'a', 0o600);
    if (fstatSync(this.#descriptor).size === 0)
      appendFileSync(this.#descriptor, `${JSON.stringify({ journal: JOURNAL_VERSION })}\n`);
    else if (readPart(file, -1, 1).toString() !== '\n') appendFileSync(this.#descriptor, '\n');
  }

  write(record: JournalRecord): void {
    appendFileSync(this.#descriptor, `${JSON.stringify(record)}\n`);
    this.#synced = null;
    enter(this.ledger, record);
  }

  /** Resolves once all that is written is on disk. Effects wait for this; key presses never do. */
  sync(): Promise<void> {
    this.#synced ??= promisify(fdatasync)(this.#descriptor);
    return this.#synced;
  }
}

function journalFile(stateFolder: string): string {
  return path.join(stateFolder, 'journal.jsonl');
}
