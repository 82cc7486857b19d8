import type { Command } from './options.ts';

export interface Entry {
  /** The name and its arguments. */
  usage: string;
  summary: string;
  flags?: (keyof typeof FLAGS)[];
  example: string;
  /** Each command loads only what it needs. */
  load(): Promise<Command>;
}

export const FLAGS = {
  json: ['--json', 'print one JSON value and nothing else'],
  yes: ['-y, --yes', 'ask nothing, and agree to run the configured commands'],
  autoMerge: ['--auto-merge', 'merge each task that ships and passes the checks, without asking'],
  detach: ['--detach', 'return once the supervisor has the request'],
  agent: ['--agent <name>', 'the agent for every stage'],
  model: ['--model <name>', 'the model for every stage, or a tier: fast, balanced or deep'],
  pipeline: ['--pipeline <name>', 'the preset for every task that starts'],
  tdd: ['--tdd', 'the same as --pipeline tdd'],
  manual: ['--manual', 'pause after each stage, and push nothing'],
  answer: ['-m, --message <text>', 'your answer, for the agent of that stage'],
  id: ['--id <id>', "the new task's id (default: made from its text)"],
  after: ['--after <id>', 'a task that it depends on; may be repeated'],
  noPush: ['--no-push', 'commit and tag, and publish nothing'],
  all: ['--all', 'every task that awaits approval'],
  clean: ['--clean', 'start again from a clean worktree; the old work is saved under a ref'],
  headless: ['--headless', 'run to the end with no deck'],
  full: ['--full', 'print prompts, transcripts and logs whole'],
  dryRun: ['--dry-run', 'print the summary of what would happen, and change nothing'],
  allowRisk: ['--allow-risk <id>', 'start this task despite the risks in its text; may be repeated'],
  allowOverlap: ['--allow-overlap', 'let tasks that claim the same files run together'],
  ids: ['--ids', 'print only the ids, one to a line'],
  message: ['-m, --message <text>', 'send it back as a fix with these comments, spending no retry'],
  wait: ['--wait <seconds>', 'how long to wait for a draft or a dialog to clear'],
} as const;

const main = (module: { run: Command }): Command => module.run;
const steer = (name: keyof typeof import('./commands/steer.ts')) => (): Promise<Command> =>
  import('./commands/steer.ts').then((module) => module[name]);

export const DECK: Entry = {
  usage: 'agentdeck',
  summary: 'Run many coding agents on one repository. With no command, opens the deck.',
  flags: ['yes', 'autoMerge', 'allowRisk', 'allowOverlap', 'agent', 'model', 'pipeline', 'tdd', 'manual'],
  example: 'agentdeck -C ~/code/shop',
  load: () => import('./commands/deck.ts').then(main),
};

