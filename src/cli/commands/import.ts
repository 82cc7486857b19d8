import path from 'node:path';
import { badInput, EXIT } from '../../errors.ts';
import { isTaken, resolveLinks } from '../../system/files.ts';
import { Draft, filesIn } from '../../tasks/files.ts';
import { FOREIGN } from '../../tasks/formats/foreign.ts';
import type { Graph } from '../../tasks/graph.ts';
import { planImport } from '../../tasks/import.ts';
import type { Task } from '../../tasks/task.ts';
import { addTasks, DEFAULT_TASK_FILE, loadTaskFile, pathFrom, sourceOf, type TaskFile } from '../../tasks/task-file.ts';
import { count } from '../../text/phrases.ts';
import { table } from '../../text/table.ts';
import { type Command, folderOf } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { addToFile, type Located, locateTaskFile } from '../task-file.ts';

export const run: Command = async ([name = ''], options) => {
  const target = stateFileOf(await locateTaskFile(options), options.tasks !== undefined);
  const file = resolveLinks(path.resolve(folderOf(options), name));
  if (!isTaken(file)) throw badInput(`${name} does not exist`, 'name the file or folder that holds the tasks');
  if (file === target.file)
    throw badInput(`${name} is the file that the tasks would go into`, 'name another one for them with --tasks FILE');

  const source = loadTaskFile(file, name, target.home);
  const present = isTaken(target.file) ? loadTaskFile(target.file, target.name, target.home) : null;
  if (present && present.format !== 'state')
    throw badInput(
      `${target.name} is in the ${present.format} format, which takes no imports`,
      'name a STATE.md with --tasks FILE',
    );
  const graph: Graph = present?.graph ?? new Map();
  const linked = withEarlierImports(source, file, graph);
  const { added, kept, renamed } = planImport(linked.tasks, graph);
  const warnings = [
    ...linked.warnings,
    ...renamed.map(
      ({ from, to }) =>
        `${target.name}:${graph.get(from)?.lineOf('id')}: the id "${from}" belongs to a different task, "${graph.get(from)?.title}"; the one from ${name} becomes "${to}"`,
    ),
  ];

  const dryRun = options.dryRun ?? false;
  if (added.length > 0 && dryRun) addTasks(new Draft(filesIn(target.home)), pathFrom(target.home, target.file), added);
  else if (added.length > 0) await addToFile(target, added);

  const ids = added.map(({ id }) => id);
  if (options.json)
    printJson({
      source: name,
      format: source.format,
      target: target.name,
      dryRun,
      added: ids,
      kept,
      renamed,
      warnings,
    });
  else {
    warn(...warnings);
    const already = kept.length > 0 ? `; ${kept.length} already there` : '';
    print(
      [
        ...table(
          added.map(({ id, status = '', title = '' }) => [id, status, title]),
          '  ',
        ),
        `${dryRun ? 'Would import' : 'Imported'} ${count(added.length, 'task')} from ${name} into ${target.name}${already}`,
      ].join('\n'),
    );
  }
  return EXIT.ok;
};

/** Unless a file is named, it is STATE.md, even where a TASKS.md would be read. */
function stateFileOf(located: Located, isNamed: boolean): Located {
  if (isNamed || path.basename(located.file) === DEFAULT_TASK_FILE) return located;
  return { ...located, file: path.join(located.home, DEFAULT_TASK_FILE), name: DEFAULT_TASK_FILE };
}

/** A dependency that the source lacks is kept after all if the target has that task. */
function withEarlierImports(
  { graph, format, name, warnings }: TaskFile,
  file: string,
  target: Graph,
): { tasks: Task[]; warnings: string[] } {
  const foreign = FOREIGN.find((each) => each.name === format);
  const source = foreign && target.size > 0 ? sourceOf(filesIn(path.dirname(file)), file, name) : null;
  if (!foreign || !source) return { tasks: [...graph.values()], warnings };

  const { keyOf = (id: string): string => id } = foreign;
  // A bare number names some task in every file, so it is no sign of the same one.
  const known = new Map([...target.keys()].filter((id) => /^[a-z].*-/i.test(id)).map((id) => [keyOf(id), id]));
  const { absent } = foreign.read(source);
  const found = [...new Set([...absent.values()].flat())].filter((id) => known.has(keyOf(id)));
  return {
    tasks: [...graph.values()].map((task) => ({
      ...task,
      dependsOn: [...task.dependsOn, ...(absent.get(task.id) ?? []).flatMap((id) => known.get(keyOf(id)) ?? [])],
    })),
    warnings: warnings.filter((warning) => !found.some((id) => warning.includes(`depends on "${id}"`))),
  };
}
