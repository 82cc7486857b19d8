import { existsSync } from 'node:fs';
import path from 'node:path';
import { type LoadedSettings, loadSettings } from '../config/load.ts';
import { badInput, type UserError } from '../errors.ts';
import { gitList, gitOrNull } from '../git/git.ts';
import { branchRef, currentBranch, findCommit, isValidBranchName, listRefs } from '../git/refs.ts';
import { isSlashCommand } from '../pipeline/prompt.ts';
import { filesOf } from '../tasks/claims.ts';
import { domainsOf, loadDomainRules } from '../tasks/domains.ts';
import { buildGraph, type Graph } from '../tasks/graph.ts';
import type { Task } from '../tasks/task.ts';
import { loadTaskFile, noTaskFile, type TaskFile } from '../tasks/task-file.ts';
import { didYouMean, fill } from '../text/phrases.ts';
import { examineTask, type Findings } from './clearance.ts';
import { tasksWithJournal } from './graph.ts';
import { checkNames } from './names.ts';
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

/** Side tasks need no task file, so `mayLackFile` is for when there are some, or are about to be. */
export async function loadProject(place: Place, ledger: Ledger, mayLackFile = false): Promise<Project> {
  const taskFile =
    mayLackFile && !existsSync(place.taskFile)
      ? noTaskFile(place.taskFileName)
      : loadTaskFile(place.taskFile, place.taskFileName, place.home);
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
  const tasks = await tasksWithJournal(place, ledger, taskFile, base === checkedOut ? null : base, settings);
  const completed = (task: Task): Task => ({
    ...task,
    agent:
      task.agent ??
      domains(task.files)
        .map((name) => settings.domains[name]?.agent)
        .find(Boolean) ??
      null,
  });
  const asWritten = tasks === null && !Object.values(settings.domains).some(({ agent }) => agent);
  return {
    ...loaded,
    taskFile,
    graph: asWritten
      ? taskFile.graph
      : buildGraph((tasks ?? [...taskFile.graph.values()]).map(completed), taskFile.name),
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

function remembered<Key, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => known.get(key) ?? (known.set(key, work(key)).get(key) as Value);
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
    isValidBranchName(commonDir, fill(settings.worktree.branch, { id: 'id', repo: 'repo', type: 'feat' })),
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
  if (trunk !== null && settings.merge.mode === 'pr')
    throw errorAt(
      ['merge', 'integration'],
      'an integration branch is for local merges',
      'remove it; a "group" puts several tasks in one pull request',
    );
  const { invariants } = settings;
  if (typeof invariants === 'string' && !existsSync(path.resolve(root, invariants)))
    throw errorAt(['invariants'], `the file "${invariants}" does not exist`, 'write it, or give the rules as a list');
  for (const [stage, { prompt }] of Object.entries(settings.stages))
    if (prompt !== undefined && !isSlashCommand(prompt) && !existsSync(path.resolve(root, prompt)))
      throw errorAt(
        ['stages', stage, 'prompt'],
        `the prompt file "${prompt}" does not exist`,
        'name a Markdown file in the repository, or a slash command such as "/simplify {id}"',
      );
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
