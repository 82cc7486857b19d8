import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { badInput, EXIT, refusal } from '../../errors.ts';
import { keep, runFile } from '../../supervisor/history.ts';
import { Draft, filesIn } from '../../tasks/files.ts';
import type { Graph } from '../../tasks/graph.ts';
import { newJob } from '../../tasks/job.ts';
import { newTaskSchema } from '../../tasks/new-task.ts';
import { faultsOf, graphWith, type Proposed, readProposal, writeProposal } from '../../tasks/proposal.ts';
import { addTasks, pathFrom } from '../../tasks/task-file.ts';
import { decode } from '../../text/encoding.ts';
import { count, someOf } from '../../text/phrases.ts';
import { oneLine } from '../../text/printable.ts';
import { askFor, needTerminal } from '../ask.ts';
import { edit } from '../editor.ts';
import { readFromDisk } from '../on-disk.ts';
import { type Command, folderOf, type Options } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { runToItsEnd } from '../side-task.ts';
import { findSite, type Site } from '../site.ts';
import { readRun } from '../started-run.ts';
import { addToFile } from '../task-file.ts';

const MOST_IDS_NAMED = 200;
const proposedSchema = z.array(newTaskSchema.required({ id: true, title: true }));

export const run: Command = async (words, options) => {
  const goal = readGoal(words, options);
  if (!options.yes && !options.dryRun) needTerminal('accepting a plan');
  const site = { ...(await findSite(options)), bare: true };
  const { place, project } = await readFromDisk(site);
  const { graph } = project.taskFile;
  // A file that can take no tasks is found out before an agent is paid for them.
  addTasks(new Draft(filesIn(place.home)), pathFrom(place.home, place.taskFile), []);

  const { tasks: proposed, copy } = await askPlanner(site, options, goal, graph);
  const tasks = options.yes || options.dryRun ? proposed : await review(proposed, graph, copy);
  if (!options.json && (options.yes || options.dryRun)) print(...describe(tasks, graph));
  const ids = options.dryRun
    ? []
    : await addToFile({ ...place, file: place.taskFile, name: place.taskFileName }, tasks);
  if (options.json) printJson({ source: place.taskFileName, added: ids, tasks });
  else if (options.dryRun) print('', 'This was a dry run; nothing was written.');
  else print('', `Added ${count(ids.length, 'task')} to ${place.taskFileName}. "agentdeck" starts them.`);
  return EXIT.ok;
};

function readGoal(words: readonly string[], options: Options): string {
  const text = words.join(' ').trim();
  const file = path.resolve(folderOf(options), text);
  // A long goal is not a name that the system will even look up.
  const isFile = text.length < 250 && statSync(file, { throwIfNoEntry: false })?.isFile();
  if (!isFile && /^\S+\.(md|txt)$/i.test(text))
    throw badInput(`${file} does not exist`, 'name a file that holds the goal, or give the goal in words');
  const goal = isFile ? decode(readFileSync(file), text).text.trim() : text;
  if (goal === '') throw badInput('the goal is empty', 'for example: agentdeck plan "Let customers pay by card"');
  return goal;
}

function askPlanner(
  site: Site,
  options: Options,
  goal: string,
  graph: Graph,
): Promise<{ tasks: Proposed[]; copy: string }> {
  const known =
    graph.size > 0 ? `\n\nThe ids of the tasks that exist: ${someOf([...graph.keys()], MOST_IDS_NAMED)}.` : '';
  const job = { ...newJob('planner', goal), description: goal + known, pipeline: ['plan'], merges: false };
  return runToItsEnd(site, options, job, async ({ id, state, reason }, reference) => {
    if (state !== 'done') {
      if (reference && !options.json) print(reference.trim());
      throw refusal(`the planner gave no plan: ${reason}`, 'nothing was written; try again, with more in the goal');
    }
    const { run: done } = await readRun(site, id);
    const tasks = proposedSchema.parse(done.findings.plan);
    return { tasks, copy: keep(runFile(site.stateFolder, done, 'plan.yaml'), writeProposal(tasks)) };
  });
}

/** Until the person accepts or refuses. `copy` is the plan as a file, which outlives a refusal. */
async function review(first: Proposed[], graph: Graph, copy: string): Promise<Proposed[]> {
  let read: ReturnType<typeof readProposal> = { tasks: first };
  for (;;) {
    const answer =
      'tasks' in read
        ? await askFor(
            ['', ...describe(read.tasks, graph)],
            `Add ${count(read.tasks.length, 'task')}? [y]es, [e]dit, [N]o`,
          )
        : await askFor(['', ...read.errors], 'The plan cannot be used as it is. [e]dit, [N]o');
    if ('tasks' in read && /^y(es)?$/.test(answer)) return read.tasks;
    if (!/^e(dit)?$/.test(answer)) throw refusal('nothing was written', `the plan is kept in ${copy}`);
    await edit(copy);
    read = readProposal(decode(readFileSync(copy), copy).text, path.basename(copy), graph);
    // The person may know better than the rules that bind the planner.
    if ('tasks' in read) warn(...faultsOf(read.tasks, graph));
  }
}

function describe(tasks: readonly Proposed[], existing: Graph): string[] {
  const graph = graphWith(tasks, existing);
  const waveOf = ({ id }: Proposed): number => graph.get(id)?.wave ?? 1;
  return [...new Set(tasks.map(waveOf))]
    .sort((a, b) => a - b)
    .flatMap((wave) => [
      `Wave ${wave}`,
      ...tasks
        .filter((task) => waveOf(task) === wave)
        .flatMap(({ id, title, dependsOn, files, acceptance }) => [
          `  ${id}: ${title}${dependsOn.length > 0 ? ` (after ${dependsOn.join(', ')})` : ''}`,
          `    files: ${files.map(oneLine).join(', ') || 'none named'}`,
          ...acceptance.map((criterion) => `    - ${oneLine(criterion)}`),
        ]),
    ]);
}
