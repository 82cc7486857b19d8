import { chooseModel } from '../agents/choice.ts';
import { grantFor } from '../agents/grant.ts';
import { agentMeant, BUILT_IN, defaultAgent, findAdapter } from '../agents/registry.ts';
import { commandsOf, fingerprint } from '../config/consent.ts';
import { badInput } from '../errors.ts';
import { commandsOfStage, type StageOf, stagesFor } from '../pipeline/course.ts';
import { PRESETS, resolvePipeline } from '../pipeline/presets.ts';
import type { CommandsView } from '../protocol/snapshot.ts';
import { revealed, shellWord } from '../text/printable.ts';
import type { Place } from './place.ts';
import type { Project } from './project.ts';
import type { Ledger } from './records.ts';
import { oneOfEachKind, reachableStages, routeOf, rulesOf } from './route.ts';

/** Every program that starting work could run, and what agents are granted. */
export function viewCommands(place: Place, project: Project, ledger: Ledger): CommandsView {
  const { settings, graph } = project;
  const { consent, stageCommands } = ledger.session;
  const { agent, agents, fallback_agent, stages, checks, setup, wrap, notify, trust_worktrees } = settings;
  const pipeline = resolvePipeline(settings.pipeline, badInput, stages).filter(
    (name) => stagesFor(stages)(name).prompt,
  );
  const main = agent ?? defaultAgent(settings, place.root);
  const named = [
    main,
    fallback_agent,
    ...Object.values(stages).map((stage) => stage.agent),
    ...[...graph.values()].map((task) =>
      task.status === 'done' || task.agent === null ? null : agentMeant(task.agent, settings),
    ),
  ];
  const names = [...new Set([...named, ...Object.keys(agents)])].filter((name) => typeof name === 'string');
  const argv = (words: readonly string[]): string =>
    words.map((word) => (/^\{\w+\}$/.test(word) ? word : shellWord(word))).join(' ');

  const lines: CommandsView['lines'] = names.map((name) => {
    const command = argv([...(agents[name]?.command ?? [name]), ...(agents[name]?.args ?? [])]);
    return [name === main ? 'agent' : 'other agent', command === name ? name : `${name}: ${command}`];
  });
  const adapter = main === null ? null : findAdapter(main, settings);
  const models =
    adapter && pipeline.map((stage) => [stage, chooseModel({ stage, settings, flags: {}, task: {} }, adapter).value]);
  if (models?.some(([, model]) => model))
    lines.push(['models', models.map(([stage, model]) => `${stage} ${model ?? 'its default'}`).join(', ')]);
  if (wrap.length > 0) lines.push(['wrapped in', argv(wrap)]);
  if (setup.length > 0) lines.push(['set-up', setup.join('; ')]);
  lines.push([
    'checks',
    checks.length > 0 ? checks.join('; ') : 'none found, so merges are untested; set "checks" in agentdeck.yaml',
  ]);
  const needed = neededCommands(project, ledger);
  if (needed.length > 0) lines.push(['stages run', needed.join('; ')]);
  if (notify.command) lines.push(['notify', notify.command]);

  if (
    names.some(
      (name) => BUILT_IN.some((adapter) => adapter.name === name) && findAdapter(name, settings)?.testedVersion,
    )
  ) {
    const { allow, deny, skip } = grantFor(settings, []);
    lines.push([
      'agents may',
      skip
        ? 'do ANYTHING: their permission checks are skipped'
        : `read, search and edit in their worktree, and run ${byProgram(allow)}`,
    ]);
    lines.push([
      'agents may not',
      `edit ${place.taskFileName} or agentdeck.yaml${deny.length > 0 ? `, or run ${byProgram(deny)}` : ''}`,
    ]);
    if (names.includes('codex'))
      lines.push(['codex', 'has no such lists: it runs any command, in a sandbox with no network and no git writes']);
    if (trust_worktrees) lines.push(['trust', 'agents are told that each worktree is trusted']);
  }
  const isNew = (command: string): boolean => !stageCommands.includes(command);
  const byPreset = [...PRESETS].map(([name, all]) => [
    name,
    commandsIn(all, stagesFor(stages), project).filter((each) => isNew(each) && !needed.includes(each)),
  ]);
  return {
    lines: lines.map(([label, value]) => [label, revealed(value)]),
    fingerprint: fingerprint(commandsOf(settings), [needed, settings.gates]),
    agreed: consent !== null && fingerprint(consent) === fingerprint(commandsOf(settings)) && !needed.some(isNew),
    needed,
    byPreset: Object.fromEntries(byPreset),
  };
}

/** Of the stages that unfinished tasks go through. */
function neededCommands(project: Project, { runs, requests }: Ledger): string[] {
  const { graph, settings } = project;
  const open = [...graph.values()].filter(({ status }) => status !== 'done');
  const flags = new Set([null, ...[...requests.values()].map(({ request }) => request.pipeline)]);
  const routes = [
    ...oneOfEachKind(open).flatMap((task) =>
      [...flags].map((flag) => ({ task: task.id, ...routeOf(task, settings, flag) })),
    ),
    ...[...runs.values()].filter(({ state }) => state !== 'done'),
  ];
  return [
    ...new Set(routes.flatMap((route) => commandsIn(route.pipeline, rulesOf(route, project).stageOf, project))),
  ].sort();
}

function commandsIn(pipeline: readonly string[], stageOf: StageOf, { settings }: Project): string[] {
  return reachableStages(pipeline, stageOf, settings).flatMap((stage) => commandsOfStage(stage, settings));
}

/** `git add, git am` as `git add|am`. */
function byProgram(commands: readonly string[]): string {
  const groups = new Map<string, string[]>();
  for (const [program = '', ...rest] of commands.map((command) => command.split(' ')))
    groups.set(program, [...(groups.get(program) ?? []), rest.join(' ')]);
  return [...groups]
    .map(([program, uses]) => (uses.includes('') ? program : `${program} ${uses.join('|')}`))
    .join(', ');
}
