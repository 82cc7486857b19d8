import { agentNames, findAdapter } from '../agents/registry.ts';
import { type LoadedSettings, loadSettings } from '../config/load.ts';
import { badInput, type UserError } from '../errors.ts';
import { isTracked } from '../git/commits.ts';
import { branchRef, currentBranch, findCommit, isValidBranchName, listRefs } from '../git/refs.ts';
import { resolvePipeline, STAGE_NAMES } from '../pipeline/stages.ts';
import { buildGraph, type Graph } from '../tasks/graph.ts';
import { loadTaskFile, type TaskFile } from '../tasks/task-file.ts';
import { didYouMean, fill } from '../text/phrases.ts';
import type { YamlPath } from '../text/yaml-source.ts';
import type { Place } from './place.ts';
import { hasOpenWork, type Ledger } from './records.ts';

/** What the person wants: their task file and settings, read and checked. */
export interface Project extends LoadedSettings {
  taskFile: TaskFile;
  /** The file's graph, with what has merged marked done even where this copy of the file cannot know it. */
  graph: Graph;
  /** Null when HEAD is detached and no base is set. */
  base: string | null;
}

export async function loadProject(place: Place, ledger: Ledger): Promise<Project> {
  const taskFile = loadTaskFile(place.taskFile, place.taskFileName);
  const loaded = loadSettings(place.root);
  checkNames(loaded, taskFile);
  const checkedOut = await currentBranch(place.home);
  const base = (hasOpenWork(ledger) ? ledger.session.base : null) ?? loaded.settings.base ?? checkedOut;

  const unrecorded = [...ledger.runs.values()].filter(
    ({ landed, task }) => landed && taskFile.graph.get(task)?.status !== 'done',
  );
  const elsewhere = unrecorded.filter((run) => run.base !== checkedOut && run.base === base);
  // On the base itself, a merged task that the file calls pending is one that the person has reopened.
  if (elsewhere.length === 0 || place.trackedAs === null || !(await isTracked(place.home, place.trackedAs)))
    return { ...loaded, taskFile, graph: taskFile.graph, base };
  const merged = new Set(elsewhere.map(({ task }) => task));
  const tasks = [...taskFile.graph.values()].map((task) =>
    merged.has(task.id) ? { ...task, status: 'done' as const } : task,
  );
  return { ...loaded, taskFile, graph: buildGraph(tasks, taskFile.name), base };
}

/** Checks the names in both files that the schemas cannot: stages, pipelines and agents. */
export function checkNames({ settings, errorAt }: LoadedSettings, { name, graph }: TaskFile): void {
  resolvePipeline(settings.pipeline, (message, hint) => errorAt(['pipeline'], message, hint));
  for (const task of graph.values()) {
    if (task.pipeline !== null)
      resolvePipeline(task.pipeline, (message, hint) =>
        badInput(`${name}:${task.lineOf('pipeline')}: ${message}`, hint),
      );
  }
  const stages = Object.entries(settings.stages);
  for (const [stage] of stages.filter(([each]) => !STAGE_NAMES.some((known) => known === each))) {
    throw errorAt(
      ['stages', stage],
      `unknown stage "${stage}"`,
      didYouMean(stage, STAGE_NAMES) ?? `the stages are ${STAGE_NAMES.join(', ')}`,
    );
  }
  for (const agent of Object.keys(settings.agents).filter((each) => !findAdapter(each, settings))) {
    throw errorAt(
      ['agents', agent],
      `the agent "${agent}" has no command`,
      'add one, such as: command: [my-agent, "{prompt}"]',
    );
  }
  const named: [YamlPath, string | undefined][] = [
    [['agent'], settings.agent],
    [['fallback_agent'], settings.fallback_agent],
    ...stages.map(([stage, { agent }]): [YamlPath, string | undefined] => [['stages', stage, 'agent'], agent]),
  ];
  for (const [at, agent] of named) {
    if (agent !== undefined && !findAdapter(agent, settings))
      throw errorAt(at, ...unknownAgent(agent, agentNames(settings)));
  }
}

export function unknownAgent(agent: string, known: string[]): [message: string, hint: string] {
  return [
    `unknown agent "${agent}"`,
    didYouMean(agent, known) ?? `use one of ${known.join(', ')}, or define it under "agents:" in agentdeck.yaml`,
  ];
}

/** The base and its tip, once it is certain that branches can be made from it. */
export async function checkBase(
  { commonDir }: Place,
  { base, settings, errorAt }: Project,
): Promise<{ base: string; tip: string }> {
  if (base === null)
    throw badInput(
      'HEAD is detached, so there is no branch to merge into',
      'check out a branch, or set "base" in agentdeck.yaml',
    );
  const [tip, validPattern] = await Promise.all([
    findCommit(commonDir, branchRef(base)),
    isValidBranchName(commonDir, fill(settings.worktree.branch, { id: 'id', repo: 'repo' })),
  ]);
  if (!validPattern)
    throw errorAt(
      ['worktree', 'branch'],
      `"${settings.worktree.branch}" gives no valid branch name`,
      'use a pattern such as "agent/{id}"',
    );
  if (tip === null) throw await missingBase(commonDir, base, errorAt);
  return { base, tip };
}

async function missingBase(commonDir: string, base: string, errorAt: LoadedSettings['errorAt']): Promise<UserError> {
  const branches = (await listRefs(commonDir, 'refs/heads/')).map((ref) => ref.slice('refs/heads/'.length));
  if (branches.length === 0)
    return badInput('the repository has no commit yet', 'make a first one: git add -A && git commit -m "First commit"');
  return errorAt(
    ['base'],
    `the base branch "${base}" does not exist`,
    didYouMean(base, branches) ?? 'create it, or name a local branch as "base" in agentdeck.yaml',
  );
}
