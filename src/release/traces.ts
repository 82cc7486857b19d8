// What commit subjects say of tasks and releases. A fresh clone has nothing else to go by.
import type { Logged } from '../git/past.ts';
import { STAGES } from '../pipeline/stages.ts';
import { parseVersion, type Version } from './version.ts';

export const TASK_MARK = '[task-';
export const RELEASE_MARK = 'chore(release): ';
/** How the message of our tags begins. */
export const TAG_MARK = 'Release ';

export interface Trace {
  title: string;
  /** Only if the task had one of its own. */
  type: string | null;
  pull: number | null;
  /** Its newest commit takes it back. */
  reverted: boolean;
}

const TASK_SUBJECT = /^(Revert ")?\[task-(.{1,200}?)\] (?:([^:]{1,40}): )?(.*)$/;
const SQUASHED = / \(#(\d{1,9})\)$/;
const MERGED = /^Merge pull request #(\d{1,9}) /;
const STAGE_TYPES = new Set([...STAGES.values()].map(({ commitType }) => commitType));

export function pullIn(subject: string): number | null {
  const number = (SQUASHED.exec(subject) ?? MERGED.exec(subject))?.[1];
  return number === undefined ? null : Number(number);
}

/** By task, from a log that is newest first. */
export function tracesIn(log: readonly Logged[]): Map<string, Trace> {
  const traces = new Map<string, Trace>();
  for (const { subject, lead } of log) {
    const line = MERGED.test(subject) ? lead : subject.replace(SQUASHED, '');
    const [, revert, id, type = null, title = ''] = TASK_SUBJECT.exec(line) ?? [];
    if (id === undefined) continue;
    const newer = traces.get(id);
    traces.set(id, {
      title: newer?.title ?? title,
      type: newer?.type ?? (type === 'revert' || STAGE_TYPES.has(type ?? '') ? null : type),
      pull: newer?.pull ?? pullIn(subject),
      reverted: newer?.reverted ?? (revert !== undefined || type === 'revert'),
    });
  }
  return traces;
}

/** The release commits that stand, newest first. A pull request may have added its number. */
export function releasesIn(log: readonly Logged[]): { version: Version; commit: string }[] {
  const reverted = new Set<string>();
  return log.flatMap(({ commit, subject }) => {
    const [, revert, name = ''] =
      /^(Revert ")?chore\(release\): (v[^\s"]+)"?$/.exec(subject.replace(SQUASHED, '')) ?? [];
    const version = parseVersion(name);
    if (revert) reverted.add(name);
    return version && !reverted.has(name) ? [{ version, commit }] : [];
  });
}
