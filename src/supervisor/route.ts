// A task's pipeline and stages, as its file, the settings and the flags make them.
import type { Settings } from '../config/schema.ts';
import { badInput } from '../errors.ts';
import { type StageOf, stagesFor } from '../pipeline/course.ts';
import { resolvePipeline, tunePipeline } from '../pipeline/presets.ts';
import type { Run } from '../pipeline/run.ts';
import { JOB_STAGES, STAGES, STOP, type Stage } from '../pipeline/stages.ts';
import type { Graph } from '../tasks/graph.ts';
import type { Task } from '../tasks/task.ts';

export function routeOf(task: Task, settings: Settings, flag?: string | null): Pick<Run, 'pipeline' | 'preset'> {
  const own = task.pipeline;
  if (Array.isArray(own) && own.some((name) => JOB_STAGES.includes(name))) return { pipeline: own, preset: null };
  // A task that only judges, such as a plan's last validation, has nothing for another preset to build.
  const onlyJudges = Array.isArray(own) && own.every((name) => STAGES.get(name)?.readOnly);
  const value = (onlyJudges ? own : flag) ?? own ?? settings.pipeline;
  return {
    pipeline: tunePipeline(resolvePipeline(value, badInput, settings.stages), task.tuning, settings, badInput),
    preset: typeof value === 'string' ? value.toLowerCase() : null,
  };
}

/** They are looked up afresh at each step, so an edit to a stage applies to work that is under way. */
export function rulesOf(
  { task, preset }: Pick<Run, 'task' | 'preset'>,
  { graph, settings }: { graph: Graph; settings: Settings },
): { stageOf: StageOf; maxRetries: number } {
  const { tuning = {} } = graph.get(task) ?? {};
  return { stageOf: stagesFor(settings.stages, tuning, preset), maxRetries: tuning.retries ?? settings.max_retries };
}

/** The pipeline's stages, and all that a failure can lead to. */
export function reachableStages(pipeline: readonly string[], stageOf: StageOf, { merge }: Settings): Stage[] {
  const names = new Set([...pipeline, 'fix', 'resolve', ...(merge.verify ? ['verify'] : [])]);
  for (const name of names) if (stageOf(name).onFailure !== STOP) names.add(stageOf(name).onFailure);
  return [...names].map(stageOf);
}

/** Thousands of tasks have few ways of being run. */
export function oneOfEachKind(tasks: readonly Task[]): Task[] {
  const kinds = new Map<string, Task>();
  for (const task of tasks) {
    const kind = JSON.stringify([task.agent, task.model, task.pipeline, task.tuning]);
    if (!kinds.has(kind)) kinds.set(kind, task);
  }
  return [...kinds.values()];
}
