// Codex: its sandbox enforces the grant, OSC 7501 gives its state, and its transcript gives the rest.
// Hooks would stop at a review dialog, and `notify` would replace the person's own program.
import { existsSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { followRecords, parseJson } from '../json-lines.ts';
import { homeOf } from '../own-settings.ts';
import { NO_TOKENS, type Tokens, tokensSince } from '../tally.ts';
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

/** A sub-agent has a transcript of its own, whose `source` is not a string. */
const headSchema = z.object({ payload: z.object({ id: z.string(), cwd: z.string(), source: z.string() }) });

const totalsSchema = z
  .object({ input_tokens: z.number(), cached_input_tokens: z.number(), output_tokens: z.number() })
  .transform((used) => ({
    input: used.input_tokens - used.cached_input_tokens,
    cached: used.cached_input_tokens,
    output: used.output_tokens,
  }));
const entrySchema = z.object({
  type: z.literal('event_msg'),
  payload: z.discriminatedUnion('type', [
    z.object({ type: z.literal(['task_started', 'turn_aborted']) }),
    z.object({ type: z.literal('token_count'), info: z.object({ total_token_usage: totalsSchema }) }),
    z.object({
      type: z.literal('task_complete'),
      last_agent_message: z.string().nullish(),
      error: z.object({ message: z.string(), codex_error_info: z.unknown().optional() }).nullish(),
    }),
  ]),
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
  const conversations = conversationFinder(request);
  let ids = new Map<string, string>();
  let earlier: Tokens = NO_TOKENS;
  const newEntries = followTranscripts(() => [...ids.keys()]);
  return () => {
    ids = conversations();
    return newEntries().flatMap(({ file, value, old }): Report[] => {
      const event = entrySchema.safeParse(value).data?.payload;
      if (old && event?.type === 'token_count') earlier = event.info.total_token_usage;
      if (old || !event) return [];
      switch (event.type) {
        case 'task_started':
          return [{ kind: 'conversation', id: ids.get(file) ?? '' }, { kind: 'working' }];
        case 'turn_aborted':
          return [{ kind: 'interrupted' }];
        case 'token_count':
          return [{ kind: 'usage', usage: { tokens: tokensSince(earlier, event.info.total_token_usage) } }];
        default: {
          const { error, last_agent_message: text } = event;
          if (!error) return [{ kind: 'turn-ended', text: text ?? '' }];
          const limit = error.codex_error_info === 'usage_limit_exceeded';
          return [{ kind: 'turn-failed', message: error.message, limit }];
        }
      }
    });
  };
}

/** Codex chooses the id itself, so ours are the transcripts that appear for this worktree. Gives ids by file. */
function conversationFinder({ env, worktree, resume }: LaunchRequest): () => Map<string, string> {
  const sessions = path.join(env.CODEX_HOME || path.join(homeOf(env), '.codex'), 'sessions');
  // They are filed by local date, so a day either side covers every time zone.
  const recent = (): string[] =>
    [-DAY_MS, 0, DAY_MS].flatMap((shift) =>
      transcriptsIn(path.join(sessions, ...new Date(Date.now() + shift).toISOString().slice(0, 10).split('-'))),
    );
  const judged = new Set(recent());
  const ours = new Map<string, string>();
  if (resume) for (const file of transcriptsIn(sessions)) if (file.endsWith(`${resume}.jsonl`)) ours.set(file, resume);
  return () => {
    for (const file of recent().filter((each) => !judged.has(each))) {
      const [first] = followRecords(file)();
      if (first === undefined) continue;
      judged.add(file);
      const head = headSchema.safeParse(parseJson(first)).data?.payload;
      if (head?.cwd === worktree) ours.set(file, head.id);
    }
    return ours;
  };
}
