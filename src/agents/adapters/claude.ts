// Claude Code: hooks and permission rules from a settings file of this launch's own; state from OSC 7501.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { shellWord } from '../../text/printable.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { homeOf, readSettings } from '../own-settings.ts';
import { NO_TOKENS, sumTokens, Tally, type Tokens, tokensSince } from '../tally.ts';
import { followTranscripts, transcriptsIn } from '../transcripts.ts';

export const claude: Adapter = {
  name: 'claude',
  command: ['claude'],
  testedVersion: '2.1.353',
  models: { fast: 'haiku', balanced: 'sonnet', deep: 'opus' },
  rules: [
    { screen: '^[ ❯]*(?:\\d\\. )?Yes, I (?:trust this|accept$)', means: 'dialog' },
    { screen: '^ *(?:Select login method|Choose the text style|Do you want to use this API key)', means: 'dialog' },
    { screen: '^ *Do you want to [^]*esc to cancel.*$(?![^])', means: 'needs-input' },
    { title: '^[◐◑\\u2800-\\u28ff] ', means: 'working' },
    { screen: 'esc to interrupt.*$(?![^])', means: 'working' },
    { screen: '^─+\\n❯[^]*^─+$', means: 'idle' },
  ],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, prompt } = request;
    return {
      args: [
        ...['--settings', writeSettings(request)],
        ...['--permission-mode', grant.skip ? 'bypassPermissions' : 'acceptEdits'],
        ...(resume ? ['--resume', resume] : []),
        ...(model ? ['--model', model] : []),
        ...request.args,
        ...['--', prompt],
      ],
      ...listener(),
    };
  },
};

const HOOKS = ['UserPromptSubmit', 'PostToolUse', 'PermissionRequest', 'Stop', 'StopFailure'];
const STATUS_LINE = 'StatusLine';

const ownSchema = z.object({ statusLine: z.looseObject({ command: z.string() }) });

const payloadSchema = z.object({
  session_id: z.string(),
  transcript_path: z.string(),
  /** Set inside a sub-agent. */
  agent_id: z.string().optional(),
  tool_name: z.string().optional(),
  last_assistant_message: z.string().optional(),
  background_tasks: z.array(z.unknown()).optional(),
  error: z.string().optional(),
  cost: z.object({ total_cost_usd: z.number() }).optional(),
});

const count = z.number().catch(0);
const messageUsage = z
  .object({
    input_tokens: count,
    cache_creation_input_tokens: count,
    cache_read_input_tokens: count,
    output_tokens: count,
  })
  .transform((used) => ({
    input: used.input_tokens + used.cache_creation_input_tokens,
    cached: used.cache_read_input_tokens,
    output: used.output_tokens,
  }));
const modelUsage = z
  .object({ inputTokens: count, cacheCreationInputTokens: count, cacheReadInputTokens: count, outputTokens: count })
  .transform((used) => ({
    input: used.inputTokens + used.cacheCreationInputTokens,
    cached: used.cacheReadInputTokens,
    output: used.outputTokens,
  }));
const entrySchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('assistant'), message: z.object({ id: z.string(), usage: messageUsage }) }),
  // Written at exit, with side requests included. A resumed conversation counts on from it.
  z.object({ type: z.literal('cost-state'), totalCostUSD: z.number(), modelUsage: z.record(z.string(), modelUsage) }),
]);

function writeSettings(request: LaunchRequest): string {
  const { folder, hook, grant } = request;
  const file = path.join(folder, 'settings.json');
  const bash = (command: string): string => `Bash(${command} *)`;
  const settings = {
    hooks: Object.fromEntries(
      HOOKS.map((name) => [name, [{ hooks: [{ type: 'command', command: `${shellWord(hook)} ${name}` }] }]]),
    ),
    statusLine: statusLine(request),
    permissions: {
      allow: grant.allow.map(bash),
      deny: [...grant.deny.map(bash), ...grant.protect.map((name) => `Edit(./${name})`)],
    },
  };
  writeFileSync(file, JSON.stringify(settings));
  return file;
}

/** Only the status line is told the cost as it grows. There can be just one, so ours runs the person's. */
function statusLine({ hook, worktree, mainCheckout, env }: LaunchRequest): object {
  const own = [
    path.join(worktree, '.claude', 'settings.local.json'),
    path.join(mainCheckout, '.claude', 'settings.local.json'),
    path.join(worktree, '.claude', 'settings.json'),
    path.join(env.CLAUDE_CONFIG_DIR || path.join(homeOf(env), '.claude'), 'settings.json'),
  ]
    .map((file) => readSettings(file, ownSchema)?.statusLine)
    .find(Boolean);
  const ours = `${shellWord(hook)} ${STATUS_LINE}`;
  const command = own ? `input=$(cat); ${ours} "$input"; printf '%s\\n' "$input" | (\n${own.command}\n)` : ours;
  return { ...own, type: 'command', command };
}

function listener(): Pick<Launch, 'onHook' | 'poll'> {
  let transcript: string | null = null;
  let dollars: number | null = null;
  let earlier: { tokens: Tokens; dollars: number } = { tokens: NO_TOKENS, dollars: 0 };
  const tally = new Tally();
  const newEntries = followTranscripts(() =>
    transcript === null ? [] : [...transcriptsIn(transcript.replace(/\.jsonl$/, '')), transcript],
  );
  return {
    onHook(name, payload): Report[] {
      const { data } = payloadSchema.safeParse(payload);
      if (!data) return [];
      transcript = data.transcript_path;
      dollars = data.cost?.total_cost_usd ?? dollars;
      return name === STATUS_LINE ? [] : readHook(name, data);
    },
    poll(): Report[] {
      const reports: Report[] = [];
      for (const { value, old } of newEntries()) {
        const { data: entry } = entrySchema.safeParse(value);
        if (entry?.type === 'assistant' && !old) reports.push(tally.set(entry.message.id, entry.message.usage));
        if (entry?.type !== 'cost-state') continue;
        const tokens = sumTokens(Object.values(entry.modelUsage));
        if (old) earlier = { tokens, dollars: entry.totalCostUSD };
        else {
          dollars = entry.totalCostUSD;
          reports.push({ kind: 'usage', usage: { tokens: tokensSince(earlier.tokens, tokens) } });
        }
      }
      if (dollars !== null) reports.push({ kind: 'usage', usage: { dollars: Math.max(0, dollars - earlier.dollars) } });
      return reports;
    },
  };
}

function readHook(name: string, payload: z.infer<typeof payloadSchema>): Report[] {
  if (name === 'PermissionRequest') return [{ kind: 'needs-input', about: `asks to use ${payload.tool_name}` }];
  if (payload.agent_id !== undefined) return [];
  const text = payload.last_assistant_message ?? '';
  switch (name) {
    case 'Stop':
      return [{ kind: 'turn-ended', text, busy: Boolean(payload.background_tasks?.length) }];
    case 'StopFailure':
      return [{ kind: 'turn-failed', message: text, limit: payload.error === 'rate_limit' }];
    default:
      return [{ kind: 'conversation', id: payload.session_id }, { kind: 'working' }];
  }
}
