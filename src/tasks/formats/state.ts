import * as z from 'zod';
import { badInput } from '../../errors.ts';
import { type Fence, findSection, type Line, outline } from '../../text/markdown.ts';
import { didYouMean } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import { parseYaml, type YamlSource } from '../../text/yaml-source.ts';
import type { Reading } from '../format.ts';
import { DEFAULT_PRIORITY, newTask, TASK_STATUSES, type Task, type TaskStatus } from '../task.ts';

export const PHASE_HEADING = /^current phase$/i;
/** A phase line that we keep current. Any other wording is the person's own. */
export const PLAIN_WAVE = /^\s*Wave \d+\s*$/;

const EMPTY = /^(|~|null)$/i;
const PRIORITY_WORDS: Readonly<Record<string, number>> = {
  critical: 0,
  urgent: 0,
  high: 1,
  medium: 2,
  normal: 2,
  low: 3,
};

const blankAsMissing = (value: unknown): unknown =>
  value === null || (typeof value === 'string' && EMPTY.test(value.trim())) ? undefined : value;
const text = z.preprocess(blankAsMissing, z.string('must be text').optional());
const list = z.preprocess(
  (value) => [blankAsMissing(value) ?? []].flat(),
  z.array(z.string('must be a list of plain texts; put quotes around an item that contains ": "')),
);

const fieldsSchema = z.looseObject(
  {
    id: z
      .string('is missing')
      .trim()
      .min(1, 'is missing')
      .regex(/^[^\p{Cc}\u2028\u2029]*$/u, 'must be one line of text'),
    title: text,
    description: text,
    status: text,
    depends_on: list,
    parallel: text,
    files: list,
    acceptance: list,
    agent: text,
    model: text,
    pipeline: z.preprocess(
      blankAsMissing,
      z.union([z.string(), z.array(z.string())], 'must be a preset or a list of stages').optional(),
    ),
    type: text,
    priority: text,
    doc: text,
  },
  'must be a group of fields, starting with "- id: …"',
);
const FIELDS = Object.keys(fieldsSchema.shape);

export function readState(source: string, fileName: string): Reading {
  const { lines, yaml } = parseState(source, fileName);
  const graph = z
    .object({ tasks: z.preprocess(blankAsMissing, z.array(z.unknown()).default([])) })
    .safeParse(yaml.value);
  if (!graph.success) throw yaml.errorAt(['tasks'], '"tasks" must be a list', 'start each task with "- id: …"');

  const warnings: string[] = [];
  const tasks = graph.data.tasks.map((entry, index) =>
    readTask(entry, index, yaml, (line, warning) => warnings.push(`${fileName}:${line}: ${warning}`)),
  );
  const phase = findSection(lines, PHASE_HEADING)?.body.filter(
    (line) => !line.fenced && line.text.trim() !== '' && !PLAIN_WAVE.test(line.text),
  );
  return { tasks, phase: phase?.length ? phase.map((line) => oneLine(line.text)).join(' · ') : null, warnings };
}

export function parseState(source: string, fileName: string): { lines: Line[]; fence: Fence; yaml: YamlSource } {
  const { lines, fences } = outline(source);
  const yamlFences = fences.filter(({ language }) => language === 'yaml' || language === 'yml');
  const [fence, second] = yamlFences.filter(({ start, end }) =>
    /^[ \t]*\{? *["']?tasks["']? *:/m.test(source.slice(start, end)),
  );
  if (!fence) {
    throw badInput(
      `${fileName}:${yamlFences[0]?.line ?? 1}: no task graph: there is no \`\`\`yaml fence with a "tasks:" list`,
      'if the file belongs to another tool, keep your tasks in a file of their own and pass --tasks FILE; "agentdeck init --tasks FILE" writes a starter',
    );
  }
  if (second)
    throw badInput(
      `${fileName}:${second.line}: a second yaml fence with "tasks:"; the first is on line ${fence.line}`,
      'keep all tasks in one fence',
    );
  // A file that an editor is still writing ends like this, and may otherwise read as a shorter graph.
  if (!fence.closed)
    throw badInput(`${fileName}:${fence.line}: the yaml fence is never closed`, 'end it with a line of ```');
  return {
    lines,
    fence,
    yaml: parseYaml(source.slice(fence.start, fence.end), {
      name: fileName,
      linesBefore: fence.line,
      schema: 'failsafe',
    }),
  };
}

function readTask(
  entry: unknown,
  index: number,
  yaml: YamlSource,
  warn: (line: number, warning: string) => void,
): Task {
  const at = ['tasks', index];
  const parsed = fieldsSchema.safeParse(entry);
  if (!parsed.success) {
    const { path = [], message } = parsed.error.issues[0] ?? {};
    const subject = path.length > 0 ? `"${String(path[0])}" of task ${index + 1}` : `task ${index + 1}`;
    throw yaml.errorAt(
      [...at, ...path],
      `${subject} ${message}`,
      'a task is "- id: NAME", then "description: TEXT" and the like on the lines below',
    );
  }
  const fields = parsed.data;
  const lineOf = (field?: string): number => yaml.lineOf(field ? [...at, field] : at);
  const reject = (field: string, hint: string): never => {
    throw yaml.errorAt([...at, field], `task "${fields.id}" has an unknown ${field} "${String(fields[field])}"`, hint);
  };

  // Unknown fields are the person's own, but one that is nearly ours is likelier a slip that would be ignored.
  for (const field of Object.keys(fields).filter((key) => !FIELDS.includes(key))) {
    const guess = /^(dep(s|ends|endencies)|needs|requires)$/i.test(field)
      ? 'did you mean "depends_on"?'
      : field.length > 4 && didYouMean(field, FIELDS);
    if (guess) warn(lineOf(field), `task "${fields.id}": "${field}" is kept but not used; ${guess}`);
  }

  const description = fields.description?.trim() ?? '';
  return newTask({
    id: fields.id,
    title: oneLine(fields.title ?? description.split('\n')[0] ?? '') || oneLine(fields.id),
    description,
    status:
      readStatus(fields.status) ??
      reject('status', didYouMean(fields.status ?? '', TASK_STATUSES) ?? `use one of ${TASK_STATUSES.join(', ')}`),
    dependsOn: [...new Set(fields.depends_on.map((id) => id.trim()))],
    parallel: readFlag(fields.parallel) ?? reject('parallel', 'use true or false'),
    files: fields.files,
    acceptance: fields.acceptance,
    agent: fields.agent ?? null,
    model: fields.model ?? null,
    pipeline: fields.pipeline ?? null,
    type: fields.type ?? null,
    priority:
      readPriority(fields.priority) ?? reject('priority', 'use high, medium, low or a number, where lower goes first'),
    doc: fields.doc ?? null,
    lineOf,
  });
}

function readStatus(word = 'pending'): TaskStatus | undefined {
  return TASK_STATUSES.find((status) => status === word.trim().toLowerCase());
}

function readFlag(word = 'true'): boolean | undefined {
  if (/^(true|yes)$/i.test(word)) return true;
  return /^(false|no)$/i.test(word) ? false : undefined;
}

function readPriority(word: string | undefined): number | undefined {
  if (word === undefined) return DEFAULT_PRIORITY;
  const [, number] = /^p?(-?\d+)$/i.exec(word) ?? [];
  return number === undefined
    ? Object.entries(PRIORITY_WORDS).find(([name]) => name === word.toLowerCase())?.[1]
    : Number(number);
}
