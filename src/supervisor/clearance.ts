// What stands between a task and its start, apart from its dependencies and a slot.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Settings } from '../config/schema.ts';
import { readPart } from '../system/files.ts';
import { type Risk, scanForRisks } from '../tasks/risks.ts';
import type { Task } from '../tasks/task.ts';
import type { Place } from './place.ts';
import type { Ledger } from './records.ts';

export interface Findings {
  risks: Risk[];
  missingDocument: string | null;
}

const MOST_SCANNED_BYTES = 2 ** 20;

export function examineTask(task: Task, { home, taskFileName }: Place, { risks: rules }: Settings): Findings {
  const own = scanForRisks(
    [
      task.description.startsWith(task.title) ? '' : task.title,
      task.description,
      ...task.acceptance,
      ...task.files,
    ].join('\n\n'),
    taskFileName,
    rules,
  );
  const name = task.doc?.replace(/\s*#.*/, '');
  if (!name || /^\w+:\/\//.test(name)) return { risks: own, missingDocument: null };
  const file = path.resolve(home, name);
  if (!existsSync(file)) return { risks: own, missingDocument: name };
  return {
    risks: [...own, ...scanForRisks(readPart(file, 0, MOST_SCANNED_BYTES).toString(), name, rules)],
    missingDocument: null,
  };
}

/** The person allows lines, not tasks, so a risk that is added later needs its own yes. */
export function unallowed(id: string, risks: readonly Risk[], { allowedRisks }: Ledger): Risk[] {
  return risks.filter(({ action, line }) => action !== 'warn' && !allowedRisks.get(id)?.includes(line));
}
