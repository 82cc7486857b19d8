// opencode: a plugin of this launch's own sets the permission rules and passes events to the hook.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as z from 'zod';
import { refusal } from '../../errors.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { parseSettings } from '../own-settings.ts';
import { Tally } from '../tally.ts';

export const opencode: Adapter = {
  name: 'opencode',
  command: ['opencode'],
  testedVersion: '1.19.5',
  // Its models are named by provider, and only the person knows theirs.
  models: {},
  rules: [
    { screen: '^ +Connect a provider +esc', means: 'dialog' },
    { screen: '^ *┃ +△ Permission required', means: 'needs-input' },
    { screen: '^ *╹▀+\\n(?: *[■⬝]{4}|.*esc (?:again to )?interrupt)', means: 'working' },
    { screen: '^ *╹▀+', means: 'idle' },
  ],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, prompt } = request;
    const own = parseSettings(request.env.OPENCODE_CONFIG_CONTENT || '{}', configSchema);
    if (!own) throw refusal('OPENCODE_CONFIG_CONTENT does not hold valid opencode settings', 'correct it or unset it');
    const plugin = [...own.plugin, pathToFileURL(writePlugin(request)).href];
    return {
      args: [
        ...(grant.skip ? ['--auto'] : []),
        ...(model ? ['--model', model] : []),
        ...request.args,
        resume ? `--session=${resume}` : `--prompt=${prompt}`,
      ],
      env: { OPENCODE_CONFIG_CONTENT: JSON.stringify({ ...own, plugin }) },
      // It ignores --prompt when it is given a session.
      toType: resume ? prompt : undefined,
      onHook: listener(resume),
    };
  },
};

/** It retries by itself for as long as a provider tells it to wait. A longer wait than this is a usage limit. */
const LONGEST_RETRY_MS = 60_000;

const configSchema = z.looseObject({ plugin: z.array(z.unknown()).default([]) });

const anyEvent = z.object({ sessionID: z.string() });
const eventSchema = z.discriminatedUnion('type', [
  anyEvent.extend({ type: z.literal('session.created'), info: z.object({ parentID: z.string().optional() }) }),
  anyEvent.extend({
    type: z.literal('session.status'),
    status: z.object({ type: z.string(), message: z.string().default(''), next: z.number().default(0) }),
  }),
  anyEvent.extend({
    type: z.literal('session.error'),
    error: z.object({ name: z.string(), data: z.object({ message: z.string().optional() }).optional() }),
  }),
  anyEvent.extend({
    type: z.literal(['permission.asked', 'question.asked']),
    patterns: z.array(z.string()).optional(),
  }),
  anyEvent.extend({ type: z.literal(['permission.replied', 'question.replied', 'question.rejected']) }),
  anyEvent.extend({
    type: z.literal('message.part.updated'),
    part: z.object({ messageID: z.string(), text: z.string() }),
  }),
  anyEvent.extend({
    type: z.literal('message.updated'),
    info: z.object({
      id: z.string(),
      finish: z.string(),
      cost: z.number(),
      tokens: z.object({
        input: z.number(),
        output: z.number(),
        reasoning: z.number(),
        cache: z.object({ read: z.number(), write: z.number() }),
      }),
    }),
  }),
]);

/** The last rule that matches wins, and only a plugin can put the person's rules between ours. */
function writePlugin({ folder, hook, grant }: LaunchRequest): string {
  const commands = (prefixes: string[], action: string): string[][] => prefixes.map((each) => [`${each} *`, action]);
  const rules = {
    bash: { before: [['*', 'ask'], ...commands(grant.allow, 'allow')], after: commands(grant.deny, 'deny') },
    edit: { before: [['*', 'allow']], after: grant.protect.map((name) => [name, 'deny']) },
  };
  const file = path.join(folder, 'plugin.js');
  writeFileSync(
    file,
    `import { spawnSync } from 'node:child_process';
const entries = (rules) => Object.entries(typeof rules === 'string' ? { '*': rules } : (rules ?? {}));
const inOrder = (pairs) => Object.fromEntries(pairs.filter(([key], at) => !pairs.slice(at + 1).some(([later]) => later === key)));
const wanted = ({ type, properties: { part, info } }) =>
  /^(session\\.(created|status|error)|(permission|question)\\.)/.test(type) ||
  (type === 'message.updated' && info.finish) ||
  (type === 'message.part.updated' && part.type === 'text' && part.time?.end);
export const Agentdeck = async () => ({
  async config(config) {
    const own = entries(config.permission);
    const ours = Object.entries(${JSON.stringify(rules)}).map(([tool, { before, after }]) => [
      tool,
      inOrder([...before, ...entries(config.permission?.[tool]), ...after]),
    ]);
    config.permission = inOrder([...own, ...ours]);
  },
  async event({ event }) {
    if (wanted(event)) spawnSync(${JSON.stringify(hook)}, ['event'], { input: JSON.stringify({ ...event.properties, type: event.type }) });
  },
});
`,
  );
  return file;
}

function listener(resume: string | null): (name: string, payload: unknown) => Report[] {
  const tally = new Tally();
  const costs = new Map<string, number>();
  let conversation = resume;
  let said = { messageID: '', text: '' };
  /** What to report when it goes idle. */
  let ending: Report | null = null;

  return (_name, payload) => {
    const { data: event } = eventSchema.safeParse(payload);
    if (!event) return [];
    const { sessionID } = event;
    const isMain = sessionID === conversation;
    switch (event.type) {
      case 'session.created':
        if (event.info.parentID === undefined) conversation = sessionID;
        return [];
      case 'permission.asked':
      case 'question.asked': {
        const { patterns } = event;
        return [
          { kind: 'needs-input', about: patterns ? `asks for permission: ${patterns.join(', ')}` : 'has a question' },
        ];
      }
      case 'message.part.updated': {
        const { part } = event;
        if (isMain) said = part.messageID === said.messageID ? { ...part, text: `${said.text}\n${part.text}` } : part;
        return [];
      }
      case 'message.updated': {
        const { id, finish, cost, tokens } = event.info;
        // A turn stops after a tool call only when the person has refused it.
        if (isMain && ending !== null)
          ending =
            finish === 'tool-calls'
              ? { kind: 'interrupted' }
              : { kind: 'turn-ended', text: said.messageID === id ? said.text : '' };
        const dollars = [...costs.set(id, cost).values()].reduce((sum, each) => sum + each);
        const { input, output, reasoning, cache } = tokens;
        return [
          tally.set(id, { input: input + cache.write, cached: cache.read, output: output + reasoning }),
          // It says zero for a model whose price it does not know.
          { kind: 'usage', usage: { dollars: dollars || null } },
        ];
      }
      case 'session.error': {
        const { name, data } = event.error;
        if (!isMain) return [];
        const report: Report =
          name === 'MessageAbortedError'
            ? { kind: 'interrupted' }
            : { kind: 'turn-failed', message: data?.message ?? name };
        ending = null;
        return [report];
      }
      case 'session.status': {
        const { type, message, next } = event.status;
        if (type === 'retry' && next - Date.now() > LONGEST_RETRY_MS)
          return [{ kind: 'turn-failed', message: `${new Date(next).toISOString()} ${message}`, limit: true }];
        if (!isMain) return [];
        if (type !== 'idle') {
          ending ??= { kind: 'turn-ended', text: '' };
          return [{ kind: 'conversation', id: sessionID }, { kind: 'working' }];
        }
        const reports = ending ? [ending] : [];
        ending = null;
        return reports;
      }
      default:
        return [{ kind: 'working' }];
    }
  };
}
