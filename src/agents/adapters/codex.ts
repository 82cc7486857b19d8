// Codex: its sandbox enforces the grant, OSC 7501 gives its state, and its transcript gives the rest.
// Hooks would stop at a review dialog, and `notify` would replace the person's own program.
import { existsSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { parseJson } from '../../text/json.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { followRecords } from '../json-lines.ts';
import { homeOf } from '../own-settings.ts';
import { Tally } from '../tally.ts';
import { followTranscripts, transcriptsIn } from '../transcripts.ts';

export const codex: Adapter = {
  name: 'codex',
  command: ['codex'],
  testedVersion: '0.177.3',
  models: { fast: 'gpt-6-luna', balanced: 'gpt-6.2-sol', deep: 'gpt-6.3-astra' },
  rules: [
    { screen: '^[ ›>]*\\d\\. (?:Trust and continue|Sign in with ChatGPT)', means: 'dialog' },
    { title: '^\\[ . \\] Action Required', means: 'needs-input' },
    { title: '^[\\u2800-\\u28ff] ', means: 'working' },
  ],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, trusted, mainCheckout, prompt } = request;
    return {
      args: [
        ...(resume ? ['resume'] : []),
        // A shared background server would outlive the stage, and run its commands outside `wrap`.
        '--no-daemon',
        ...(grant.skip ? ['--dangerously-bypass-approvals-and-sandbox'] : sandboxFlags(request)),
        ...(trusted ? ['-c', `projects={${JSON.stringify(mainCheckout)}={trust_level="trusted"}}`] : []),
        ...(model ? ['--model', model] : []),
        ...request.args,
        ...['--', ...(resume ? [resume] : []), prompt],
      ],
      poll: listener(request),
    };
  },
};

const DAY_MS = 86_400_000;

const headSchema = z.object({ payload: z.object({ id: z.string(), cwd: z.string(), source: z.unknown() }) });

const usageSchema = z.object({
  type: z.literal('token_usage_record'),
  payload: z.object({
    response_id: z.string(),
    usage: z.object({ input_tokens: z.number(), cached_input_tokens: z.number(), output_tokens: z.number() }),
  }),
});

const turnSchema = z.object({
  type: z.literal('event_msg'),
  payload: z.object({
    type: z.literal(['task_started', 'turn_aborted', 'task_complete']),
    last_agent_message: z.string().nullish(),
    error: z.object({ message: z.string(), codex_error_info: z.unknown().optional() }).nullish(),
  }),
});

/** In the workspace profile git's own folder is read-only, which is what denies git writes. */
function sandboxFlags({ grant, worktree }: LaunchRequest): string[] {
  // For a file that is not there, the sandbox makes a stand-in that git would see.
  const present = grant.protect.filter((name) => existsSync(path.join(worktree, name)));
  const readOnly = present.map((name) => `${JSON.stringify(name)}="read"`).join(',');
  return [
    ...['--ask-for-approval', 'on-request'],
    ...['-c', 'default_permissions="agentdeck"'],
    ...['-c', `permissions.agentdeck={extends=":workspace",filesystem={":workspace_roots"={${readOnly}}}}`],
  ];
}

function listener(request: LaunchRequest): () => Report[] {
  const conversations = new Map<string, string | null>();
  const newEntries = followTranscripts(transcriptFinder(request, conversations));
  const tally = new Tally();
  return () =>
    newEntries().flatMap(({ file, value, old }): Report[] => {
      if (old) return [];
      const used = usageSchema.safeParse(value).data?.payload;
      if (used) {
        const { input_tokens: input, cached_input_tokens: cached, output_tokens: output } = used.usage;
        return [tally.set(used.response_id, { input: input - cached, cached, output })];
      }
      const [id, turn] = [conversations.get(file), turnSchema.safeParse(value).data?.payload];
      if (!id || !turn) return [];
      if (turn.type === 'task_started') return [{ kind: 'conversation', id }, { kind: 'working' }];
      if (turn.type === 'turn_aborted') return [{ kind: 'interrupted' }];
      if (!turn.error) return [{ kind: 'turn-ended', text: turn.last_agent_message ?? '' }];
      const { message, codex_error_info: cause } = turn.error;
      return [{ kind: 'turn-failed', message, limit: cause === 'usage_limit_exceeded' }];
    });
}

/**
 * Codex chooses the id itself, so ours are the transcripts that appear for this worktree.
 * Fills `ours` with the id of each, or null for a sub-agent's.
 */
function transcriptFinder({ env, worktree, resume }: LaunchRequest, ours: Map<string, string | null>): () => string[] {
  const sessions = path.join(env.CODEX_HOME || path.join(homeOf(env), '.codex'), 'sessions');
  // They are filed by local date, so a day either side covers every time zone.
  const recent = (): string[] =>
    [-DAY_MS, 0, DAY_MS].flatMap((shift) =>
      transcriptsIn(path.join(sessions, ...new Date(Date.now() + shift).toISOString().slice(0, 10).split('-'))),
    );
  const judged = new Set(recent());
  if (resume) for (const file of transcriptsIn(sessions)) if (file.endsWith(`${resume}.jsonl`)) ours.set(file, resume);
  return () => {
    for (const file of recent().filter((each) => !judged.has(each))) {
      const [first] = followRecords(file)();
      if (first === undefined) continue;
      judged.add(file);
      const head = headSchema.safeParse(parseJson(first)).data?.payload;
      if (head?.cwd === worktree) ours.set(file, typeof head.source === 'string' ? head.id : null);
    }
    return [...ours.keys()];
  };
}
