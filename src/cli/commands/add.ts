import { badInput, EXIT } from '../../errors.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { isTaken } from '../../system/files.ts';
import type { Graph } from '../../tasks/graph.ts';
import { loadTaskFile } from '../../tasks/task-file.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { addToFile, locateTaskFile } from '../task-file.ts';

export const run: Command = async (words, options) => {
  const description = words.join(' ').trim();
  if (description === '') throw badInput('the task has no text', 'say what to build: agentdeck add "TEXT"');
  const wanted = options.id?.trim();
  if (wanted !== undefined && !/^[^\p{Cc}\u2028\u2029]+$/u.test(wanted))
    throw badInput('an id must be one line of text', 'leave --id out to have one made from the text');

  const located = await locateTaskFile(options);
  const { file, name, home } = located;
  const graph: Graph = isTaken(file) ? loadTaskFile(file, name, home).graph : new Map();
  if (wanted !== undefined && graph.has(wanted))
    throw badInput(
      `${name}:${graph.get(wanted)?.lineOf('id')}: there is already a task "${wanted}"`,
      'choose another id',
    );
  const known = { tasks: [...graph.values()], taskFile: name };
  const dependsOn = [...new Set((options.after ?? []).map((typed) => findTask(known, typed).id))];

  const [id] = await addToFile(located, [{ id: wanted, description, dependsOn, files: [], acceptance: [] }]);
  if (options.json) printJson({ source: name, id, dependsOn });
  else print(`Added ${id} to ${name}${dependsOn.length > 0 ? `, after ${dependsOn.join(', ')}` : ''}`);
  return EXIT.ok;
};
