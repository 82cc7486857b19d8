import * as z from 'zod';
import { newTaskSchema, sideTaskSchema } from '../tasks/new-task.ts';

const task = z.string();
const filePath = z.string().regex(/^[^\0]*$/);
const nothing = z.object({});
const cells = z.int().min(1).max(2000);
/** The fingerprint of the commands that the person was shown and agreed to. */
const consent = z.string().optional();
const colour = z.string().regex(/^rgb:[\da-f]{1,4}\/[\da-f]{1,4}\/[\da-f]{1,4}$/i);

const flags = {
  autoMerge: z.boolean().optional(),
  allowOverlap: z.boolean().optional(),
  allowRisk: z.array(task).optional(),
  agent: z.string().optional(),
  model: z.string().optional(),
  pipeline: z.string().optional(),
  manual: z.boolean().optional(),
  inPlace: z.boolean().optional(),
  consent,
};

/** Everything that a client can ask. Whatever a key does, a command does. */
export const REQUESTS = {
  hello: z.object({ version: z.number(), taskFile: z.string().nullable(), pid: z.int().positive().optional() }),
  /** With no `tasks`, all that are pending. */
  start: z.object({ tasks: z.array(task).optional(), ...flags }),
  approve: z.object({ approvals: z.array(z.object({ task, commit: z.string().optional() })), consent }),
  /** With `comments` the task goes to `fix`, and without them it stops. */
  reject: z.object({ task, comments: z.string().optional(), consent }),
  kill: z.object({ task }),
  redispatch: z.object({ task, clean: z.boolean(), consent }),
  resume: z.object({ task, consent, answer: z.string().optional() }),
  skip: z.object({ task, consent }),
  abort: z.object({ task }),
  /** `file` is the supervisor's own task file unless it is given. */
  add: z.object({ tasks: z.array(newTaskSchema), file: filePath.optional() }),
  /** With `numbered`, a name that is taken gets a number. */
  side: z.object({ task: sideTaskSchema, numbered: z.boolean(), ...flags }),
  pause: z.object({ paused: z.boolean() }),
  send: z.object({ task, text: z.string(), waitMs: z.number().nonnegative() }),
  peek: z.object({ task }),
  explain: z.object({ task }),
  diff: z.object({ task }),
  review: z.object({ task }),
  reference: z.object({ task }),
  commitEdits: z.object({ task }),
  history: z.object({ task }),
  undo: z.object({ tasks: z.array(task).min(1), consent }),
  promote: z.object({ consent }),
  clean: z.object({ worktrees: z.array(filePath) }),
  repair: z.object({ consent }),
  down: nothing,
  /** The panes that a deck shows. Frames for them follow. */
  view: z.object({
    panes: z.array(z.object({ task, left: z.int().nonnegative(), columns: cells, rows: cells })),
    /** Comes back with each frame, so that one drawn for an earlier view can be dropped. */
    serial: z.number(),
    depth: z.literal([1, 4, 8, 24]),
    unicode: z.boolean(),
    theme: z.object({ foreground: colour, background: colour }).nullable(),
  }),
  /** One character for each byte typed. */
  input: z.object({ task, bytes: z.string() }),
};

export const envelopeSchema = z.object({
  /** A request with no id gets no answer. */
  id: z.number().optional(),
  method: z.enum(Object.keys(REQUESTS) as (keyof typeof REQUESTS)[]),
  params: z.unknown(),
});
