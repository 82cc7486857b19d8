// What the readers of other tools' files share. Nobody mends such a file for our sake, so its oddities are warnings.
import * as z from 'zod';
import { badInput, problemOf } from '../../errors.ts';
import { oneLine } from '../../text/printable.ts';
import type { Reading, Source, TaskFormat } from '../format.ts';
import { freeId } from '../new-task.ts';
import { DEFAULT_PRIORITY, newTask, type Task, type TaskStatus } from '../task.ts';
import { readPriority, readStatus } from './state-words.ts';

export interface ForeignFormat extends TaskFormat {
  read(source: Source): ForeignReading;
  /** What is the same in all the ways of writing one id. */
  keyOf?(id: string): string;
}

export interface ForeignReading extends Reading {
  /** By task, its dependencies that the file does not hold. An earlier import may have brought them. */
  absent: Map<string, string[]>;
}

/** A task in its tool's own words. */
export interface Entry extends Partial<Pick<Task, 'description' | 'parallel' | 'acceptance' | 'aliases' | 'type'>> {
  id: string;
  title: string;
  file: string;
  line: number;
  status?: string | undefined;
  priority?: string | undefined;
  dependsOn: string[];
  /** Dependencies that are inferred, and so give way if they would close a cycle. */
  implied?: string[];
}

const GIVEN_UP = /^(cancell?ed|won'?t[\s_-]?(do|fix)|archived|draft|pinned)$/i;

/** Text or a number, or nothing. */
export const optionalText = z
  .union([z.string(), z.number()], 'must be text')
  .nullish()
  .transform((value) => String(value ?? '').trim() || undefined);
export const idText = z
  .union([z.string(), z.number()], 'is missing')
  .transform((id) => oneLine(String(id)))
  .pipe(z.string().min(1, 'is missing'));
export const listOf = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z.preprocess((value) => (value === '' ? [] : [value ?? []].flat()), z.array(item));

export function readingOf(
  entries: readonly Entry[],
  warnings: string[],
  keyOf = (id: string): string => id.toLowerCase(),
): ForeignReading {
  const warn = ({ file, line, id }: Entry, text: string): void =>
    void warnings.push(`${file}:${line}: task "${id}" ${text}`);
  const written = new Set(entries.map(({ id }) => keyOf(id)));
  const byKey = new Map<string, Task>();
  const pairs = entries.map((entry) => {
    const { title, description, parallel = true, acceptance = [], aliases = [], type = null, line } = entry;
    const isTwin = byKey.has(keyOf(entry.id));
    const id = isTwin ? freeId(entry.id, (each) => written.has(keyOf(each)) || byKey.has(keyOf(each))) : entry.id;
    if (isTwin) warn(entry, `has the id of an earlier one, and is read as "${id}"`);
    const task = newTask({
      id,
      aliases,
      title: oneLine(title) || id,
      description: description || title,
      status: statusOf(entry, warn),
      parallel,
      acceptance,
      type,
      priority: readPriority(entry.priority) ?? DEFAULT_PRIORITY,
      lineOf: () => line,
    });
    byKey.set(keyOf(id), task);
    return { entry, task };
  });

  const absent = new Map<string, string[]>();
  const find = (entry: Entry, task: Task, id: string): Task[] => {
    const found = byKey.get(keyOf(id));
    if (found) return found === task ? [] : [found];
    warn(entry, `depends on "${id}", which is not among these tasks`);
    absent.set(task.id, [...(absent.get(task.id) ?? []), id]);
    return [];
  };
  for (const { entry, task } of pairs)
    task.dependsOn = [...new Set(entry.dependsOn.flatMap((id) => find(entry, task, id)).map(({ id }) => id))];
  const byId = new Map(pairs.map(({ task }) => [task.id, task]));
  const places = new Map([...byId.keys()].map((id, place) => [id, place]));
  const placeOf = (id: string): number => places.get(id) ?? 0;
  // A cycle needs a dependency on a later task. Those are rare, so few of these need a search.
  let farthest = -1;
  const note = (from: string, to: string): void => {
    if (placeOf(to) > placeOf(from)) farthest = Math.max(farthest, placeOf(to));
  };
  for (const { entry, task } of pairs) {
    for (const id of task.dependsOn) note(task.id, id);
    for (const other of (entry.implied ?? []).flatMap((id) => find(entry, task, id))) {
      if (task.dependsOn.includes(other.id)) continue;
      note(task.id, other.id);
      if (farthest >= placeOf(task.id) && reaches(other, task, byId))
        warn(entry, `does not wait for "${other.id}", which waits for it`);
      else task.dependsOn.push(other.id);
    }
  }
  return { tasks: [...byId.values()], phase: null, warnings, absent };
}

/** `place` is the file, with the line if the text is only a part of it. */
export function parseJson(text: string, place: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = problemOf(error);
    const offset = Number(/position (\d+)/.exec(message)?.[1] ?? text.length);
    const line = /:\d+$/.test(place) ? '' : `:${text.slice(0, offset).split('\n').length}`;
    throw badInput(
      `${place}${line}: broken JSON: ${oneLine(message)}`,
      'mend it, or have its tool write the file again',
    );
  }
}

export function validated<Schema extends z.ZodType>(schema: Schema, value: unknown, place: string): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const { path = [], message } = parsed.error.issues[0] ?? {};
  throw badInput(
    `${place}: ${path.length > 0 ? `"${path.join('.')}" of a task` : 'a task'}: ${message}`,
    'mend it, or have its tool write the file again',
  );
}

/** The parts that have text, each after its label. */
export function paragraphs(...parts: [label: string, text: string | undefined][]): string {
  return parts.flatMap(([label, text]) => (text ? (label ? `${label}:\n${text}` : text) : [])).join('\n\n');
}

/** What must not start by itself, and is not done either, is blocked. */
function statusOf(entry: Entry, warn: (entry: Entry, text: string) => void): TaskStatus {
  const status = readStatus(entry.status ?? 'pending');
  if (status === undefined && !GIVEN_UP.test(entry.status ?? ''))
    warn(entry, `has the unknown status "${entry.status}", and is read as blocked`);
  return status ?? 'blocked';
}

function reaches(from: Task, to: Task, byId: ReadonlyMap<string, Task>): boolean {
  const reached = new Set([from.id]);
  for (const id of reached) for (const next of byId.get(id)?.dependsOn ?? []) reached.add(next);
  return reached.has(to.id);
}
