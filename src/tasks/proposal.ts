// A planner's answer: new tasks, as YAML or JSON.

import { stringify } from 'yaml';
import * as z from 'zod';
import { explained } from '../errors.ts';
import { someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';
import { spelledAs } from '../text/spelling.ts';
import { parseYaml } from '../text/yaml-source.ts';
import { overlap } from './claims.ts';
import { buildGraph, dependentsOf, type Graph } from './graph.ts';
import type { NewTask } from './new-task.ts';
import { newTask } from './task.ts';

export type Proposed = NewTask & { id: string; title: string };

/** More than this is not a plan that a person can read before saying yes. */
const MOST_TASKS = 50;

const text = z.string('must be text').trim();
const list = z.preprocess((value) => [value || []].flat(), z.array(text, 'must be a list of texts'));
const entrySchema = z.strictObject({
  id: text.regex(/^[A-Za-z0-9][\w.-]{0,59}$/, 'must be a short name of letters, digits and dashes'),
  title: text.optional(),
  description: text.min(1, 'must not be empty'),
  depends_on: list.default([]),
  files: list.default([]),
  acceptance: list.default([]),
  type: text.optional(),
});
const proposalSchema = z.object(
  {
    tasks: z
      .array(entrySchema, 'must be a list')
      .min(1, 'must not be empty')
      .max(MOST_TASKS, `must have at most ${MOST_TASKS} entries`),
  },
  'must be a "tasks:" list',
);

/** The tasks, if together with those that exist they make a sound graph. Otherwise each thing that is wrong. */
export function readProposal(
  source: string,
  name: string,
  existing: Graph,
): { tasks: Proposed[] } | { errors: string[] } {
  try {
    const yaml = parseYaml(source, {
      name,
      schema: 'failsafe',
      // A slip that a task file may have is not worth another turn of the planner.
      prose: { values: /^(description|title)$/i, lists: /^acceptance$/i, hashes: true },
      rename: (key) => spelledAs(key, ['tasks', ...Object.keys(entrySchema.shape)]) ?? key,
    });
    const parsed = proposalSchema.safeParse(yaml.value);
    if (!parsed.success)
      return {
        errors: parsed.error.issues.map(
          ({ path, message }) => `${name}:${yaml.lineOf(path)}: ${path.join('.') || 'it'}: ${message}`,
        ),
      };
    const tasks = parsed.data.tasks.map(({ depends_on: dependsOn, title, ...rest }) => ({
      ...rest,
      title: oneLine(title ?? rest.description.split('\n')[0] ?? ''),
      dependsOn: [...new Set(dependsOn)],
    }));
    const taken = tasks.filter(({ id }) => existing.has(id));
    if (taken.length > 0)
      return { errors: taken.map(({ id }) => `the id "${id}" belongs to a task that exists; choose another`) };
    graphWith(tasks, existing, name, (index, field) => yaml.lineOf(['tasks', index, ...(field ? [field] : [])]));
    return { tasks };
  } catch (error) {
    return { errors: [explained(error)] };
  }
}

/** What keeps these tasks from being done apart. Two that run one after the other may share files. */
export function faultsOf(tasks: readonly Proposed[], existing: Graph): string[] {
  const graph = graphWith(tasks, existing);
  const later = new Map(tasks.map(({ id }) => [id, dependentsOf([id], graph).map((each) => each.id)]));
  const inOrder = (a: string, b: string): boolean => Boolean(later.get(a)?.includes(b) || later.get(b)?.includes(a));
  return tasks.flatMap(({ id, files, acceptance }, index) => [
    ...(acceptance.length === 0 ? [`"${id}" has no acceptance criteria`] : []),
    ...(files.length === 0 ? [`"${id}" names no files`] : []),
    ...files
      .filter((file) => /^[/~]|(^|\/)\.\.(\/|$)/.test(file))
      .map((file) => `"${id}" names ${file}, which is not a path from the repository's root`),
    ...tasks.slice(index + 1).flatMap((other) => {
      const shared = inOrder(id, other.id) ? [] : overlap(files, other.files);
      return shared.length === 0
        ? []
        : `"${id}" and "${other.id}" both claim ${someOf(shared)}; give it to one, or make one depend on the other`;
    }),
  ]);
}

export function graphWith(
  tasks: readonly Proposed[],
  existing: Graph,
  name = 'the plan',
  lineOf: (index: number, field?: string) => number = () => 1,
): Graph {
  const added = tasks.map(({ id, title, dependsOn, files }, index) =>
    newTask({ id, title, dependsOn, files, lineOf: (field) => lineOf(index, field) }),
  );
  return buildGraph([...existing.values(), ...added], name);
}

/** For the person to edit. */
export function writeProposal(tasks: readonly Proposed[]): string {
  const entries = tasks.map(({ id, title, description, dependsOn, files, acceptance, type }) => ({
    ...{ id, title, description },
    depends_on: dependsOn,
    ...{ files, acceptance, type },
  }));
  return stringify({ tasks: entries }, { lineWidth: 0 });
}
