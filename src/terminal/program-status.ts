// OSC 7501, by which a program tells its terminal what it is doing.
import { oneLine, shorten } from '../text/printable.ts';

export const PROGRAM_STATUS_OSC = 7501;

/** Most pressing first. */
const STATES = ['blocked', 'working', 'error', 'done', 'idle'] as const;
const MOST_RECORDS = 64;

export interface ProgramStatus {
  state: (typeof STATES)[number];
  message: string;
}

/** A program may keep several records, by id. Applies one report and returns the most pressing. */
export function applyStatusReport(records: Map<string, ProgramStatus>, report: string): ProgramStatus | null {
  const fields = new Map(
    report.split(':').map((pair) => [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)]),
  );
  const id = fields.get('id') ?? '';
  const state = STATES.find((known) => known === fields.get('state'));
  if (fields.get('state') === 'clear') {
    for (const key of records.keys()) if (id === '' || key === id || key.startsWith(`${id}/`)) records.delete(key);
  } else if (state && (records.has(id) || records.size < MOST_RECORDS)) {
    const message = shorten(oneLine(Buffer.from(fields.get('msg') ?? '', 'base64').toString()), 200);
    records.set(id, { state, message: message || oneLine(fields.get('kind') ?? '') });
  }
  return [...records.values()].sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state))[0] ?? null;
}
