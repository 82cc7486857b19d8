import * as z from 'zod';
import { IMPACTS, TASK_STATUSES } from './task.ts';

const texts = z.array(z.string()).default([]);

/** A task that is to be written into a task file, or kept in the journal. */
export const newTaskSchema = z.object({
  /** Without one, the format makes one up. */
  id: z.string().optional(),
  title: z.string().optional(),
  description: z.string(),
  status: z.enum(TASK_STATUSES).optional(),
  dependsOn: texts,
  parallel: z.boolean().optional(),
  files: texts,
  acceptance: texts,
  type: z.string().optional(),
  priority: z.number().optional(),
  doc: z.string().optional(),
  agent: z.string().optional(),
  model: z.string().optional(),
  pipeline: z.union([z.string(), z.array(z.string())]).optional(),
  manual: z.boolean().optional(),
  impact: z.enum(IMPACTS).optional(),
});

/** A task that is in no file: a part of a split task, or a job that a command started. */
export const sideTaskSchema = newTaskSchema.extend({
  id: z.string().min(1),
  title: z.string(),
  pipeline: z.array(z.string()).nullable(),
  partOf: z.string().nullable(),
  /** If not, it ends with its last stage, and its worktree goes. */
  merges: z.boolean(),
  /** The commit that its worktree starts at, and the one that its changes are measured against, if not the base. */
  from: z.string().nullable().default(null),
  against: z.string().nullable().default(null),
  /** Its code is a stranger's. */
  untrusted: z.boolean().default(false),
});

export type NewTask = z.infer<typeof newTaskSchema>;
export type SideTask = z.infer<typeof sideTaskSchema>;

/** `wanted`, or else that with the first number that makes it free. */
export function freeId(wanted: string, isTaken: (id: string) => boolean): string {
  let id = wanted;
  for (let number = 2; isTaken(id); number++) id = `${wanted}-${number}`;
  return id;
}
