import type { Settings, Tier } from '../config/schema.ts';
import { STAGES } from '../pipeline/stages.ts';
import type { Adapter } from './adapter.ts';
import { agentMeant } from './registry.ts';

interface Wish {
  agent?: string | null | undefined;
  model?: string | null | undefined;
}

export interface Wishes {
  flags: Wish;
  task: Wish;
  stage: string;
  settings: Settings;
}

export interface Choice {
  value: string | null;
  from: 'flag' | 'task' | 'stage' | 'settings' | null;
  /** Says what was overridden, if anything was. */
  remark: string | null;
}

const TIER_WORDS = new Map<string, Tier>(
  Object.entries({
    fast: 'fast',
    balanced: 'balanced',
    deep: 'deep',
    haiku: 'fast',
    sonnet: 'balanced',
    opus: 'deep',
  } as const),
);
const SOURCE_NAMES = { flag: 'the flag', task: 'the task', stage: "the stage's settings", settings: 'the settings' };

/** Flag, task, stage, file: the first that says anything. */
export function choose(what: keyof Wish, { flags, task, stage, settings }: Wishes): Choice {
  const sources = [
    ['flag', flags],
    ['task', task],
    ['stage', { ...settings.stages[stage], model: settings.stages[stage]?.model ?? settings.stages[stage]?.tier }],
    ['settings', settings],
  ] as const;
  const meant = (word: string): string => (what === 'agent' ? agentMeant(word, settings) : word);
  const [winner, ...others] = sources.flatMap(([from, wish]) =>
    wish?.[what] ? [{ from, value: meant(wish[what]) }] : [],
  );
  if (!winner) return { value: null, from: null, remark: null };
  const lost = others
    .filter(({ value }) => value !== winner.value)
    .map(({ from, value }) => `${value} from ${SOURCE_NAMES[from]}`);
  return {
    ...winner,
    remark:
      lost.length > 0
        ? `${what} ${winner.value} from ${SOURCE_NAMES[winner.from]} overrides ${lost.join(' and ')}`
        : null,
  };
}

/** The model's own name, or null for the agent's default. */
export function chooseModel(wishes: Wishes, adapter: Adapter): Choice {
  const tier = STAGES.get(wishes.stage)?.tier;
  const stageDefault = (tier && adapter.models[tier]) ?? null;
  // A task's model says how hard it is to build. On its own it does not make the later stages dearer.
  const onlyTheTaskSays = choose('model', { ...wishes, task: {} }).value === null;
  if (stageDefault !== null && onlyTheTaskSays) return { value: stageDefault, from: null, remark: null };
  const choice = choose('model', wishes);
  return { ...choice, value: choice.value && modelName(choice.value, adapter) };
}

/** A model that was named for one agent means nothing to its stand-in, but a tier does. */
export function fallbackModel(wishes: Wishes, adapter: Adapter): string | null {
  const tier = TIER_WORDS.get(choose('model', wishes).value?.toLowerCase() ?? '');
  return tier
    ? chooseModel(wishes, adapter).value
    : chooseModel(
        { ...wishes, flags: {}, task: {}, settings: { ...wishes.settings, model: undefined, stages: {} } },
        adapter,
      ).value;
}

function modelName(word: string, adapter: Adapter): string | null {
  const tier = TIER_WORDS.get(word.toLowerCase());
  if (!tier) return word;
  // The person's own program, with no tiers set, may well know the word itself.
  return adapter.models[tier] ?? (adapter.testedVersion === null ? word : null);
}
