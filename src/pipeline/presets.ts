// Which stages a task goes through.
import type { Settings } from '../config/schema.ts';
import type { Tuning } from '../tasks/task.ts';
import { didYouMean } from '../text/phrases.ts';
import { IMPLEMENT, SHIP, STAGES, UNLISTED } from './stages.ts';

export type Fail = (message: string, hint: string) => Error;

const SIX_CHECKS = ['build', 'types', 'lint', 'tests', 'security', 'unintended'];
const CLOSING = ['decisions', 'plan-sync', 'report'];
const TDD = ['red', 'green', 'refactor', 'coverage'];
const SECURITY_REVIEW = 'security-review';

export const PRESETS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    default: [IMPLEMENT, 'simplify', 'test', 'document', SHIP],
    quick: [IMPLEMENT, SHIP],
    reviewed: [IMPLEMENT, 'simplify', 'review', SHIP],
    gated: [IMPLEMENT, ...SIX_CHECKS, 'integration', 'code-review', ...CLOSING],
    tdd: [...TDD, SHIP],
  }),
);

/** What plans call our stages. */
const OTHER_NAMES = new Map(
  Object.entries({
    implementation: [IMPLEMENT],
    'verification-loop': SIX_CHECKS,
    'exit-conditions': SIX_CHECKS,
    'exit-condition-verification': SIX_CHECKS,
    'integration-test': ['integration'],
    'integration-tests': ['integration'],
    'integration-testing': ['integration'],
    adr: ['decisions'],
    'adr-compliance': ['decisions'],
    'plan-synchronization': ['plan-sync'],
    'completion-report': ['report'],
    'security-scan': ['security'],
    documentation: ['document'],
    'type-check': ['types'],
    // A phase's prompt file is always put away.
    'prompt-archival': [],
  }),
);

/** The stages that a `pipeline` value stands for. `fail` is told what is wrong with it. */
export function resolvePipeline(value: string | readonly string[], fail: Fail, own: Settings['stages'] = {}): string[] {
  const listable = listableStages(own);
  const example = `list stages from ${listable.join(', ')}, or define your own under "stages:"`;
  if (typeof value === 'string') {
    const preset = PRESETS.get(value.toLowerCase());
    if (preset) return [...preset];
    throw fail(
      `unknown pipeline "${value}"`,
      didYouMean(value, PRESETS.keys()) ?? `use ${[...PRESETS.keys()].join(', ')}, or ${example}`,
    );
  }
  if (value.length === 0) throw fail('the pipeline has no stages', example);
  const stages = value.map((name) => {
    const stage = findStage(name, listable);
    if (!stage) throw fail(`unknown stage "${name}"`, didYouMean(name, listable) ?? example);
    return stage;
  });
  const twice = stages.find((name, index) => stages.indexOf(name) < index);
  if (twice) throw fail(`the stage "${twice}" is listed twice`, 'list each stage once');
  return stages;
}

/** The pipeline as the settings and the task's file adjust it. */
export function tunePipeline(stages: readonly string[], tuning: Tuning, settings: Settings, fail: Fail): string[] {
  const listable = [...listableStages(settings.stages), ...Object.keys(tuning.stages ?? {})];
  const meant = (words: readonly string[] = []): string[] =>
    words.flatMap((word) => {
      const found = findStage(word, listable) ?? OTHER_NAMES.get(plain(word));
      if (found) return found;
      throw fail(
        `unknown step "${word}"`,
        didYouMean(plain(word), listable) ?? 'define it under "stages:" in agentdeck.yaml',
      );
    });
  const builder = (all: readonly string[]): number => all.findIndex((name) => STAGES.get(name)?.builds);
  const lacking = (all: readonly string[], names: readonly string[]): string[] =>
    [...new Set(names)].filter((name) => !all.includes(name));

  let all = [...stages];
  if (tuning.tdd && all.includes(IMPLEMENT) && !all.includes('red'))
    all = all.flatMap((name) => (name === IMPLEMENT ? lacking(all, TDD) : name));
  if (tuning.sixChecks) all.splice(builder(all) + 1, 0, ...lacking(all, SIX_CHECKS));
  const wantsReview = settings.security_review && all.includes('code-review');
  const added = lacking(all, [...(wantsReview ? [SECURITY_REVIEW] : []), ...meant(tuning.add)]);
  const closing = all.findIndex((name) => name === SHIP || CLOSING.includes(name));
  all.splice(closing === -1 ? all.length : closing, 0, ...added);
  if (tuning.build?.length && builder(all) !== -1) all.splice(builder(all), 1, ...tuning.build);
  all.push(...lacking(all, meant(tuning.last)));

  const skipped = [...meant(tuning.skip), ...(tuning.sixChecks === false ? SIX_CHECKS : [])];
  all = all.filter((name) => !skipped.includes(name));
  if (all.length === 0) throw fail('every stage is skipped', 'take one out of skip_steps');
  return all;
}

function listableStages(own: Settings['stages']): string[] {
  return [...new Set([...STAGES.keys(), ...Object.keys(own)])].filter((name) => !UNLISTED.includes(name));
}

function findStage(word: string, known: readonly string[]): string | undefined {
  return known.find((name) => name === word) ?? known.find((name) => plain(name) === plain(word));
}

function plain(word: string): string {
  return word.trim().toLowerCase().replace(/[_ ]/g, '-');
}
