import * as z from 'zod';
import { DURATION } from '../text/duration.ts';
import { ACTIONS, KEY_NAME, normaliseKey } from './keys.ts';

// Compiling a validator takes longer than the few times that any is used.
z.config({ jitless: true });

// YAML reads `true` and `2024` as other types, though they make a good command and a good branch name.
const text = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value),
  z.string('must be text'),
);
const name = text.pipe(z.string().min(1, 'must not be empty'));
const list = z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(name));
const argv = z.array(text, 'must be a list of arguments, such as [my-agent, "{prompt}"], and not a shell string');
const command = argv.refine((words) => Boolean(words[0]), 'must start with a program');
const duration = z
  .string('must be a duration such as 30s, 5m or 2h')
  .regex(DURATION, 'must be a duration such as 30s, 5m or 2h');
const flag = z.boolean('must be true or false');
const amount = z.number('must be a number').nonnegative('must not be negative');
const wholeNumber = (least: number): z.ZodInt =>
  z.int('must be a whole number').min(least, `must be at least ${least}`);
const perTask = name.refine(
  (pattern) => /\{(id|branch)\}/.test(pattern),
  'must contain {id}, so that each task gets its own',
);
const pattern = name.refine(isRegularExpression, 'must be a valid regular expression');

const oneOf = <const Words extends readonly [string, ...string[]]>(
  ...words: Words
): z.ZodEnum<{ [Word in Words[number]]: Word }> => z.enum(words, `must be one of ${words.join(', ')}`);

export const TIERS = ['fast', 'balanced', 'deep'] as const;

const ruleSchema = z
  .strictObject({
    title: pattern.optional(),
    screen: pattern.optional(),
    means: oneOf('working', 'needs-input', 'idle', 'dialog', 'limit'),
  })
  .refine((rule) => (rule.title === undefined) !== (rule.screen === undefined), 'must have either "title" or "screen"');

const agentSchema = z.strictObject({
  command: command.optional(),
  args: argv.default([]),
  models: z.strictObject({ fast: name.optional(), balanced: name.optional(), deep: name.optional() }).default({}),
  rules: z.array(ruleSchema, 'must be a list of rules').default([]),
});

const keys = list
  .transform((names) => names.map(normaliseKey))
  .refine(
    (names) => names.length > 0 && names.every((key) => KEY_NAME.test(key)),
    'must be keys such as g, G, ctrl+g, alt+enter or f2',
  );

const riskSchema = z
  .strictObject({
    action: oneOf('block', 'approve', 'warn', 'off'),
    pattern: pattern.optional(),
    exact: pattern.optional(),
    code: pattern.optional(),
  })
  .refine((rule) => Boolean(rule.pattern ?? rule.exact ?? rule.code), 'must have a "pattern"');
const invariantSchema = z.preprocess(
  (value) => (typeof value === 'string' ? { rule: value } : value),
  z.strictObject({ rule: name, paths: list.default([]) }),
);

const stageSchema = z.strictObject({
  agent: name.optional(),
  model: name.optional(),
  timeout: duration.optional(),
  tier: oneOf(...TIERS).optional(),
  prompt: name.optional(),
  command: name.optional(),
  checks: flag.optional(),
  retries: wholeNumber(0).optional(),
  on_failure: name.optional(),
  required: flag.optional(),
  strict: flag.optional(),
  read_only: flag.optional(),
  when: z.strictObject({ files: list.optional(), types: list.optional() }).optional(),
});
export const GATES = ['build', 'types', 'lint', 'tests', 'security', 'coverage'] as const;
const priceSchema = z.strictObject({ input: amount, output: amount, cached: amount.optional() });

