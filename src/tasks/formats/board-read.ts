import { problemOf } from '../../errors.ts';
import { oneLine } from '../../text/printable.ts';
import { readText } from '../files.ts';
import type { Reading, Source } from '../format.ts';
import { DEFAULT_PRIORITY, newTask, type Task, type TaskStatus } from '../task.ts';
import { documentFinder } from './board-documents.ts';
import { type Entry, entriesByTask, layoutOf } from './board-layout.ts';
import { documentsIn, idInName, isFiller, isId, keyOf, plainText, stemOf } from './board-names.ts';
import { readDocument, type TaskDocument } from './task-document.ts';

const PRIORITIES = [/critical|urgent|p0/, /high|p1/, /medium|normal|p2/, /low|p3/];
const TIERS = new Map(Object.entries({ standard: 'balanced', medium: 'balanced', light: 'fast', heavy: 'deep' }));
const LONGEST_RANGE = 1000;

type Warn = (line: number, warning: string) => void;

export function readBoard(source: Source): Reading {
  const layout = layoutOf(source.text);
  const warnings: string[] = [];
  const warn: Warn = (line, warning) => warnings.push(`${source.name}:${line + 1}: ${oneLine(warning)}`);
  const findDocument = documentFinder(source, layout.entries);
  const hasPlanned = layout.sections.some(({ standing }) => standing === 'planned');
  for (const line of layout.unread)
    warn(line, 'this is not read as a task; a task is a row, or a bullet with an id, in a section such as "Planned"');

  const read = [...entriesByTask(layout).values()].map(([entry, ...twins]) => {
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
    let refusal = refusalOf(entry, twins, source.name);
    let text = '';
    try {
      text = (doc && readText(source.files, doc)) ?? '';
    } catch (error) {
      const { message, hint } = problemOf(error);
      refusal ??= { reason: message, hint: hint ?? 'make the document readable' };
    }
    const document = readDocument(text);
    const nested = layout.lines.slice(start + 1, entry.end).map((line) => line.trim());
    const task = newTask({
      ...fromDocument(document, entry),
      id,
      title: oneLine(entry.title) || id,
      description: [entry.title, entry.cells.get('description'), ...nested, document.overview]
        .filter(Boolean)
        .join('\n'),
      aliases: aliasesOf(id, [doc, entry.doc]),
      files: document.files.filter((file) => file !== source.path && file !== doc),
      brief: doc === null ? '' : briefOn(doc),
      lineOf: () => start + 1,
      ...{ status, doc, refusal },
    });
    const stated = [...document.dependencies, entry.cells.get('depends on') ?? entry.cells.get('dependencies') ?? ''];
    return { task, entry, stated, isOpen };
  });

  const tasks = read.map(({ task }) => task);
  const names = new Map(tasks.flatMap((task) => task.aliases.map((alias) => [alias, task] as const)).reverse());
  for (const task of tasks) names.set(keyOf(task.id), task);
  const cancelled = new Set(read.filter(({ entry }) => entry.section.standing === 'cancelled').map(({ task }) => task));
  for (const { task, entry, stated, isOpen } of read) {
    task.aliases = task.aliases.filter((alias) => names.get(alias) === task);
    const prior = stated.some((each) => /\ball (prior|previous|earlier|preceding)\b/i.test(each))
      ? tasks.filter(
          (other) =>
            numberOf(other.id) < numberOf(task.id) && !cancelled.has(other) && (!isOpen || other.status !== 'blocked'),
        )
      : [];
    const named = stated
      .flatMap((each) => namesIn(each, (name) => names.has(name)))
      .flatMap((name) => {
        const other = names.get(name.toLowerCase()) ?? names.get(keyOf(name)) ?? names.get(keyOf(idInName(name) ?? ''));
        if (other && !cancelled.has(other)) return other === task ? [] : [other];
        if (isOpen)
          warn(
            entry.start,
            `task ${task.id} depends on ${name}, which is ${other ? 'cancelled' : 'not on the board'}, so it does not wait for that`,
          );
        return [];
      });
    // What has merged waits for nothing unfinished, whatever its document once said.
    task.dependsOn = [
      ...new Set(
        [...prior, ...named]
          .filter(
            (other) =>
              isOpen ||
              (other.status === 'done' &&
                !(numberOf(other.id) > numberOf(task.id)) &&
                !Number.isNaN(numberOf(other.id) + numberOf(task.id))),
          )
          .map(({ id }) => id),
      ),
    ];
  }
  tasks.sort((a, b) => a.lineOf() - b.lineOf());
  return { tasks, phase: null, warnings, alsoRead: [...new Set(tasks.flatMap(({ doc }) => doc ?? []))].sort() };
}

export function numberOf(id: string): number {
  return Number.parseFloat(keyOf(id));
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
    impact: (['major', 'minor', 'patch'] as const).find((each) => each === word('version impact', 'impact')) ?? null,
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

/** The tasks in a statement such as `Task 003 (Sprint 1), 005-007`. Numbers in the comments on them are not tasks. */
function namesIn(statement: string, isKnown: (name: string) => boolean): string[] {
  const bare = statement
    .replace(/\[[^[\]]*\]\([^()]*\)/g, (link) => `,${stemOf(documentsIn(link)[0] ?? plainText(link))},`)
    .replace(/\([^()]*\)/g, ' ');
  if (/^\W*(none|nothing|n\/a|no)\b/i.test(bare)) return [];
  return bare.split(/[,;&+]|\band\b/).flatMap((part) => {
    const clause = part
      .replace(/[`*"'[\]#]/g, '')
      .trim()
      .replace(/^tasks? +/i, '');
    const [, from, to] = /^t?(\d+) ?(?:-|–|\.\.|to|through) ?t?(\d+)(?![\d-])/i.exec(clause) ?? [];
    const length = Number(to) - Number(from) + 1;
    if (length > 0 && length < LONGEST_RANGE) return Array.from({ length }, (_, index) => String(Number(from) + index));
    const [first = '', ...rest] = clause.split(/\s+/).map((word) => stemOf(word.replace(/[.:]$/, '')));
    const marked = rest.filter(
      (word, at) => /^(0|t)\d+$/i.test(word) || (/^task$/i.test(rest[at - 1] ?? '') && isId(word)),
    );
    return [...(isId(first) || isKnown(first.toLowerCase()) ? [first] : []), ...marked];
  });
}

function briefOn(doc: string): string {
  return `${doc} is this task's document, and the memory that its stages share. Read it first, then the files that it lists, rather than explore the repository. Before you finish, add to it under "Implementation Notes" what the next stage needs to know, unless your stage may change no files. Leave its Status and the board alone, even if it says otherwise: they are kept up to date for you.`;
}
