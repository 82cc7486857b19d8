// Checks the names in the task file and the settings that the schemas cannot: stages, pipelines and agents.
import { agentNames, findAdapter } from '../agents/registry.ts';
import type { LoadedSettings } from '../config/load.ts';
import { badInput } from '../errors.ts';
import { stagesFor } from '../pipeline/course.ts';
import { type Fail, resolvePipeline, tunePipeline } from '../pipeline/presets.ts';
import { FIX, STAGES, STOP, UNLISTED } from '../pipeline/stages.ts';
import type { TaskFile } from '../tasks/task-file.ts';
import { didYouMean } from '../text/phrases.ts';
import type { YamlPath } from '../text/yaml-source.ts';
import { oneOfEachKind } from './route.ts';

/** It becomes part of file names, and of the signal. */
const STAGE_NAME = /^[A-Za-z][\w-]{0,39}$/;
/** Where a stage is shown, these stand for what the supervisor does. */
const RESERVED = [
  'setup',
  'merge',
  'parts',
  'publish',
  'restack',
  'queued',
  'paused',
  'stopped',
  'done',
  'awaiting-approval',
  'constructor',
  STOP,
];

export function checkNames(loaded: LoadedSettings, { name, graph, wholes }: TaskFile): void {
  const { settings, errorAt } = loaded;
  checkStages(loaded);
  const check = (value: string | readonly string[], fail: Fail): string[] => {
    const pipeline = resolvePipeline(value, fail, settings.stages);
    for (const [index, stage] of pipeline.entries()) {
      const { onFailure } = stagesFor(settings.stages)(stage);
      if (pipeline.indexOf(onFailure) > index)
        throw errorAt(
          ['stages', stage, 'on_failure'],
          `a failure at ${stage} would jump ahead to ${onFailure}`,
          'send it to an earlier stage or to fix; "required: false" lets a task go on after it',
        );
    }
    return pipeline;
  };
  const usual = check(settings.pipeline, (message, hint) => errorAt(['pipeline'], message, hint));
  for (const task of oneOfEachKind([...graph.values(), ...wholes])) {
    const fail: Fail = (message, hint) => badInput(`${name}:${task.lineOf('pipeline')}: ${message}`, hint);
    tunePipeline(task.pipeline === null ? usual : check(task.pipeline, fail), task.tuning, settings, fail);
  }
  checkAgents(loaded);
}

function checkStages({ settings, errorAt }: LoadedSettings): void {
  const known = [...STAGES.keys()];
  const targets = [...known, ...Object.keys(settings.stages)].filter(
    (name) => name === FIX || !UNLISTED.includes(name),
  );
  for (const [stage, { prompt, command, on_failure: target }] of Object.entries(settings.stages)) {
    const at = ['stages', stage];
    if (!STAGES.has(stage) && prompt === undefined && command === undefined)
      throw errorAt(
        at,
        `unknown stage "${stage}"`,
        didYouMean(stage, known) ?? 'a stage of your own needs a "prompt" or a "command"',
      );
    if (!STAGE_NAME.test(stage) || RESERVED.includes(stage))
      throw errorAt(at, `"${stage}" cannot be the name of a stage`, 'use another, of letters, digits and dashes');
    if (command !== undefined && UNLISTED.includes(stage) && stage !== FIX)
      throw errorAt([...at, 'command'], `${stage} needs an agent, and cannot be a command`, 'give it a "prompt"');
    if (target !== undefined && ![STOP, stage, ...targets].includes(target))
      throw errorAt(
        [...at, 'on_failure'],
        `a failure at ${stage} goes to "${target}", which is not a stage`,
        didYouMean(target, targets) ?? `use ${FIX}, ${STOP}, or the name of a stage`,
      );
  }
}

function checkAgents({ settings, errorAt }: LoadedSettings): void {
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
    ...(['domains', 'stages'] as const).flatMap((group) =>
      Object.entries(settings[group]).map(([name, { agent }]): [YamlPath, string | undefined] => [
        [group, name, 'agent'],
        agent,
      ]),
    ),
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