export const COMMANDS: Entry[] = [
  {
    usage: 'demo',
    summary: 'Try it on a sample repository, with a scripted agent',
    flags: ['headless', 'yes', 'json'],
    example: 'agentdeck demo',
    load: () => import('./commands/demo.ts').then(main),
  },
  {
    usage: 'init',
    summary: 'Write a starter STATE.md and agentdeck.yaml',
    flags: ['json'],
    example: 'agentdeck init',
    load: () => import('./commands/init.ts').then(main),
  },
  {
    usage: 'tasks',
    summary: 'Check the task file and print its waves',
    flags: ['ids', 'json'],
    example: 'agentdeck tasks --tasks plans/STATE.md',
    load: () => import('./commands/tasks.ts').then(main),
  },
  {
    usage: 'add <text...>',
    summary: 'Add one task to the task file',
    flags: ['id', 'after', 'json'],
    example: 'agentdeck add "Show the total in the cart" --after add-cart',
    load: () => import('./commands/add.ts').then(main),
  },
  {
    usage: 'import <file>',
    summary: "Add another tool's tasks to STATE.md",
    flags: ['dryRun', 'json'],
    example: 'agentdeck import .taskmaster/tasks/tasks.json',
    load: () => import('./commands/import.ts').then(main),
  },
  {
    usage: 'plan <goal...>',
    summary: 'Have an agent split a goal, or a file that holds one, into tasks',
    flags: ['yes', 'dryRun', 'allowRisk', 'agent', 'model', 'json'],
    example: 'agentdeck plan "Let customers pay by card"',
    load: () => import('./commands/plan.ts').then(main),
  },
  {
    usage: 'run [id...]',
    summary: 'Do the work with no deck',
    flags: [
      'yes',
      'autoMerge',
      'detach',
      'dryRun',
      'allowRisk',
      'allowOverlap',
      'agent',
      'model',
      'pipeline',
      'tdd',
      'manual',
      'json',
    ],
    example: 'agentdeck run add-cart search --yes',
    load: () => import('./commands/run.ts').then(main),
  },
  {
    usage: 'status',
    summary: "Print every task's state",
    flags: ['json'],
    example: 'agentdeck status --json',
    load: () => import('./commands/status.ts').then(main),
  },
  {
    usage: 'approve [id...]',
    summary: 'Queue merges and wait for the result',
    flags: ['all', 'yes', 'json'],
    example: 'agentdeck approve add-cart',
    load: () => import('./commands/approve.ts').then(main),
  },
  {
    usage: 'reject <id>',
    summary: 'Stop a task instead of merging it; its work is kept',
    flags: ['message', 'yes', 'json'],
    example: 'agentdeck reject add-cart -m "handle an empty cart"',
    load: steer('reject'),
  },
  {
    usage: 'kill <id>',
    summary: "End a task's agent and all that it started",
    flags: ['json'],
    example: 'agentdeck kill search',
    load: steer('kill'),
  },
  {
    usage: 'redispatch <id>',
    summary: "Run a task's stage again, with a fresh agent",
    flags: ['clean', 'yes', 'json'],
    example: 'agentdeck redispatch search --clean',
    load: steer('redispatch'),
  },
  {
    usage: 'resume <id>',
    summary: 'Continue a stopped or paused task',
    flags: ['answer', 'yes', 'json'],
    example: 'agentdeck resume search -m "use the staging key in .env"',
    load: steer('resume'),
  },
  {
    usage: 'skip <id>',
    summary: 'Go on without the stage at which a task stopped; the approver is told',
    flags: ['yes', 'json'],
    example: 'agentdeck skip search',
    load: steer('skip'),
  },
  {
    usage: 'abort <id>',
    summary: 'Give a task up: its work is saved under a ref, and its worktree goes',
    flags: ['json'],
    example: 'agentdeck abort search',
    load: steer('abort'),
  },
  {
    usage: 'undo <id...>',
    summary: 'Revert merged tasks with new commits, and set them back to pending',
    flags: ['yes', 'json'],
    example: 'agentdeck undo add-cart',
    load: () => import('./commands/undo.ts').then(main),
  },
  {
    usage: 'promote',
    summary: 'Check the integration branch as a whole, and move the main branch to it',
    flags: ['yes', 'json'],
    example: 'agentdeck promote',
    load: () => import('./commands/promote.ts').then(main),
  },
  {
    usage: 'release [version]',
    summary: 'Write the changelog, tag and publish what has merged: major, minor, patch or vX.Y.Z',
    flags: ['yes', 'dryRun', 'noPush', 'json'],
    example: 'agentdeck release minor --dry-run',
    load: () => import('./commands/release.ts').then(main),
  },
  {
    usage: 'pause',
    summary: 'Start no more tasks; running ones go on',
    flags: ['json'],
    example: 'agentdeck pause',
    load: steer('pause'),
  },
  {
    usage: 'unpause',
    summary: 'Let dispatch and merging go on',
    flags: ['json'],
    example: 'agentdeck unpause',
    load: steer('unpause'),
  },
  {
    usage: 'peek <id>',
    summary: "Print a pane's screen",
    flags: ['json'],
    example: 'agentdeck peek search',
    load: () => import('./commands/peek.ts').then(main),
  },
  {
    usage: 'logs <id>',
    summary: "Print a task's history, attempt by attempt",
    flags: ['full', 'json'],
    example: 'agentdeck logs add-cart --full',
    load: () => import('./commands/logs.ts').then(main),
  },
  {
    usage: 'diff <id>',
    summary: "Print a task's own changes",
    flags: ['json'],
    example: 'agentdeck diff add-cart | less',
    load: () => import('./commands/diff.ts').then(main),
  },
  {
    usage: 'send <id> <text...>',
    summary: "Type a line to a task's agent",
    flags: ['wait', 'json'],
    example: 'agentdeck send search "use the existing index"',
    load: () => import('./commands/send.ts').then(main),
  },
  {
    usage: 'stats',
    summary: 'Print time, retries, pass rate and cost',
    flags: ['json'],
    example: 'agentdeck stats',
    load: () => import('./commands/stats.ts').then(main),
  },
  {
    usage: 'doctor [id]',
    summary: 'Check the set-up, or explain why a pane reads as it does',
    flags: ['yes', 'json'],
    example: 'agentdeck doctor search',
    load: () => import('./commands/doctor.ts').then(main),
  },
  {
    usage: 'completion <shell>',
    summary: 'Print completions for bash, zsh or fish',
    example: 'source <(agentdeck completion bash)',
    load: () => import('./commands/completion.ts').then(main),
  },
  {
    usage: 'down',
    summary: 'Stop the agents and the supervisor, keeping all work',
    flags: ['json'],
    example: 'agentdeck down',
    load: () => import('./commands/down.ts').then(main),
  },
];
