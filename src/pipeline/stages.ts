import type { Tier } from '../config/schema.ts';
import { didYouMean } from '../text/phrases.ts';

export interface Stage {
  /** The model that it gets when none is chosen. Null leaves that to the agent. */
  tier: Tier | null;
  /** The supervisor runs the checks before it believes a PASS. */
  checked: boolean;
  onFailure: 'fix' | 'resolve' | 'stop';
}

export const FIX = 'fix';
/** Stands for the person where a failed stage is named. */
export const REVIEW = 'review';
export const IMPLEMENT = 'implement';

export const STAGES = {
  implement: { tier: null, checked: false, onFailure: 'fix' },
  simplify: { tier: 'balanced', checked: false, onFailure: 'fix' },
  test: { tier: 'fast', checked: true, onFailure: 'fix' },
  document: { tier: 'fast', checked: false, onFailure: 'fix' },
  ship: { tier: 'fast', checked: true, onFailure: 'stop' },
  fix: { tier: 'balanced', checked: false, onFailure: 'fix' },
  resolve: { tier: 'balanced', checked: true, onFailure: 'resolve' },
  verify: { tier: 'balanced', checked: false, onFailure: 'stop' },
} as const satisfies Record<string, Stage>;

export type StageName = keyof typeof STAGES;

export const STAGE_NAMES = Object.keys(STAGES) as StageName[];

const PRESETS = new Map<string, StageName[]>([['default', ['implement', 'simplify', 'test', 'document', 'ship']]]);

/** The stages that a `pipeline` value stands for. `fail` is told what is wrong with it. */
export function resolvePipeline(
  value: string | readonly string[],
  fail: (message: string, hint: string) => Error,
): StageName[] {
  const listable = STAGE_NAMES.filter((name) => !isRepair(name) && name !== 'verify');
  const example = `list stages from ${listable.join(', ')}`;
  if (typeof value === 'string') {
    const preset = PRESETS.get(value);
    if (!preset)
      throw fail(
        `unknown pipeline "${value}"`,
        didYouMean(value, PRESETS.keys()) ?? `use ${[...PRESETS.keys()].join(', ')}, or ${example}`,
      );
    return preset;
  }
  if (value.length === 0) throw fail('the pipeline has no stages', example);
  return value.map((name, index) => {
    const stage = listable.find((known) => known === name);
    if (!stage) throw fail(`unknown stage "${name}"`, didYouMean(name, listable) ?? example);
    if (value.indexOf(name) < index) throw fail(`the stage "${name}" is listed twice`, 'list each stage once');
    return stage;
  });
}

/** Null at the end. A repair stands in for `implement`, so every later stage sees its changes. */
export function stageAfter(pipeline: readonly StageName[], stage: StageName): StageName | null {
  return pipeline[pipeline.indexOf(isRepair(stage) ? IMPLEMENT : stage) + 1] ?? null;
}

/** A stage that a retry pays for. */
export function isRepair(stage: string | undefined): boolean {
  return stage === FIX || stage === 'resolve';
}
