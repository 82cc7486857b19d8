// Which agent and model play a stage.
import type { Adapter } from '../agents/adapter.ts';
import { choose, chooseModel, fallbackModel, type Wishes } from '../agents/choice.ts';
import { agentNames, BUILT_IN, defaultAgent, findAdapter } from '../agents/registry.ts';
import { badInput, type UserError } from '../errors.ts';
import { stagesFor } from '../pipeline/course.ts';
import { SHELL } from '../pipeline/stages.ts';
import { findProgram } from '../system/files.ts';
import type { Task } from '../tasks/task.ts';
import { unknownAgent } from './names.ts';
import type { Place } from './place.ts';
import type { Project } from './project.ts';
import { oneOfEachKind, reachableStages, routeOf } from './route.ts';

export interface Cast {
  adapter: Adapter;
  program: string;
  model: string | null;
  /** What was overridden. */
  remarks: string[];
}

export interface Role {
  task: Task;
  stage: string;
  flags: Wishes['flags'] & { pipeline?: string | null | undefined };
  /** An agent that has hit its provider's limit. */
  unavailable?: string | undefined;
}

export function cast(place: Place, project: Project, { task, stage, flags, unavailable }: Role): Cast {
  const { settings, errorAt } = project;
  const wishes: Wishes = { flags, task, stage, settings };
  const agent = choose('agent', wishes);
  const chosen = agent.value ?? defaultAgent(settings, place.root);
  if (chosen === null) {
    throw badInput(
      `no agent found: none of ${BUILT_IN.map(({ name }) => name).join(', ')} is on PATH`,
      'install one, or define your own under "agents:" in agentdeck.yaml; "agentdeck demo" needs none',
    );
  }
  const name = (chosen === unavailable ? settings.fallback_agent : undefined) ?? chosen;
  const fail = (message: string, hint: string): UserError => {
    if (name !== chosen) return errorAt(['fallback_agent'], message, hint);
    if (agent.from === 'task') return badInput(`${place.taskFileName}:${task.lineOf('agent')}: ${message}`, hint);
    return agent.from === 'flag'
      ? badInput(message, hint)
      : errorAt(agent.from === 'stage' ? ['stages', stage, 'agent'] : ['agent'], message, hint);
  };

  const adapter = findAdapter(name, settings);
  if (adapter === null) throw fail(...unknownAgent(name, agentNames(settings)));
  const [command = name] = adapter.command;
  const program = findProgram(command, place.root);
  if (program === null) {
    const message = `the agent "${name}" needs the program "${command}", which ${command.includes('/') ? 'is not an executable file' : 'is not on PATH'}`;
    const hint = 'install it, or choose another agent with --agent or in agentdeck.yaml';
    throw settings.agents[name]?.command ? errorAt(['agents', name, 'command'], message, hint) : fail(message, hint);
  }
  const [wrapper] = settings.wrap;
  if (wrapper !== undefined && findProgram(wrapper, place.root) === null)
    throw errorAt(
      ['wrap'],
      `"wrap" needs the program "${wrapper}", which was not found`,
      'install it, or remove "wrap"',
    );

  if (name !== chosen) return { adapter, program, model: fallbackModel(wishes, adapter), remarks: [] };
  const model = chooseModel(wishes, adapter);
  return {
    adapter,
    program,
    model: model.value,
    remarks: [agent.remark, model.remark].filter((remark) => remark !== null),
  };
}

/** Every cast that these tasks could need. A missing agent throws here, before any branch or worktree exists. */
export function castAll(place: Place, project: Project, tasks: readonly Task[], flags: Role['flags']): Cast[] {
  const { settings } = project;
  return oneOfEachKind(tasks).flatMap((task) => {
    const { pipeline, preset } = routeOf(task, settings, flags.pipeline);
    // A shell needs no agent, unless its merge should fail.
    if (pipeline.includes(SHELL)) return [];
    return reachableStages(pipeline, stagesFor(settings.stages, task.tuning, preset), settings)
      .filter(({ prompt }) => prompt !== null)
      .flatMap(({ name: stage }) => {
        const first = cast(place, project, { task, stage, flags });
        return settings.fallback_agent === undefined
          ? [first]
          : [first, cast(place, project, { task, stage, flags, unavailable: first.adapter.name })];
      });
  });
}
