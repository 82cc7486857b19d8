import * as z from 'zod';
import { findSection } from '../../text/markdown.ts';
import { didYouMean } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import { readFlag } from '../../text/spelling.ts';
import type { YamlSource } from '../../text/yaml-source.ts';
import type { Reading } from '../format.ts';
import { IMPACTS, newTask, TASK_STATUSES, type Task } from '../task.ts';
import { FIELDS, parseState, strayTasks } from './state-source.ts';
import { readPriority, readStatus } from './state-words.ts';

export const PHASE_HEADING = /^current phase$/i;
/** A phase line that we keep current. Any other wording is the person's own. */
export const PLAIN_WAVE = /^\s*Wave \d+\s*$/i;

const EMPTY = /^(|~|null)$/i;

const blankAsMissing = (value: unknown): unknown =>
  value === null || (typeof value === 'string' && EMPTY.test(value.trim())) ? undefined : value;
const text = z.preprocess(blankAsMissing, z.string('must be text').optional());
/** People use these names for their own ends too, as in "impact: high", so no value is an error. */
const ownWord = text.catch(undefined);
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
    group: ownWord,
    manual: ownWord,
    automation: ownWord,
    impact: ownWord,
    version_impact: ownWord,
  } satisfies Record<(typeof FIELDS)[number], unknown>,
  'must be a group of fields, starting with "- id: …"',
);

export function readState(source: string, fileName: string): Reading {
  const parsed = parseState(source, fileName);
  const { lines, yaml } = parsed;
  const graph = z
    .object({ tasks: z.preprocess(blankAsMissing, z.array(z.unknown()).default([])) })
    .safeParse(yaml.value);
  if (!graph.success) throw yaml.errorAt(['tasks'], '"tasks" must be a list', 'start each task with "- id: …"');

  const warnings = strayTasks(parsed).map(([line, warning]) => `${fileName}:${line}: ${warning}`);
  const tasks = graph.data.tasks.map((entry, index) =>
    readTask(entry, index, yaml, (line, warning) => warnings.push(`${fileName}:${line}: ${warning}`)),
  );
  const phase = findSection(lines, PHASE_HEADING)?.body.filter(
    (line) => !line.fenced && line.text.trim() !== '' && !PLAIN_WAVE.test(line.text),
  );
  return {
    tasks: withDependenciesResolved(tasks),
    phase: phase?.length ? phase.map((line) => oneLine(line.text)).join(' · ') : null,
    warnings,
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
  for (const field of Object.keys(fields).filter((key) => !Object.hasOwn(fieldsSchema.shape, key))) {
    const guess = /^(dep(s|ends|endencies)|needs|requires)$/i.test(field)
      ? 'did you mean "depends_on"?'
      : field.length > 4 && didYouMean(field, FIELDS);
    if (guess) warn(lineOf(field), `task "${fields.id}": "${field}" is kept but not used; ${guess}`);
  }

  const impact = IMPACTS.find((each) => each === String(fields.version_impact ?? fields.impact).toLowerCase()) ?? null;
  const isManual = (field: 'manual' | 'automation', value: boolean | undefined): boolean => {
    const words = field === 'manual' ? 'true nor false' : 'manual nor auto';
    if (value === undefined)
      warn(lineOf(field), `task "${fields.id}": "${field}" is neither ${words}, so it is not used`);
    return value ?? false;
  };
  const description = fields.description?.trim() ?? '';
  return newTask({
    id: fields.id,
    title: oneLine(fields.title ?? description.split('\n')[0] ?? '') || oneLine(fields.id),
    description,
    status:
      readStatus(fields.status ?? 'pending') ??
      reject('status', didYouMean(fields.status ?? '', TASK_STATUSES) ?? `use one of ${TASK_STATUSES.join(', ')}`),
    dependsOn: [...new Set(fields.depends_on.map((id) => id.trim()))],
    parallel: readFlag(fields.parallel ?? 'true') ?? reject('parallel', 'use true or false'),
    files: fields.files,
    acceptance: fields.acceptance,
    agent: fields.agent ?? null,
    model: fields.model ?? null,
    pipeline: fields.pipeline ?? null,
    type: fields.type ?? null,
    priority:
      readPriority(fields.priority) ?? reject('priority', 'use high, medium, low or a number, where lower goes first'),
    doc: fields.doc ?? null,
    group: fields.group?.trim() ?? null,
    manual:
      isManual('manual', readFlag(fields.manual ?? 'false')) || isManual('automation', readMode(fields.automation)),
    impact,
    lineOf,
  });
}

function readMode(automation = 'auto'): boolean | undefined {
  if (/^manual$/i.test(automation)) return true;
  return /^auto(matic|mated)?$/i.test(automation) ? false : undefined;
}

/** A dependency that is no id as written may be one in another letter case, several with commas between, or "none". */
function withDependenciesResolved(tasks: Task[]): Task[] {
  const ids = new Set(tasks.map(({ id }) => id));
  if (tasks.every(({ dependsOn }) => dependsOn.every((id) => ids.has(id)))) return tasks;
  const byLowerCase = new Map<string, string | null>();
  for (const id of ids) byLowerCase.set(id.toLowerCase(), byLowerCase.has(id.toLowerCase()) ? null : id);
  const resolve = (written: string): string[] => {
    const id = ids.has(written) ? written : byLowerCase.get(written.toLowerCase());
    if (id) return [id];
    if (written.includes(',')) return written.split(',').flatMap((part) => resolve(part.trim()));
    return /^(|none|n\/a|[-–—])$/i.test(written) ? [] : [written];
  };
  return tasks.map((task) => ({ ...task, dependsOn: [...new Set(task.dependsOn.flatMap(resolve))] }));
}
