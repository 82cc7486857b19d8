import { existsSync } from 'node:fs';
import path from 'node:path';
import { agentNames, findAdapter } from '../agents/registry.ts';
import { type LoadedSettings, loadSettings } from '../config/load.ts';
import { badInput, type UserError } from '../errors.ts';
import { isTracked } from '../git/commits.ts';
import { gitList, gitOrNull } from '../git/git.ts';
import { branchRef, currentBranch, findCommit, isValidBranchName, listRefs } from '../git/refs.ts';
import type { Run } from '../pipeline/run.ts';
import { resolvePipeline, STAGE_NAMES } from '../pipeline/stages.ts';
import { filesOf } from '../tasks/claims.ts';
import { domainsOf, loadDomainRules } from '../tasks/domains.ts';
import { buildGraph, type Graph } from '../tasks/graph.ts';
import type { Task, TaskStatus } from '../tasks/task.ts';
import { loadTaskFile, type TaskFile } from '../tasks/task-file.ts';
import { didYouMean, fill } from '../text/phrases.ts';
import type { YamlPath } from '../text/yaml-source.ts';
import { examineTask, type Findings } from './clearance.ts';
import type { Place } from './place.ts';
import { hasOpenWork, type Ledger } from './records.ts';

/** What the person wants: their task file and settings, read and checked. */
export interface Project extends LoadedSettings {
  taskFile: TaskFile;
  /** The file's graph, with what has merged marked done even where this copy of the file cannot know it. */
  graph: Graph;
  /** Null when HEAD is detached and no base is set. */
  base: string | null;
  /** Where the base is promoted to, if it is an integration branch. */
  trunk: string | null;
  /** Of the base, when the files were read. */
  baseTree: string | null;
  domainsOf(claim: readonly string[]): string[];
  findingsOf(task: Task): Findings;
}

export async function loadProject(place: Place, ledger: Ledger): Promise<Project> {
  const taskFile = loadTaskFile(place.taskFile, place.taskFileName);
  const loaded = loadSettings(place.root);
  checkNames(loaded, taskFile);
  const { settings } = loaded;
  const { session } = ledger;
  const checkedOut = await currentBranch(place.home);
  const main = settings.base ?? checkedOut;
  const { integration } = settings.merge;
  const { base, trunk } =
    hasOpenWork(ledger) && session.base !== null
      ? session
      : { base: integration ?? main, trunk: integration === undefined ? null : main };

  const rules = loadDomainRules(place.root, settings);
  const tracked = rules.some(({ domain }) => domain !== null) ? await gitList(place.home, ['ls-files', '-z']) : null;
  const domainsOfEntry = remembered((entry: string) =>
    tracked ? domainsOf(filesOf([entry], /[*?[{]|\/$|^[^.]*$/.test(entry) ? tracked : []), rules) : [],
  );
  const domains = (claim: readonly string[]): string[] => [...new Set(claim.flatMap(domainsOfEntry))];
  const statuses = await statusesElsewhere(place, ledger, taskFile.graph, base === checkedOut ? null : base);
  const completed = (task: Task): Task => ({
    ...task,
    status: statuses.get(task.id) ?? task.status,
    agent:
      task.agent ??
      domains(task.files)
        .map((name) => settings.domains[name]?.agent)
        .find(Boolean) ??
      null,
  });
  const asWritten = statuses.size === 0 && !Object.values(settings.domains).some(({ agent }) => agent);
  return {
    ...loaded,
    taskFile,
    graph: asWritten ? taskFile.graph : buildGraph([...taskFile.graph.values()].map(completed), taskFile.name),
    base,
    trunk,
    baseTree:
      ledger.verdicts.size > 0
        ? await gitOrNull(place.commonDir, ['rev-parse', '--verify', '--quiet', `${branchRef(base ?? '')}^{tree}`])
        : null,
    domainsOf: domains,
    findingsOf: remembered((task: Task) => examineTask(task, place, settings)),
  };
}

/** What has merged into, or been undone on, a base that is not checked out here, and so is not in this copy of the file. */
async function statusesElsewhere(
  { home, trackedAs }: Place,
  { runs }: Ledger,
  graph: Graph,
  base: string | null,
): Promise<Map<string, TaskStatus>> {
  const statusOf = ({ undone, step }: Run): TaskStatus =>
    undone && step.kind !== 'merge' && step.kind !== 'land' ? 'pending' : 'done';
  const differing = [...runs.values()].filter(
    (run) => run.landed && run.base === base && graph.get(run.task)?.status !== statusOf(run),
  );
  if (differing.length === 0 || trackedAs === null || !(await isTracked(home, trackedAs))) return new Map();
  // Once this checkout has the merge, a different status is the person's own edit.
  const ahead = new Set((await gitOrNull(home, ['rev-list', `HEAD..${branchRef(base ?? '')}`]))?.split('\n'));
  return new Map(differing.filter(({ landed }) => ahead.has(landed?.to ?? '')).map((run) => [run.task, statusOf(run)]));
}

function remembered<Key, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => known.get(key) ?? (known.set(key, work(key)).get(key) as Value);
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
    ...Object.entries(settings.domains).map(([domain, { agent }]): [YamlPath, string | undefined] => [
      ['domains', domain, 'agent'],
      agent,
    ]),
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
  { commonDir, root }: Place,
  { base, trunk, settings, errorAt }: Project,
): Promise<{ base: string; tip: string }> {
  if (base === null)
    throw badInput(
      'HEAD is detached, so there is no branch to merge into',
      'check out a branch, or set "base" in agentdeck.yaml',
    );
  const [tip, validPattern] = await Promise.all([
    // An integration branch that does not exist yet starts from the branch that it is promoted to.
    findCommit(commonDir, branchRef(base)).then((found) => found ?? findCommit(commonDir, branchRef(trunk ?? base))),
    isValidBranchName(commonDir, fill(settings.worktree.branch, { id: 'id', repo: 'repo' })),
  ]);
  if (!validPattern)
    throw errorAt(
      ['worktree', 'branch'],
      `"${settings.worktree.branch}" gives no valid branch name`,
      'use a pattern such as "agent/{id}"',
    );
  if (tip === null) throw await missingBase(commonDir, trunk ?? base, errorAt);
  if (trunk !== null && (trunk === base || !(await isValidBranchName(commonDir, base))))
    throw errorAt(
      ['merge', 'integration'],
      `"${base}" cannot be the integration branch`,
      'name a branch other than the one that it is promoted to, and check that one out or set "base"',
    );
  const { invariants } = settings;
  if (typeof invariants === 'string' && !existsSync(path.resolve(root, invariants)))
    throw errorAt(['invariants'], `the file "${invariants}" does not exist`, 'write it, or give the rules as a list');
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
