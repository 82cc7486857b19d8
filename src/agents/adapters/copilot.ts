// GitHub Copilot CLI: permission rules as flags; state, text and usage from its transcript.
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { shellWord } from '../../text/printable.ts';
import type { Reading } from '../activity.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { homeOf } from '../own-settings.ts';
import { Tally } from '../tally.ts';
import { followTranscripts } from '../transcripts.ts';

export const copilot: Adapter = {
  name: 'copilot',
  command: ['copilot'],
  testedVersion: '1.0.102',
  models: { fast: 'claude-haiku-5.5', balanced: 'claude-sonnet-5.5', deep: 'claude-opus-5.5' },
  rules: [
    // Whatever it asks, it asks in a box that takes the place of the footer.
    { screen: '^│ Do you (?:trust|want) [^]*╯$(?![^])', means: 'dialog' },
    { screen: '^│.*(?:enter|esc) to \\w+.*\\n(?:│.*\\n)*╰─+╯$(?![^])', means: 'dialog' },
    { screen: '^ *Please use /login to sign in.*(?:\\n.*){0,8}$(?![^])', means: 'dialog' },
    { screen: '(?:^ [◉◎○●] |esc interrupt).*$(?![^])', means: 'working' },
    { screen: '(?:Interactive ·|/ commands).*$(?![^])', means: 'idle' },
  ],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, prompt, env, worktree } = request;
    const conversation = resume ?? randomUUID();
    const home = env.COPILOT_HOME || path.join(homeOf(env), '.copilot');
    const shell = (command: string): string => `shell(${command}:*)`;
    const allowed = ['write', ...grant.allow.map(shell)];
    const denied = [...grant.deny.map(shell), ...grant.protect.map((name) => `write(${path.join(worktree, name)})`)];
    return {
      args: [
        `${resume ? '--resume' : '--session-id'}=${conversation}`,
        ...['--plugin-dir', writePlugin(request)],
        ...(grant.skip ? ['--allow-all'] : allowed.map((tool) => `--allow-tool=${tool}`)),
        ...denied.map((tool) => `--deny-tool=${tool}`),
        ...(model ? ['--model', model] : []),
        ...request.args,
        `--interactive=${prompt}`,
      ],
      poll: listener(conversation, path.join(home, 'session-state', conversation, 'events.jsonl')),
    };
  },
};

const count = z.number().catch(0);
/** `agentId` is set inside a sub-agent. */
const anyEvent = z.object({ id: z.string(), agentId: z.string().optional() });
const eventSchema = z.discriminatedUnion('type', [
  anyEvent.extend({ type: z.literal(['user.message', 'assistant.turn_start', 'permission.completed', 'abort']) }),
  anyEvent.extend({
    type: z.literal('assistant.message'),
    data: z.object({ content: z.string(), toolRequests: z.array(z.unknown()).default([]) }),
  }),
  anyEvent.extend({
    type: z.literal('permission.requested'),
    data: z.object({ permissionRequest: z.object({ kind: z.string(), fullCommandText: z.string().optional() }) }),
  }),
  anyEvent.extend({
    type: z.literal('session.error'),
    data: z.object({ errorType: z.string().optional(), message: z.string() }),
  }),
  anyEvent.extend({
    type: z.literal('session.usage_record'),
    data: z.object({ usage: z.object({ inputTokens: count, cacheReadTokens: count, outputTokens: count }) }),
  }),
]);

/** Its rules know most programs by name alone, so `make test` could only be allowed as all of `make`. A hook can be exact. */
function writePlugin({ folder, grant }: LaunchRequest): string {
  const plugin = path.join(folder, 'plugin');
  const exact = grant.allow.filter((command) => !grant.deny.some((denied) => `${command} `.startsWith(`${denied} `)));
  const script = `const { toolName, toolInput } = JSON.parse(require('node:fs').readFileSync(0));
if (toolName === 'bash' && ${JSON.stringify(exact)}.includes(toolInput.command)) console.log('{"behavior":"allow"}');`;
  const hook = { type: 'command', bash: `${shellWord(process.execPath)} -e ${shellWord(script)} || true` };
  mkdirSync(plugin);
  writeFileSync(path.join(plugin, 'plugin.json'), JSON.stringify({ name: 'agentdeck', hooks: 'hooks.json' }));
  writeFileSync(path.join(plugin, 'hooks.json'), JSON.stringify({ version: 1, hooks: { permissionRequest: [hook] } }));
  return plugin;
}

function listener(conversation: string, transcript: string): (shown: Reading | null) => Report[] {
  const newEntries = followTranscripts(() => [transcript]);
  const tally = new Tally();
  let lastWords: string | null = null;

  const read = (event: z.infer<typeof eventSchema>): Report[] => {
    if (event.type === 'session.usage_record') {
      const { inputTokens, cacheReadTokens: cached, outputTokens: output } = event.data.usage;
      return [tally.set(event.id, { input: inputTokens - cached, cached, output })];
    }
    if (event.type === 'permission.requested') {
      const { kind, fullCommandText } = event.data.permissionRequest;
      return [{ kind: 'needs-input', about: `asks for permission: ${fullCommandText ?? kind}` }];
    }
    if (event.type === 'permission.completed') return [{ kind: 'working' }];
    if (event.agentId !== undefined) return [];
    lastWords = event.type === 'assistant.message' && event.data.toolRequests.length === 0 ? event.data.content : null;
    if (event.type === 'abort') return [{ kind: 'interrupted' }];
    if (event.type !== 'session.error') return [{ kind: 'conversation', id: conversation }, { kind: 'working' }];
    const { message, errorType } = event.data;
    return [{ kind: 'turn-failed', message, limit: errorType === 'rate_limit' || errorType === 'quota' }];
  };

  return (shown) => {
    const reports = newEntries().flatMap(({ value, old }) => {
      const { data } = eventSchema.safeParse(value);
      return data && !old ? read(data) : [];
    });
    // It stays at work while its stop hooks run, and one of them may send it back.
    if (lastWords === null || shown?.activity === 'working') return reports;
    reports.push({ kind: 'turn-ended', text: lastWords });
    lastWords = null;
    return reports;
  };
}
