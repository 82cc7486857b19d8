import * as z from 'zod';

/** A pull request as GitHub last described it. */
export const pullSchema = z.object({
  number: z.int(),
  url: z.string(),
  state: z.enum(['open', 'merged', 'closed']),
  draft: z.boolean(),
  branch: z.string().default(''),
  /** Its branch's tip, the branch that it goes into, and once it has merged the commit that it became. */
  head: z.string(),
  base: z.string(),
  mergeCommit: z.string().nullable(),
  /** Of `head`. It has failed only once no check is still running. */
  ci: z.enum(['none', 'pending', 'passed', 'failed']),
  review: z.enum(['none', 'required', 'approved', 'changes-requested']),
  /** The ids of the reviews that ask for changes and still stand, by people with write access. */
  objections: z.array(z.string()),
  /** `behind` and `blocked` are branch protection's words. */
  mergeable: z.enum(['yes', 'conflicting', 'behind', 'blocked', 'unknown']),
  /** It is in GitHub's own merge queue, or set to merge by itself. */
  queued: z.boolean(),
});

export type Pull = z.infer<typeof pullSchema>;
