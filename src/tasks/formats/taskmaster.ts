// Task Master's tasks.json: a list of tasks under each tag, or at the top in older files.
import * as z from 'zod';
import { badInput } from '../../errors.ts';
import { outline } from '../../text/markdown.ts';
import {
  type Entry,
  type ForeignFormat,
  type ForeignReading,
  idText,
  listOf,
  optionalText,
  paragraphs,
  parseJson,
  readingOf,
  validated,
} from './foreign-reading.ts';
import { readStatus } from './state-words.ts';

const MAIN_TAG = 'master';

const subtaskSchema = z.object({
  title: optionalText,
  description: optionalText,
  details: optionalText,
  status: optionalText,
  dependencies: listOf(idText),
});
const taskSchema = subtaskSchema.extend({
  id: idText,
  testStrategy: optionalText,
  priority: optionalText,
  subtasks: listOf(z.preprocess((value) => (typeof value === 'string' ? { title: value } : value), subtaskSchema)),
});
const tagSchema = z.object({ tasks: z.array(z.unknown()) });

export const taskmaster: ForeignFormat = {
  name: 'taskmaster',
  recognises: ({ text }) => /^\s*\{/.test(text) && /"tasks"\s*:\s*\[/.test(text),
  read({ text, name }): ForeignReading {
    const top = validated(z.record(z.string(), z.unknown()), parseJson(text, name), name);
    const tags = Object.entries({ '': top, ...top }).flatMap(([tag, value]) => {
      const { data } = tagSchema.safeParse(value);
      return data ? [{ tag, tasks: data.tasks }] : [];
    });
    if (tags.length === 0)
      throw badInput(`${name}:1: no "tasks" list at the top or under a tag`, 'name the tasks.json of Task Master');

    const used = tags.filter(({ tasks }) => tasks.length > 0);
    const plain = used.length === 1 ? used[0] : used.find(({ tag }) => tag === '' || tag === MAIN_TAG);
    const lineOf = titleFinder(text);
    const entries = used.flatMap((group) =>
      group.tasks.map((value): Entry => {
        const line = lineOf(value);
        // Each tag counts from 1.
        const prefix = group === plain ? '' : `${group.tag}-`;
        return { ...entryOf(validated(taskSchema, value, `${name}:${line}`), prefix), file: name, line };
      }),
    );
    return readingOf(entries, []);
  },
};

/** Subtasks are the steps of their task, so a dependency on "3.1" is one on 3. */
function entryOf(task: z.infer<typeof taskSchema>, prefix: string): Omit<Entry, 'file' | 'line'> {
  const owner = (id: string): string => prefix + id.split('.')[0];
  const isSubtask = (id: string): boolean => id.includes('.');
  const steps = task.subtasks.map(({ title, description, details, status }) => {
    const box = readStatus(status ?? '') === 'done' ? '[x]' : '[ ]';
    return `- ${box} ${[title, description, details]
      .filter(Boolean)
      .join('\n')
      .replace(/\n(?=.)/g, '\n  ')}`;
  });
  return {
    id: prefix + task.id,
    title: task.title ?? task.description ?? task.id,
    description: paragraphs(['', task.description], ['Details', task.details], ['Steps', steps.join('\n')]),
    status: task.status,
    priority: task.priority,
    acceptance: task.testStrategy ? [task.testStrategy] : [],
    dependsOn: task.dependencies.filter((id) => !isSubtask(id)).map(owner),
    // A subtask's plain numbers name its siblings.
    implied: [task, ...task.subtasks].flatMap(({ dependencies }) => dependencies.filter(isSubtask).map(owner)),
  };
}

/** JSON.parse keeps no positions, so a task is placed at the line of its title. */
function titleFinder(text: string): (task: unknown) => number {
  const lines = new Map<string, number>();
  for (const [index, line] of outline(text).lines.entries()) {
    const title = /^\s*"title": *(".*")/.exec(line.text)?.[1];
    if (title !== undefined && !lines.has(title)) lines.set(title, index + 1);
  }
  const titled = z.object({ title: z.string() });
  return (task) => lines.get(JSON.stringify(titled.safeParse(task).data?.title ?? '')) ?? 1;
}
