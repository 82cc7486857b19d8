// What the journal holds, and how its records add up to the present.
import * as z from 'zod';
import { commandsSchema } from '../config/schema.ts';
import { attemptSchema, landingSchema, type Request, type Run, requestSchema, runSchema } from '../pipeline/run.ts';
import { type SideTask, sideTaskSchema } from '../tasks/new-task.ts';

const sessionSchema = z.object({
  taskFile: z.string().nullable(),
  /** Where the repository was when the paths in the journal were true. */
  commonDir: z.string().nullable().default(null),
  base: z.string().nullable(),
  /** The last tip of the base that no agent put there. */
  baseTip: z.string().nullable(),
  consent: commandsSchema.nullable(),
  /** Commands of stages and gates that the person has agreed to. A task file can bring these too. */
  stageCommands: z.array(z.string()).default([]),
  paused: z.boolean(),
  /** With an integration branch as the base, the branch that it is promoted to. */
  trunk: z.string().nullable(),
  /** A promotion that has passed its checks and is not yet recorded. */
  promotion: z.object({ move: landingSchema, tip: z.string(), tasks: z.array(z.string()) }).nullable(),
  /** The pull request that writes merged tasks into the task file, and the commits that we have pushed to it. */
  recording: z
    .object({
      branch: z.string(),
      number: z.number().nullable(),
      commits: z.array(z.string()),
      tasks: z.array(z.string()),
    })
    .nullable()
    .default(null),
  /** Of the last checks that belonged to no run. */
  scratchMark: z.number().nullable(),
  /** When work last began from rest. The budget for a run counts from here. */
  startedAt: z.number(),
});

/** A line of a task's history, and the mark of its run if it has one. */
const eventSchema = z.tuple([z.number(), z.number().nullable(), z.string()]);

export const recordSchema = z.discriminatedUnion('type', [
  // The whole run, not the event: replay then takes no decision that a later version or setting might take differently.
  z.object({
    type: z.literal('run'),
    at: z.number(),
    lines: z.array(z.string()),
    run: runSchema,
    attempt: attemptSchema.optional(),
  }),
  z.object({ type: z.literal('session'), at: z.number(), session: sessionSchema }),
  z.object({
    type: z.literal('request'),
    at: z.number(),
    tasks: z.array(z.string()),
    request: requestSchema,
    named: z.boolean(),
  }),
  z.object({ type: z.literal('task'), at: z.number(), task: sideTaskSchema, past: z.boolean().optional() }),
  z.object({ type: z.literal('risk-allowed'), at: z.number(), task: z.string(), lines: z.array(z.string()) }),
  z.object({ type: z.literal('verdict'), at: z.number(), key: z.string(), failed: z.string().nullable() }),
  z.object({ type: z.literal('withdraw'), at: z.number(), tasks: z.array(z.string()) }),
  // Compaction writes these two in place of all the records of a run.
  z.object({
    type: z.literal('whole-run'),
    at: z.number(),
    past: z.boolean(),
    run: runSchema,
    attempts: z.array(attemptSchema),
  }),
  z.object({ type: z.literal('events'), at: z.number(), task: z.string(), events: z.array(eventSchema) }),
]);

export type Session = z.infer<typeof sessionSchema>;
export type JournalRecord = z.infer<typeof recordSchema>;

export interface Ledger {
  session: Session;
  runs: Map<string, Run>;
  /** Tasks that were asked for and have not started. */
  requests: Map<string, { request: Request; named: boolean }>;
  /** Tasks that are in no file. */
  side: Map<string, SideTask>;
  /** Those and all earlier ones, oldest first. */
  everySide: SideTask[];
  /** Finished runs that a later one replaced, or that belong to another task file. */
  past: Run[];
  /** The risky lines that the person has allowed, by task. */
  allowedRisks: Map<string, string[]>;
  /** For each tree that was checked on its own, the command that failed, or null. */
  verdicts: Map<string, string | null>;
  /** Each task's history, through all its runs. */
  events: Map<string, z.infer<typeof eventSchema>[]>;
  /** What to tell the person if some of the journal could not be read. */
  damage: string | null;
}