export const settingsSchema = z.strictObject({
  agent: name.optional(),
  model: name.optional(),
  fallback_agent: name.optional(),
  agents: z.record(z.string(), agentSchema).default({}),
  stages: z.record(z.string(), stageSchema).default({}),
  permissions: z
    .strictObject({ allow: list.default([]), deny: list.optional(), skip: flag.default(false) })
    .prefault({}),
  trust_worktrees: flag.default(false),
  wrap: argv.default([]),
  max_parallel: wholeNumber(1).default(4),
  max_retries: wholeNumber(0).default(3),
  parallel_beside_sequential: flag.default(false),
  base: name.optional(),
  checks: list.default([]),
  setup: list.default([]),
  copy: list.default([]),
  pipeline: z.union([name, z.array(name)], 'must be a preset or a list of stages').default('default'),
  worktree: z
    .strictObject({
      path: perTask.default('../{repo}-wt-{id}'),
      branch: perTask.refine((text) => text.includes('{id}'), 'must contain {id}').default('agent/{id}'),
    })
    .prefault({}),
  merge: z
    .strictObject({
      mode: oneOf('local', 'pr').default('local'),
      remote: name.refine((word) => !word.startsWith('-'), 'must not start with a dash').default('origin'),
      draft: flag.default(false),
      poll: duration.default('10s'),
      strategy: oneOf('rebase', 'squash', 'merge').default('rebase'),
      verify: flag.default(false),
      integration: name.optional(),
    })
    .prefault({}),
  stack: flag.default(false),
  release: z.strictObject({ files: list.default([]), changelog: name.optional() }).prefault({}),
  gates: z.partialRecord(z.enum(GATES), list).default({}),
  coverage: z
    .strictObject({ threshold: amount.max(100, 'must be at most 100').default(80), report: name.optional() })
    .prefault({}),
  security_review: flag.default(false),
  test_files: list.default([]),
  standards: list.default([]),
  decisions: name.default('docs/decisions'),
  tick_boxes: flag.default(true),
  learnings: name.default('LEARNINGS.md'),
  skills: z.record(z.string(), z.strictObject({ paths: list.default([]), keywords: list.default([]) })).default({}),
  check_retries: wholeNumber(0).default(0),
  risks: z.record(z.string(), riskSchema).default({}),
  overlap: oneOf('in-turn', 'together').default('in-turn'),
  outside_claim: oneOf('warn', 'fail').default('warn'),
  domains: z.record(z.string(), z.strictObject({ paths: list.default([]), agent: name.optional() })).default({}),
  codeowners: flag.default(true),
  size: z
    .strictObject({
      files: wholeNumber(1).default(5),
      lines: wholeNumber(1).default(300),
      over: oneOf('warn', 'stop').default('warn'),
      ignore: list.default([]),
    })
    .prefault({}),
  invariants: z.union([name, z.array(invariantSchema)], 'must be a file, or a list of rules').default([]),
  timeouts: z
    .strictObject({
      stage: duration.default('60m'),
      check: duration.default('30m'),
      stuck: duration.default('5m'),
      quiet: duration.default('3s'),
    })
    .prefault({}),
  prices: z.record(z.string(), priceSchema).default({}),
  budget: z
    .strictObject({
      task: amount.optional(),
      run: amount.optional(),
      task_tokens: amount.optional(),
      run_tokens: amount.optional(),
    })
    .default({}),
  notify: z
    .strictObject({ bell: flag.default(true), terminal: flag.default(true), command: name.optional() })
    .prefault({}),
  keys: z.partialRecord(z.enum(ACTIONS), keys).default({}),
  logs: z.strictObject({ max_megabytes: amount.default(200) }).prefault({}),
});

export type Settings = z.infer<typeof settingsSchema>;
export type StageSettings = z.infer<typeof stageSchema>;
export type Gate = (typeof GATES)[number];
export type Rule = z.infer<typeof ruleSchema>;
export type Tier = (typeof TIERS)[number];

/** The settings that decide which programs run and what they may do. They take effect once the person has agreed. */
export const commandsSchema = z.object(
  settingsSchema.pick({
    agent: true,
    fallback_agent: true,
    agents: true,
    stages: true,
    permissions: true,
    trust_worktrees: true,
    wrap: true,
    checks: true,
    setup: true,
    notify: true,
  }).shape,
);

export type Commands = z.infer<typeof commandsSchema>;

function isRegularExpression(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}
