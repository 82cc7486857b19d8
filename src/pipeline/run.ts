// One task's trip through the pipeline. The journal stores these, so a field may be added with a default but never changed.
import * as z from 'zod';
import { pullSchema } from '../github/pull.ts';
import { lessonSchema } from './lessons.ts';
import { signalSchema } from './signal.ts';
import { spendOf, usageSchema } from './usage.ts';
import type { Spend } from './usage-total.ts';

/** The agent of an attempt that had none. */
export const NO_AGENT = 'supervisor';

const stage = z.string();
const texts = z.array(z.string()).default([]);
const text = z.string().nullable();

/** What the person asked for when starting the task. */
export const requestSchema = z.object({
  autoMerge: z.boolean(),
  allowOverlap: z.boolean().default(false),
  agent: text,
  model: text,
  pipeline: text.default(null),
  manual: z.boolean().default(false),
  inPlace: z.boolean().default(false),
});

const workspaceSchema = z.object({
  branch: z.string(),
  worktree: z.string(),
  port: z.number(),
  /** What set-up and checks left, which is not committed. */
  local: z.array(z.object({ path: z.string(), blob: text, fromChecks: z.boolean().optional() })),
});

/** The changes run `from` one commit to `work`, and `to` adds the `state:` commits. It describes one task, or a whole batch. */
export const landingSchema = z.object({ from: z.string(), work: z.string(), to: z.string() });

const endingSchema = z.union([
  z.object({ signal: signalSchema }),
  z.object({ stop: z.string() }),
  z.object({ skip: z.string() }),
]);

const closing = z.enum(['aborted', 'reported']);
const mergedByHand = z.boolean().optional();

/** What is to be done next. Every step can be done again after a crash. */
const stepSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('discard') }),
  z.object({ kind: z.literal('name') }),
  z.object({ kind: z.literal('create'), commit: z.string() }),
  z.object({ kind: z.literal('setup') }),
  z.object({ kind: z.literal('split') }),
  z.object({ kind: z.literal('collect') }),
  z.object({ kind: z.literal('close'), why: closing }),
  z.object({
    kind: z.literal('sync'),
    /** Even through conflicts. */
    insist: z.boolean(),
    overlay: z
      .object({
        current: z.string(),
        onto: z.string(),
        tree: z.string(),
        conflicts: z.array(z.string()),
        parent: text.default(null),
      })
      .nullable(),
    /** Where a task that had shipped goes back to. */
    afterwards: z.enum(['approval', 'merge']).optional(),
  }),
  z.object({ kind: z.literal('agent'), resume: z.boolean() }),
  z.object({ kind: z.literal('commit'), ending: endingSchema }),
  z.object({ kind: z.literal('check'), signal: signalSchema, commit: z.string() }),
  z.object({ kind: z.literal('publish') }),
  z.object({ kind: z.literal('feedback'), keys: z.array(z.string()) }),
  z.object({ kind: z.literal('settle') }),
  z.object({ kind: z.literal('approval'), refused: z.boolean(), mergedByHand }),
  z.object({ kind: z.literal('merge'), commit: z.string(), mergedByHand }),
  z.object({
    kind: z.literal('land'),
    commit: z.string(),
    mergedByHand,
    landing: landingSchema,
    move: landingSchema,
    batch: z.array(z.string()),
  }),
  z.object({ kind: z.literal('clean-up'), commit: z.string() }),
  z.object({ kind: z.literal('none') }),
]);

/** One launch of an agent. */
export const attemptSchema = z.object({
  /** Its place among all of the run's attempts, from 0. */
  index: z.int().nonnegative(),
  stage,
  agent: z.string(),
  model: text,
  /** The agent's own id for the conversation, for resuming it. */
  conversation: text,
  startedAt: z.number(),
  endedAt: z.number().nullable(),
  /** As it counted: a PASS with a failing check is a FAIL. Null when it gave none. */
  signal: signalSchema.nullable(),
  usage: usageSchema,
  checks: z.enum(['passed', 'failed']).nullable(),
});

