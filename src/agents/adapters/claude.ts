import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { shellWord } from '../../text/printable.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';

const HOOKS = ['UserPromptSubmit', 'PostToolUse', 'PermissionRequest', 'Stop', 'StopFailure'];

const payloadSchema = z.object({
  session_id: z.string(),
  tool_name: z.string().optional(),
  last_assistant_message: z.string().optional(),
  background_tasks: z.array(z.unknown()).optional(),
  error: z.string().optional(),
});

export const claude: Adapter = {
  name: 'claude',
  command: ['claude'],
  testedVersion: '2.1.353',
  models: { fast: 'haiku', balanced: 'sonnet', deep: 'opus' },
  rules: [{ screen: 'Yes, I trust this folder|Select login method', means: 'dialog' }],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, prompt } = request;
    const conversation = resume ?? randomUUID();
    return {
      args: [
        ...['--settings', writeSettings(request)],
        ...['--permission-mode', grant.skip ? 'bypassPermissions' : 'acceptEdits'],
        ...[resume ? '--resume' : '--session-id', conversation],
        ...(model ? ['--model', model] : []),
        ...request.args,
        ...['--', prompt],
      ],
      onHook,
    };
  },
};

function writeSettings({ folder, hook, grant }: LaunchRequest): string {
  const file = path.join(folder, 'settings.json');
  const bash = (command: string): string => `Bash(${command} *)`;
  const settings = {
    hooks: Object.fromEntries(
      HOOKS.map((name) => [name, [{ hooks: [{ type: 'command', command: `${shellWord(hook)} ${name}` }] }]]),
    ),
    permissions: {
      allow: grant.allow.map(bash),
      deny: [...grant.deny.map(bash), ...grant.protect.map((name) => `Edit(${name})`)],
    },
  };
  writeFileSync(file, JSON.stringify(settings));
  return file;
}

function onHook(name: string, payload: unknown): Report[] {
  const { data } = payloadSchema.safeParse(payload);
  if (!data) return [];
  const text = data.last_assistant_message ?? '';
  switch (name) {
    case 'UserPromptSubmit':
      return [{ kind: 'conversation', id: data.session_id }, { kind: 'working' }];
    case 'PermissionRequest':
      return [{ kind: 'needs-input', about: `asks to use ${data.tool_name}` }];
    case 'Stop':
      return [{ kind: 'turn-ended', text, busy: Boolean(data.background_tasks?.length) }];
    case 'StopFailure':
      return [{ kind: 'turn-failed', message: text, limit: data.error === 'rate_limit' }];
    default:
      return [{ kind: 'working' }];
  }
}
