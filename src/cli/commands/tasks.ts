import { loadSettings } from '../../config/load.ts';
import { EXIT } from '../../errors.ts';
import { checkNames } from '../../supervisor/names.ts';
import { currentWave, type GraphTask, isReady, lastWave, unmetDependencies } from '../../tasks/graph.ts';
import { withGroups } from '../../tasks/groups.ts';
import { loadTaskFile, type TaskFile } from '../../tasks/task-file.ts';
import { count, someOf } from '../../text/phrases.ts';
import { table } from '../../text/table.ts';
import type { Command } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { readyLines } from '../report.ts';
import { locateTaskFile } from '../task-file.ts';

export const run: Command = async (_, options) => {
  const { file, name, root, home } = await locateTaskFile(options);
  const taskFile = loadTaskFile(file, name, home);
  const loaded = loadSettings(root);
  checkNames(loaded, taskFile);
  const { graph, format, warnings } = taskFile;
  // For its refusals: what a run would not accept should not pass here.
  if (loaded.settings.merge.mode === 'pr') withGroups(graph, name);
  if (options.json) {
    const tasks = [...graph.values()].map((task) => {
      const { id, title, status, dependsOn, parallel, wave } = task;
      return { id, title, status, dependsOn, parallel, wave, ready: isReady(task, graph) };
    });
    printJson({ source: name, format, wave: currentWave(graph.values()), warnings, tasks });
  } else if (options.ids) print([...graph.keys()].join('\n'));
  else {
    warn(...warnings);
    print(describe(taskFile).join('\n'));
  }
  return EXIT.ok;
};

function describe({ name, graph, phase }: TaskFile): string[] {
  const tasks = [...graph.values()];
  const done = (some: GraphTask[]): number => some.filter(({ status }) => status === 'done').length;
  const standing = (task: GraphTask): string => {
    if (task.refusal && task.status !== 'done') return `cannot start: ${task.refusal.reason}`;
    if (task.status !== 'pending') return task.status;
    return isReady(task, graph) ? 'ready' : `waits for ${someOf(unmetDependencies(task, graph), 2)}`;
  };
  const waves = Array.from({ length: lastWave(tasks) }, (): GraphTask[] => []);
  for (const task of tasks) waves[task.wave - 1]?.push(task);

  const wave = currentWave(tasks);
  const ready = readyLines(tasks.filter((task) => isReady(task, graph)));
  const noneReady =
    wave !== null
      ? `Wave ${wave} has 0 tasks ready`
      : tasks.length > 0
        ? 'All tasks are done.'
        : `Add tasks to the list in ${name}.`;
  return [
    `${name}: ${count(tasks.length, 'task')}, ${done(tasks)} done`,
    ...(phase === null ? [] : [`Current phase: ${phase}`]),
    ...waves.flatMap((members, index) => [
      '',
      `Wave ${index + 1} (${done(members)}/${members.length} done)`,
      ...table(
        members.map((task) => [task.id, standing(task), task.title]),
        '  ',
      ),
    ]),
    '',
    ...(ready.length > 0 ? ready : [noneReady]),
  ];
}
