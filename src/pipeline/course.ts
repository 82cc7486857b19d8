// What each stage is for one task, and which follows which.
import type { Settings, StageSettings } from '../config/schema.ts';
import type { Tuning } from '../tasks/task.ts';
import type { Run } from './run.ts';
import { IMPLEMENT, PLAIN_STAGE, STAGES, type Stage } from './stages.ts';

export type StageOf = (name: string) => Stage;

/** Ours, under what the task's file says, under the settings. */
export function stagesFor(own: Settings['stages'], tuning: Tuning = {}, preset: string | null = null): StageOf {
  return (name) => {
    const ours = STAGES.get(name) ?? { ...PLAIN_STAGE, name };
    const tuned: Stage = {
      ...ours,
      builds: ours.builds || Boolean(tuning.build?.includes(name)),
      strict: ours.strict || Boolean(tuning.strict) || (preset === 'gated' && name === IMPLEMENT),
      retries: ours.retries === null ? null : (tuning.retries ?? ours.retries),
    };
    const layers = [tuning.stages, own].flatMap((all) => (all && Object.hasOwn(all, name) ? (all[name] ?? []) : []));
    const stage = layers.reduce(overlay, tuned);
    return stage.builds && !STAGES.has(name) ? { ...stage, commitType: 'feat' } : stage;
  };
}

function overlay(stage: Stage, given: StageSettings & { instructions?: string }): Stage {
  const said = given.prompt ? { own: given.prompt } : given.instructions ? { text: given.instructions } : null;
  const commandOnly = said === null && given.command !== undefined;
  const dropped = [
    ...(given.command === undefined ? [] : ['gate', 'command']),
    ...(given.checks === undefined ? [] : ['checks']),
  ];
  return {
    ...stage,
    prompt: said ?? (commandOnly ? null : stage.prompt),
    command: given.command ?? stage.command,
    tier: given.tier ?? stage.tier,
    proofs: [
      ...(given.command === undefined ? [] : (['command'] as const)),
      ...stage.proofs.filter((proof) => !dropped.includes(proof)),
      ...(given.checks ? (['checks'] as const) : []),
    ],
    onFailure: given.on_failure ?? stage.onFailure,
    retries: given.retries ?? stage.retries,
    required: given.required ?? stage.required,
    strict: given.strict ?? stage.strict,
    readOnly: given.read_only ?? (commandOnly || stage.readOnly),
    when: given.when ?? stage.when,
  };
}

/** Null at the end. After a repair every stage that judges the work is done again, so each sees its changes. */
export function stageAfter({ pipeline, stage, gate }: Run, stageOf: StageOf): string | null {
  if (pipeline.includes(stage)) return pipeline[pipeline.indexOf(stage) + 1] ?? null;
  const afterBuilding = pipeline.findLastIndex((name) => stageOf(name).builds) + 1;
  const failed = gate === null ? -1 : pipeline.indexOf(gate);
  if (gate === null || failed === -1 || failed >= afterBuilding) return pipeline[afterBuilding] ?? null;
  // A repair stands in for a stage that builds, unless that has something of its own to prove.
  const { builds, proofs } = stageOf(gate);
  return pipeline[builds && proofs.length === 0 ? failed + 1 : failed] ?? null;
}

/** The retries that a failure at this stage draws on. `own` names the stage if it has a limit to itself. */
export function retriesAt(
  { retries, spent }: Run,
  stage: Stage | null,
  maxRetries: number,
): { used: number; limit: number; own: string | null } {
  if (stage && stage.retries !== null) return { used: spent[stage.name] ?? 0, limit: stage.retries, own: stage.name };
  return { used: Object.values(spent).reduce((left, some) => left - some, retries), limit: maxRetries, own: null };
}

/** The stage whose outcome is at stake: the current one, or the one that it is a repair for. */
export function gateOf({ pipeline, stage, gate }: Run, stageOf: StageOf): string | null {
  return pipeline.includes(stage) || stageOf(stage).retries !== null ? stage : gate;
}

/** The commands of its own that a stage may run. */
export function commandsOfStage({ name, command, proofs }: Stage, { gates }: Settings): string[] {
  const named = proofs.includes('coverage') ? 'coverage' : proofs.includes('gate') ? name : null;
  return [
    ...(command === null ? [] : [command]),
    ...(Object.entries(gates).find(([gate]) => gate === named)?.[1] ?? []),
  ];
}
