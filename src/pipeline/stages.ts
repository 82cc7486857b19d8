// The stages that ship with agentdeck. A person's own are made of the same fields; see docs/pipeline.md.
import type { Tier } from '../config/schema.ts';

/** Each is a file in supervisor/proofs. */
export type ProofName =
  | 'checks'
  | 'command'
  | 'gate'
  | 'secrets'
  | 'unintended'
  | 'tests-fail'
  | 'tests-kept'
  | 'coverage'
  | 'decisions'
  | 'boxes'
  | 'contract'
  | 'plan';

export interface Stage {
  name: string;
  /** Ours by its name, text from the task file, or the person's file or slash command. Null runs no agent. */
  prompt: { builtIn: string } | { text: string } | { own: string } | null;
  command: string | null;
  /** The model that it gets when none is chosen. Null leaves that to the agent. */
  tier: Tier | null;
  /** What the supervisor establishes for itself before it believes a pass. */
  proofs: readonly ProofName[];
  /** A stage, or `stop`. */
  onFailure: string;
  /** A limit of its own. Null shares the task's one count. */
  retries: number | null;
  /** If not, its failure is a warning. */
  required: boolean;
  /** A pass with notes is a failure. */
  strict: boolean;
  /** What it changes is not committed. */
  readOnly: boolean;
  /** It makes what the later stages judge. A repair stands in for it. */
  builds: boolean;
  when: { files?: string[] | undefined; types?: string[] | undefined };
  /** For its commits, when the task has no type. */
  commitType: string;
}

export const FIX = 'fix';
export const IMPLEMENT = 'implement';
export const SHIP = 'ship';
export const SPLIT = 'split';
export const SHELL = 'shell';
export const STOP = 'stop';
/** Stands for the person where a failed stage is named. */
export const REVIEW = 'review';

export const PLAIN_STAGE: Omit<Stage, 'name'> = {
  prompt: null,
  command: null,
  tier: null,
  proofs: [],
  onFailure: FIX,
  retries: null,
  required: true,
  strict: false,
  readOnly: false,
  builds: false,
  when: {},
  commitType: 'chore',
};

export const GATE_RETRIES = 3;
/** For an answer that is only sent back to its author. */
const SECOND_THOUGHTS = 2;

const gate = { retries: GATE_RETRIES, strict: true };
const check = { ...gate, prompt: null, readOnly: true };
const planner = { tier: 'deep', readOnly: true, proofs: ['plan'], retries: SECOND_THOUGHTS } as const;

const BUILT_IN: Record<string, Partial<Stage>> = {
  implement: { builds: true, commitType: 'feat' },
  simplify: { tier: 'balanced', commitType: 'refactor' },
  test: { tier: 'fast', proofs: ['checks'], commitType: 'test' },
  document: { tier: 'fast', commitType: 'docs' },
  ship: { tier: 'fast', proofs: ['checks'], onFailure: STOP },
  review: { tier: 'balanced', proofs: ['checks'], readOnly: true, onFailure: STOP },

  build: { ...check, proofs: ['gate'] },
  types: { ...check, proofs: ['gate'] },
  lint: { ...check, proofs: ['gate'] },
  tests: { ...check, proofs: ['gate'] },
  security: { ...check, proofs: ['secrets', 'gate'] },
  unintended: { ...check, proofs: ['unintended'] },
  integration: { ...gate, tier: 'balanced', proofs: ['checks'], commitType: 'test' },
  'code-review': { ...gate, tier: 'balanced', readOnly: true },
  'security-review': { ...gate, tier: 'deep', readOnly: true },
  decisions: { ...gate, tier: 'balanced', proofs: ['decisions'], commitType: 'docs' },
  'plan-sync': { ...gate, tier: 'fast', commitType: 'docs' },
  report: { ...gate, tier: 'fast', proofs: ['checks', 'secrets'], readOnly: true },

  red: { proofs: ['tests-fail'], onFailure: 'red', commitType: 'test' },
  green: { builds: true, proofs: ['tests-kept', 'checks'], onFailure: 'green', commitType: 'feat' },
  refactor: { tier: 'balanced', proofs: ['tests-kept', 'checks'], commitType: 'refactor' },
  coverage: { prompt: null, readOnly: true, proofs: ['coverage'] },

  validate: { tier: 'balanced', proofs: ['checks', 'boxes'], readOnly: true },
  criteria: { tier: 'balanced', proofs: ['checks', 'contract'], readOnly: true },

  fix: { tier: 'balanced', commitType: 'fix' },
  resolve: { tier: 'balanced', proofs: ['checks'], onFailure: 'resolve', commitType: 'feat' },
  verify: { tier: 'balanced', onFailure: STOP },
  plan: { ...planner, onFailure: 'plan' },
  checks: { prompt: null, readOnly: true, proofs: ['checks'], required: false },
  appraise: { tier: 'deep', readOnly: true, required: false },
  shell: { prompt: null, builds: true, proofs: ['checks'], onFailure: STOP, commitType: 'feat' },
  split: { ...planner, onFailure: SPLIT },
};

export const STAGES: ReadonlyMap<string, Stage> = new Map(
  Object.entries(BUILT_IN).map(([name, own]) => [name, { ...PLAIN_STAGE, name, prompt: { builtIn: name }, ...own }]),
);

/** Each is the whole pipeline of a command's job. */
export const JOB_STAGES = ['plan', 'appraise', SHELL];

/** The supervisor calls on these itself, so no pipeline lists them. */
export const UNLISTED = [FIX, 'resolve', 'verify', SPLIT, ...JOB_STAGES];
