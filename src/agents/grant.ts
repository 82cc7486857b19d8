import type { Settings } from '../config/schema.ts';

/** What an agent may do without asking. Reading, searching and editing in its worktree are always granted. */
export interface Grant {
  /** Shell commands, by how they start. */
  allow: string[];
  deny: string[];
  /** Files that it may not edit, relative to the worktree. */
  protect: string[];
  /** The person has turned the agent's own permission checks off. */
  skip: boolean;
}

const READING = [
  'ls',
  'cat',
  'head',
  'tail',
  'wc',
  'grep',
  'rg',
  'diff',
  'pwd',
  'mkdir',
  'git status',
  'git diff',
  'git log',
  'git show',
  'git blame',
  'git grep',
  'git ls-files',
];
const GIT_WRITES = [
  'add',
  'am',
  'branch',
  'checkout',
  'cherry-pick',
  'clean',
  'commit',
  'config',
  'merge',
  'pull',
  'push',
  'rebase',
  'reset',
  'restore',
  'revert',
  'stash',
  'switch',
  'tag',
  'update-ref',
  'worktree',
];
const DESTRUCTIVE = [
  'sudo',
  'su',
  'rm -rf',
  'rm -fr',
  'chown',
  'chmod 777',
  'dd',
  'mkfs',
  'shutdown',
  'reboot',
  'pkill',
  'killall',
  'agentdeck',
];

/** What each package manager is needed for. Publishing is left out. */
const PACKAGE_MANAGERS = new Map(
  Object.entries({
    npm: ['test', 'run', 'ci', 'install', 'ls'],
    pnpm: ['test', 'run', 'install', 'add', 'ls'],
    yarn: ['test', 'run', 'install', 'add'],
    bun: ['test', 'run', 'install', 'add'],
    cargo: ['test', 'build', 'check', 'clippy', 'fmt', 'add'],
    go: ['test', 'build', 'vet', 'fmt', 'mod', 'get'],
    uv: ['run', 'sync', 'add'],
    mix: ['test', 'compile', 'format', 'deps.get'],
  }),
);

export function grantFor({ permissions, checks, setup }: Settings, protect: string[]): Grant {
  const own = [...checks, ...setup]
    .flatMap((command) => command.split(/&&|\|\||[;|\n]/))
    .map((part) => part.trim())
    .filter(Boolean);
  const managers = own.flatMap((command) => {
    const [program = ''] = command.split(/\s/);
    return PACKAGE_MANAGERS.get(program)?.map((action) => `${program} ${action}`) ?? [];
  });
  // Every CLI has its own pattern syntax, so only commands made of plain words are passed on.
  const checked = own.filter(
    (command) => checks.some((check) => check.includes(command)) && /^[\w@%+=:,./ -]+$/.test(command),
  );
  const deny = permissions.deny ?? [...GIT_WRITES.map((action) => `git ${action}`), ...DESTRUCTIVE];
  return {
    allow: [...new Set([...checked, ...managers, ...permissions.allow, ...READING])],
    deny: deny.filter((command) => !permissions.allow.includes(command)),
    protect,
    skip: permissions.skip,
  };
}
