import path from 'node:path';
import type { Finding } from './finding.ts';

/** Null where there is no such file. */
export interface RecordChange {
  file: string;
  before: string | null;
  after: string | null;
}

export function isRecord(file: string): boolean {
  const { name, ext } = path.posix.parse(file.toLowerCase());
  return (
    ['.md', '.mdx', '.rst', '.adoc', '.txt'].includes(ext) && !/^(?:readme|index)$|(?:^|[\d_-])template$/.test(name)
  );
}

/** `records` are all that there are once the changes are made. */
export function faultsInRecords(changes: readonly RecordChange[], records: readonly string[]): Finding[] {
  const added = changes.filter(({ before }) => before === null);
  return changes.flatMap(({ file, before, after }) => {
    const fault = (what: string): Finding => ({ place: file, what });
    if (before !== null) {
      const heirs = after === null ? added : [{ after }];
      if (heirs.some((heir) => keepsMostOf(before, heir.after ?? ''))) return [];
      return fault(after === null ? 'was deleted' : 'lost most of its text');
    }
    if (!after?.trim()) return fault('is empty');
    const number = numberOf(file);
    const twin = records.find((other) => other !== file && number !== null && numberOf(other) === number);
    return twin ? fault(`has the number of ${twin}`) : [];
  });
}

/** With its folder, as each folder counts for itself. A date is no number. */
function numberOf(file: string): string | null {
  const { dir, name } = path.posix.parse(file);
  const digits = /^\d{4}-?\d\d-?\d\d/.test(name)
    ? undefined
    : /^(?:[a-z]{2,8}[-_]?)?(\d+)(?:[-_ .]|$)/i.exec(name)?.[1];
  return digits === undefined ? null : `${dir}/${Number(digits)}`;
}

/** By words, so that wrapping the lines anew loses nothing. */
function keepsMostOf(before: string, after: string): boolean {
  const kept = new Set(after.split(/\s+/));
  const words = [...new Set(before.split(/\s+/))].filter(Boolean);
  return words.filter((word) => kept.has(word)).length * 2 >= words.length;
}