export function emptyLedger(): Ledger {
  return {
    session: {
      taskFile: null,
      commonDir: null,
      base: null,
      baseTip: null,
      consent: null,
      stageCommands: [],
      paused: false,
      trunk: null,
      promotion: null,
      recording: null,
      scratchMark: null,
      startedAt: 0,
    },
    runs: new Map(),
    requests: new Map(),
    side: new Map(),
    everySide: [],
    past: [],
    allowedRisks: new Map(),
    verdicts: new Map(),
    events: new Map(),
    damage: null,
  };
}

export function runRecord({ attempts, ...run }: Run, lines: string[], at: number): JournalRecord {
  return { type: 'run', at, lines, run, attempt: attempts.at(-1) };
}

export function enter(ledger: Ledger, record: JournalRecord): void {
  if (record.type === 'session') {
    const { taskFile, commonDir } = ledger.session;
    // In a repository that has moved, it is the same file by another path.
    if (taskFile !== null && record.session.taskFile !== taskFile && record.session.commonDir === commonDir) {
      ledger.past = [...ledger.past, ...ledger.runs.values()];
      ledger.runs.clear();
      ledger.side.clear();
    }
    ledger.session = record.session;
  } else if (record.type === 'request') {
    for (const task of record.tasks) ledger.requests.set(task, { request: record.request, named: record.named });
  } else if (record.type === 'task') {
    const { id } = record.task;
    ledger.everySide.push(record.task);
    if (record.past) return;
    // Its name may have been used before.
    const earlier = ledger.runs.get(id);
    if (earlier?.state === 'done' && ledger.runs.delete(id)) ledger.past.push(earlier);
    ledger.side.set(id, record.task);
  } else if (record.type === 'risk-allowed') {
    ledger.allowedRisks.set(record.task, record.lines);
    for (const line of record.lines)
      eventsOf(ledger, record.task).push([record.at, null, `you allowed the risk: ${line}`]);
  } else if (record.type === 'events') {
    ledger.events.set(record.task, [...record.events]);
  } else if (record.type === 'whole-run') {
    const run = { ...record.run, attempts: record.attempts };
    if (record.past) ledger.past.push(run);
    else ledger.runs.set(run.task, run);
  } else if (record.type === 'verdict') {
    ledger.verdicts.set(record.key, record.failed);
  } else if (record.type === 'withdraw') {
    for (const task of record.tasks) {
      ledger.requests.delete(task);
      // A job that a command asked for exists only by that request, until it starts.
      if (isJob(task, ledger) && !ledger.runs.has(task)) ledger.side.delete(task);
    }
  } else {
    const { run, attempt } = record;
    const before = ledger.runs.get(run.task);
    if (before && before.mark !== run.mark) ledger.past.push(before);
    const earlier = before?.mark === run.mark ? before.attempts : [];
    ledger.runs.set(run.task, {
      ...run,
      attempts: attempt ? [...earlier.filter(({ index }) => index < attempt.index), attempt] : earlier,
    });
    ledger.requests.delete(run.task);
    for (const line of record.lines) eventsOf(ledger, run.task).push([record.at, run.mark, line]);
  }
}

function eventsOf({ events }: Ledger, task: string): z.infer<typeof eventSchema>[] {
  const known = events.get(task) ?? [];
  events.set(task, known);
  return known;
}

/** While this holds, the task file and the base stay the ones that the work began with. */
export function hasOpenWork({ runs, requests }: Ledger): boolean {
  return requests.size > 0 || [...runs.values()].some(({ state }) => state !== 'done');
}

/** It goes on without the person. */
export function isMoving({ state, reason, until, troubles }: Run): boolean {
  return (
    state === 'queued' ||
    state === 'running' ||
    (state === 'merging' && reason === null) ||
    (state === 'paused' && until !== null && troubles === 0)
  );
}

/** A task that a command started, which is in no file and is no part of another. */
export function isJob(id: string, { side }: Ledger): boolean {
  return side.get(id)?.partOf === null;
}