export const runSchema = z.object({
  task: z.string(),
  title: z.string(),
  /** Carried by every process that is started for this run. */
  mark: z.number(),
  base: z.string(),
  request: requestSchema,
  pipeline: z.array(stage),
  state: z.enum(['queued', 'running', 'paused', 'stopped', 'awaiting-approval', 'merging', 'done']),
  since: z.number(),
  startedAt: z.number(),
  step: stepSchema,
  stage,
  retries: z.number(),
  /** Of those, the ones that came out of a stage's own limit. */
  spent: z.record(z.string(), z.number()).default({}),
  /** The stage that a repair is for. Null when the person or the queue sent the task back. */
  gate: text.default(null),
  preset: text.default(null),
  /** Stages that the person chose to go without. */
  skipped: texts,
  /** What the person told a stage that had stopped, until it passes. */
  answers: z.array(z.object({ stage, text: z.string() })).default([]),
  /** What proofs established, and what they have to tell the approver. */
  findings: z.record(z.string(), z.unknown()).default({}),
  remarks: z.record(z.string(), z.array(z.string())).default({}),
  unverified: texts,
  lessons: z.array(lessonSchema).default([]),
  /** The run whose branch is this one's base. */
  whole: z.object({ task: z.string(), mark: z.number(), joinsUnasked: z.boolean() }).nullable().default(null),
  /** How many splits it came out of. */
  depth: z.number().default(0),
  /** Its file gives it parts, which it waits for before its own first stage. */
  gathers: z.boolean().default(false),
  /** What it was split into. */
  parts: texts,
  /** The parts that have landed on its branch. */
  collected: texts,
  merges: z.boolean().default(true),
  /** The remote on which it merges, by a pull request. Null for a local merge. */
  remote: text.default(null),
  pull: pullSchema.nullable().default(null),
  /** Tips of its remote branch that we pushed or took in. Any other holds someone else's work. */
  known: texts,
  /** Its remote branch has had someone else's commits, so it is never overwritten. */
  shared: z.boolean().default(false),
  /** News from GitHub that has been acted on. */
  handled: texts,
  /** News from GitHub may set an agent to work. `down` ends that. */
  watched: z.boolean().default(true),
  /** The commit of the base from which on the task file knows of its pull request's merge. */
  recorded: text.default(null),
  /** How often in a row its step has met trouble outside the repository. */
  troubles: z.number().default(0),
  /** The unmerged task on whose branch it stands. */
  parent: text.default(null),
  /** It works in the person's own checkout, on the base. */
  inPlace: z.boolean().default(false),
  untrusted: z.boolean().default(false),
  /** Why it ended with no merge. */
  closed: closing.nullable().default(null),
  reason: text,
  reference: text,
  /** What `fix` is given. */
  failure: z.object({ stage: z.string(), reference: text }).nullable(),
  /** When a paused run goes on by itself. */
  until: z.number().nullable(),
  /** An agent that hit its provider's limit, and when that ends. */
  limited: z.object({ agent: z.string(), until: z.number() }).nullable(),
  workspace: workspaceSchema.nullable(),
  /** The branch's tip before an agent whose work is not yet committed. */
  head: text,
  /** Where the supervisor last left the branch. */
  tip: text,
  /** The commit of the base that the branch is on. */
  fork: text,
  /** Files that `resolve` was given, until none of them has a marker. */
  conflicts: z.array(z.string()),
  /** What is amiss with its changes as they now stand. */
  flags: z.array(z.string()),
  /** Reasons for a stop that the person has seen and continued past. */
  excused: z.array(z.enum(['size', 'base'])),
  /** Its merge is being reverted, or has been. */
  undone: z.boolean(),
  passedTree: text,
  changedFiles: z.array(z.string()),
  /** What the approver should know. */
  warnings: z.array(z.string()),
  savedRefs: z.array(z.string()),
  /** The changes as the person saw them at their last two looks. */
  looks: z.array(z.object({ from: z.string(), to: z.string() })),
  /** When it entered each stage or state of waiting. */
  spans: z.array(z.object({ what: z.string(), at: z.number() })),
  landed: landingSchema.nullable(),
});

export type Request = z.infer<typeof requestSchema>;
export type Workspace = z.infer<typeof workspaceSchema>;
export type Landing = z.infer<typeof landingSchema>;
export type Ending = z.infer<typeof endingSchema>;
export type Step = z.infer<typeof stepSchema>;
export type Attempt = z.infer<typeof attemptSchema>;
export type Run = z.infer<typeof runSchema> & { attempts: Attempt[] };

/** The stage as the person sees it, which takes in the steps before the first agent and after the last. */
export function shownStage({ step, stage }: Run): string {
  if (step.kind === 'collect') return 'parts';
  if (step.kind === 'publish' || step.kind === 'feedback') return 'publish';
  if (step.kind === 'sync' && step.afterwards) return 'restack';
  if (['discard', 'name', 'create', 'setup'].includes(step.kind)) return 'setup';
  return ['merge', 'land', 'settle', 'clean-up'].includes(step.kind) || (step.kind === 'approval' && step.refused)
    ? 'merge'
    : stage;
}

/** The summary that goes into the task file. */
export function finalSummary({ attempts, title }: Run): string {
  return attempts.findLast(({ signal, agent }) => signal?.summary && agent !== NO_AGENT)?.signal?.summary ?? title;
}

/** What the agents among these attempts used. */
export function spendOn(attempts: readonly Attempt[]): Spend {
  return spendOf(attempts.filter(({ agent }) => agent !== NO_AGENT).map(({ usage }) => usage));
}
