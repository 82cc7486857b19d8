import { problemOf } from '../../errors.ts';
import { oneLine } from '../../text/printable.ts';
import { readText } from '../files.ts';
import type { Reading, Source } from '../format.ts';
import { DEFAULT_PRIORITY, IMPACTS, newTask, type Task, type TaskStatus } from '../task.ts';
import { type Card, linked } from './board-dependencies.ts';
import { documentFinder } from './board-documents.ts';
import { type Entry, entriesByTask, layoutOf } from './board-layout.ts';
import { idInName, isFiller, keyOf, plainText, stemOf } from './board-names.ts';
import { shippingOf } from './board-ship.ts';
import { readDocument, type TaskDocument } from './task-document.ts';

const PRIORITIES = [/critical|urgent|p0/, /high|p1/, /medium|normal|p2/, /low|p3/];
const TIERS = new Map(Object.entries({ standard: 'balanced', medium: 'balanced', light: 'fast', heavy: 'deep' }));

type Warn = (line: number, warning: string) => void;

export function readBoard(source: Source): Reading {
  const layout = layoutOf(source.text);
  const warnings: string[] = [];
  const warn: Warn = (line, warning) => warnings.push(`${source.name}:${line + 1}: ${oneLine(warning)}`);
  const findDocument = documentFinder(source, layout.entries);
  const hasPlanned = layout.sections.some(({ standing }) => standing === 'planned');
  for (const line of layout.unread)
    warn(line, 'this is not read as a task; a task is a row, or a bullet with an id, in a section such as "Planned"');

  const cards = [...entriesByTask(layout).values()].map(([entry, ...twins]): Card => {
    const { id, section, start } = entry;
    const status = statusOf(entry, hasPlanned);
    const isOpen = status !== 'done' && section.standing !== 'cancelled';
    for (const twin of twins)
      warn(
        twin.start,
        `task ${id} is also on line ${start + 1}, under "${section.name}", which is the one that counts`,
      );
    if (section.standing === null)
      warn(start, `"${section.name}" is no known state, so task ${id} starts only when named`);
    const doc = findDocument(entry);
    if (isOpen && entry.doc !== null && !doc?.endsWith(entry.doc.replace(/^[./]+/, '')))
      warn(
        start,
        `the document of task ${id}, ${entry.doc}, does not exist; ${doc ?? 'its entry on the board'} is used instead`,
      );
    const { document, unreadable } = openDocument(source, doc);
    const nested = layout.lines.slice(start + 1, entry.end).map((line) => line.trim());
    const task = newTask({
      ...fromDocument(document, entry),
      ...shippingOf(entry, layout),
      id,
      status,
      doc,
      title: oneLine(entry.title) || id,
      description: [...new Set([entry.title, entry.cells.get('description'), ...nested, document.overview])]
        .filter(Boolean)
        .join('\n'),
      aliases: aliasesOf(id, [doc, entry.doc]),
      files: document.files.filter((file) => file !== source.path && file !== doc),
      brief: doc === null ? '' : briefOn(doc),
      refusal: refusalOf(entry, twins, source.name) ?? unreadable,
      lineOf: () => start + 1,
    });
    const stated = [...document.dependencies, entry.cells.get('depends on') ?? entry.cells.get('dependencies') ?? ''];
    return { task, stated, isCancelled: section.standing === 'cancelled' };
  });

  const tasks = linked(cards, (task, warning) => warn(task.lineOf() - 1, warning)).sort(
    (a, b) => a.lineOf() - b.lineOf(),
  );
  return { tasks, phase: null, warnings, alsoRead: [...new Set(tasks.flatMap(({ doc }) => doc ?? []))].sort() };
}

/** One that cannot be read holds up its own task, and no other. */
function openDocument({ files }: Source, doc: string | null): { document: TaskDocument; unreadable: Task['refusal'] } {
  try {
    return { document: readDocument((doc && readText(files, doc)) ?? ''), unreadable: null };
  } catch (error) {
    const { message, hint } = problemOf(error);
    return { document: readDocument(''), unreadable: { reason: message, hint: hint ?? 'make the document readable' } };
  }
}

function statusOf({ merged, section: { standing } }: Entry, hasPlanned: boolean): TaskStatus {
  if (standing === 'cancelled') return 'blocked';
  if (merged || standing === 'done' || standing === 'shipped') return 'done';
  if (standing === 'planned' || (standing === 'backlog' && !hasPlanned)) return 'pending';
  return standing === null || standing === 'held' || standing === 'backlog' ? 'blocked' : 'in-flight';
}

function refusalOf({ section, title, start }: Entry, twins: readonly Entry[], name: string): Task['refusal'] {
  if (section.standing === 'cancelled')
    return { reason: `it is under "${section.name}"`, hint: `move it to "Planned" in ${name}` };
  const rival = twins.find((twin) => twin.section === section && twin.title !== title);
  if (!rival) return null;
  return {
    reason: `lines ${start + 1} and ${rival.start + 1} of ${name} give its id to different tasks`,
    hint: 'give each an id of its own',
  };
}

function fromDocument({ fields, criteria }: TaskDocument, { cells }: Entry): Partial<Task> {
  const said = (...names: string[]): string =>
    plainText(
      names.map((name) => fields.get(name) ?? cells.get(name) ?? '').find((value) => !isFiller(value)) ?? '',
    ).toLowerCase();
  const word = (...names: string[]): string | null => /[a-z][\w./:-]*\w/.exec(said(...names))?.[0] ?? null;
  const models = ['recommended model', 'model', 'recommended tier', 'tier'];
  const model = /(?:^|\s)(haiku|sonnet|opus)\b/.exec(said(...models))?.[1] ?? word(...models);
  const priority = [cells.get('priority')?.toLowerCase() ?? '', word('priority') ?? '']
    .map((value) => PRIORITIES.findIndex((pattern) => pattern.test(value)))
    .find((index) => index !== -1);
  return {
    acceptance: criteria,
    model: TIERS.get(model ?? '') ?? model,
    type: word('type')?.split('/')[0] ?? null,
    impact: IMPACTS.find((each) => each === word('version impact', 'impact')) ?? null,
    priority: priority ?? DEFAULT_PRIORITY,
    manual: word('automation', 'automation mode') === 'manual',
  };
}

function aliasesOf(id: string, documents: readonly (string | null)[]): string[] {
  const key = keyOf(idInName(id) ?? id);
  const numbers = /^\d/.test(key) ? [key, key.replace(/^\d+/, (digits) => digits.padStart(3, '0'))] : [];
  const stems = documents.flatMap((file) => (file === null ? [] : [stemOf(file)]));
  return [
    ...new Set([id, key, ...numbers, ...numbers.map((each) => `t${each}`), ...stems].map((each) => each.toLowerCase())),
  ];
}

function briefOn(doc: string): string {
  return `${doc} is this task's document, and the memory that its stages share. Read it first, then the files that it lists, rather than explore the repository. Before you finish, add to it under "Implementation Notes" what the next stage needs to know, unless your stage may change no files. Leave its Status and the board alone, even if it says otherwise: they are kept up to date for you.`;
}
