// Gemini CLI: a policy file for the grant. It takes no hooks for one launch, so its title says when a turn ends
// and its transcript says how.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { literalPattern } from '../../text/printable.ts';
import type { Activity, Reading } from '../activity.ts';
import type { Adapter, Launch, LaunchRequest, Report } from '../adapter.ts';
import { homeOf, readSettings } from '../own-settings.ts';
import { Tally } from '../tally.ts';
import { followTranscripts, transcriptsIn } from '../transcripts.ts';

const IGNORED_FILES = 'Your read_file tool refuses files that git ignores, so read those under .agentdeck/ with cat.';

export const gemini: Adapter = {
  name: 'gemini',
  command: ['gemini'],
  testedVersion: '0.72.0',
  models: { fast: 'flash', balanced: 'flash', deep: 'pro' },
  rules: [
    { screen: '^ ?│ (?:Usage limit reached for|Access resets at) ', means: 'limit' },
    { screen: '^ ?│ +(?:Do you trust the files|How would you like to auth|Enter Gemini API Key)', means: 'dialog' },
    { screen: '^ ?│ [● ] \\d\\. Keep trying', means: 'dialog' },
    { title: '^✋', means: 'needs-input' },
    { title: '^[✦⏲]', means: 'working' },
    { title: '^◇', means: 'idle' },
    // For a person who has turned the changing title off.
    { screen: '^ ?│ [● ] 1\\. Allow once', means: 'needs-input' },
    { screen: '\\(esc to cancel, \\d|^ ?[\\u2800-\\u28ff] ', means: 'working' },
    { screen: '^ ?[>*] +Type your message', means: 'idle' },
  ],
  reportsTurns: true,
  launch(request): Launch {
    const { model, resume, grant, trusted, prompt, env } = request;
    const home = path.join(env.GEMINI_CLI_HOME || homeOf(env), '.gemini');
    return {
      args: [
        ...['--approval-mode', grant.skip ? 'yolo' : 'auto_edit'],
        ...[...ownPolicies(home, request.worktree), writePolicy(request)].map((policy) => `--policy=${policy}`),
        ...(trusted ? ['--skip-trust'] : []),
        ...(model ? ['--model', model] : []),
        ...request.args,
        resume ? `--resume=${resume}` : `--prompt-interactive=${IGNORED_FILES}\n\n${prompt}`,
      ],
      // A prompt that is given with --resume is sent before the conversation has been loaded.
      toType: resume ? prompt : undefined,
      poll: listener(home, request),
    };
  },
};

const count = z.number().catch(0);
const projectsSchema = z.object({ projects: z.record(z.string(), z.string()) });
const headSchema = z.object({ sessionId: z.string(), startTime: z.string() });
const messageSchema = z.object({
  id: z.string(),
  type: z.string(),
  content: z.string().catch(''),
  toolCalls: z.array(z.unknown()).default([]),
  tokens: z.object({ input: count, cached: count, output: count, thoughts: count }).nullish(),
});

/** `--policy` takes the place of these, so they are passed too. */
function ownPolicies(home: string, worktree: string): string[] {
  const schema = z.object({ policyPaths: z.array(z.string()).min(1) });
  const named = [path.join(worktree, '.gemini'), home].map((folder) =>
    readSettings(path.join(folder, 'settings.json'), schema),
  );
  return named.findLast(Boolean)?.policyPaths ?? [path.join(home, 'policies')];
}

function writePolicy({ folder, grant, worktree }: LaunchRequest): string {
  const file = path.join(folder, 'policy.toml');
  const literal = (text: string): string => literalPattern(JSON.stringify(text));
  const paths = grant.protect.flatMap((name) => [name, `./${name}`, path.join(worktree, name)]);
  const rules = [
    // The lowest priority, so that the person's own rules come first.
    { toolName: 'run_shell_command', commandPrefix: grant.allow, decision: 'allow', priority: 0 },
    { toolName: 'run_shell_command', commandPrefix: grant.deny, decision: 'deny', priority: 999 },
    ...paths.map((each) => ({
      toolName: ['write_file', 'replace'],
      argsPattern: `"file_path":${literal(each)}`,
      decision: 'deny',
      priority: 999,
    })),
    // A rule with no prefixes would match every command.
  ].filter((rule) => !('commandPrefix' in rule) || rule.commandPrefix.length > 0);
  const lines = rules.flatMap((rule) => [
    '[[rule]]',
    ...Object.entries(rule).map(([key, value]) => `${key} = ${JSON.stringify(value)}`),
  ]);
  writeFileSync(file, `${lines.join('\n')}\n`);
  return file;
}

function listener(home: string, { worktree }: LaunchRequest): (shown: Reading | null) => Report[] {
  let chats: string | undefined;
  const newEntries = followTranscripts(() => {
    const project = chats ?? readSettings(path.join(home, 'projects.json'), projectsSchema)?.projects[worktree];
    chats ??= project && path.join(home, 'tmp', project, 'chats');
    return chats ? transcriptsIn(chats) : [];
  });
  const tally = new Tally();
  const ids = new Map<string, string>();
  let activity: Activity = 'idle';
  /** What to report if it goes idle now. */
  let ending: Report | null = null;

  return (shown) => {
    const reports: Report[] = [];
    for (const { file, value, old } of newEntries()) {
      const head = headSchema.safeParse(value).data;
      if (head) ids.set(file, head.sessionId);
      const message = messageSchema.safeParse(value).data;
      if (old || !message) continue;
      if (message.tokens) {
        const { input, cached, output, thoughts } = message.tokens;
        reports.push(tally.set(message.id, { input: input - cached, cached, output: output + thoughts }));
      }
      // Sub-agents keep theirs in folders below.
      if (path.dirname(file) !== chats) continue;
      ending = endingAfter(message) ?? ending;
      const id = ids.get(file);
      if (id !== undefined && message.type === 'gemini') reports.push({ kind: 'conversation', id });
    }
    if (shown === null) return reports;
    if (shown.activity === 'idle' && (ending || activity !== 'idle')) {
      reports.push(ending ?? { kind: 'interrupted' });
      ending = null;
    } else if (shown.activity === 'working' && activity !== 'working') reports.push({ kind: 'working' });
    else if (shown.activity === 'needs-input' && activity !== 'needs-input')
      reports.push({ kind: 'needs-input', about: shown.about ?? '' });
    activity = shown.activity;
    return reports;
  };
}

function endingAfter({ type, content, toolCalls }: z.infer<typeof messageSchema>): Report | null {
  if (type === 'gemini') return { kind: 'turn-ended', text: toolCalls.length === 0 ? content : '' };
  if (type === 'error' && content.startsWith('[API Error')) return { kind: 'turn-failed', message: content };
  return type === 'info' && content.startsWith('Request cancelled') ? { kind: 'interrupted' } : null;
}
