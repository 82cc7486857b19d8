import type { Rule, Tier } from '../config/schema.ts';
import type { Usage } from '../pipeline/usage.ts';
import type { Environment } from '../system/environment.ts';
import type { Reading } from './activity.ts';
import type { Grant } from './grant.ts';

/** All that is particular to one agent CLI. */
export interface Adapter {
  name: string;
  /** The program and any arguments that come before ours. */
  command: readonly string[];
  /** The version that `npm run test:agents` runs. Null for the person's own programs. */
  testedVersion: string | null;
  /** The model for each tier. A tier that is missing leaves the choice to the CLI. */
  models: Partial<Record<Tier, string>>;
  /** How to read its title and screen, first match first. */
  rules: readonly Rule[];
  /** It reports the end of each turn with the exact text, so its screen is never read for a signal. */
  reportsTurns: boolean;
  /** Writes whatever files this launch needs into `request.folder`, and nothing anywhere else. */
  launch(request: LaunchRequest): Launch;
}

export interface LaunchRequest {
  /** Short enough for an argument: a long prompt is replaced by a pointer to its file. */
  prompt: string;
  promptFile: string;
  model: string | null;
  /** The person's own arguments, which go before the prompt. */
  args: readonly string[];
  /** A conversation to pick up, from an earlier `Report`. */
  resume: string | null;
  grant: Grant;
  /** The person passes their trust in the repository on to its worktrees. */
  trusted: boolean;
  worktree: string;
  mainCheckout: string;
  /** Private to this launch, and outside the worktree. */
  folder: string;
  /** A program for the CLI to call as `hook NAME`, with JSON on stdin or as one more argument. */
  hook: string;
  /** What the CLI will inherit. */
  env: Environment;
}

export interface Launch {
  args: string[];
  env?: Environment;
  /** For a CLI that takes no prompt when it resumes. Typed once it is idle. */
  toType?: string;
  /** What one call of the hook means. The payload is unchecked JSON. */
  onHook?(name: string, payload: unknown): Report[];
  /**
   * For what has no hook. Called about twice a second, and once more after the CLI has ended.
   * `shown` is what the rules alone make of its title and screen, if any matches.
   */
  poll?(shown: Reading | null): Report[];
}

export type Report =
  | { kind: 'working' }
  | { kind: 'needs-input'; about: string }
  /** `busy`: work goes on in the background and will start another turn. */
  | { kind: 'turn-ended'; text: string; busy?: boolean }
  /** The provider returned an error. `limit` says that it is known to be a usage limit. */
  | { kind: 'turn-failed'; message: string; limit?: boolean }
  /** The person cut the turn short. */
  | { kind: 'interrupted' }
  /** Reported only once it holds the prompt, as until then there is nothing to resume. */
  | { kind: 'conversation'; id: string }
  /** Totals for this launch alone, without what a resumed conversation used before. */
  | { kind: 'usage'; usage: Partial<Usage> };
