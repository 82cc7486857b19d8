// Stores a repository as one release leaves it, with what that release says of it, for every later one to open.
// usage: node test/versions/record.js DIST/agentdeck.js NAME
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const TOP = '/tmp/agentdeck-stored';
const [program, name] = [path.resolve(process.argv[2]), process.argv[3]];
const root = path.join(TOP, 'shop');
const env = {
  PATH: `${path.dirname(process.execPath)}:/usr/bin:/bin`,
  HOME: path.join(TOP, 'home'),
  GIT_CONFIG_NOSYSTEM: '1',
};
const git = (...args) => execFileSync('git', args, { cwd: root, env });
const cli = (...args) =>
  JSON.parse(spawnSync(process.execPath, [program, ...args, '--json'], { cwd: root, env }).stdout);
const write = (file, text) => fs.writeFileSync(path.join(TOP, file), text);
const until = async (test) => {
  while (!test()) await sleep(100);
};

const TASKS = ['merged', 'undone', 'waiting', 'failed', 'cut', 'requested'];
fs.mkdirSync(TOP);
for (const folder of [root, env.HOME]) fs.mkdirSync(folder);
write('home/.gitconfig', '[user]\n\tname = Test\n\temail = test@example.invalid\n');
write(
  'agent.sh',
  `T=$AGENTDECK_TASK S=$AGENTDECK_STAGE STATUS=PASS
[ $S = test ] || echo "$S $AGENTDECK_ATTEMPT" >> $T.txt
[ $T$S$AGENTDECK_ATTEMPT = cutimplement1 ] && exec sleep 60
case $T$S$AGENTDECK_ATTEMPT in failedtest* | mergedtest1) STATUS=FAIL;; esac
printf 'STAGE: %s\\nSTATUS: %s\\nSUMMARY: %s of %s\\nREFERENCE: none\\n' $S $STATUS $S $T
`,
);
write(
  'shop/agentdeck.yaml',
  `agent: scripted\nagents: { scripted: { command: [/bin/sh, ../agent.sh] } }\npipeline: [implement, test]\nchecks: ["true"]\nmax_retries: 1\n`,
);
const entries = TASKS.map(
  (id) => `  - id: ${id}\n    description: Build ${id}\n${id === 'requested' ? '    depends_on: [cut]\n' : ''}`,
);
write('shop/STATE.md', `# Plan\n\n\`\`\`yaml\ntasks:\n${entries.join('')}\`\`\`\n\n## Completed\n`);
git('init', '--quiet', '--template=', '--initial-branch=main');
git('add', '--all');
git('commit', '--quiet', '--message', 'Start');

cli('run', 'merged', 'undone', '--yes', '--auto-merge');
cli('undo', 'undone');
cli('run', 'waiting', 'failed', '--yes');
cli('redispatch', 'failed', '--clean');
await until(() => cli('status').tasks.find(({ id }) => id === 'failed').state === 'stopped');
cli('run', 'cut', 'requested', '--yes', '--auto-merge', '--detach');
await until(() => fs.existsSync(path.join(TOP, 'shop-wt-cut/cut.txt')));
process.kill(cli('status').supervisor.pid, 'SIGKILL');
await until(() => cli('status').supervisor === null);

const commands = [['status'], ['stats'], ...TASKS.slice(0, -1).map((id) => ['logs', id])];
write('answers.json', JSON.stringify(commands.map((args) => ({ args, answer: cli(...args) }))));
const archive = fileURLToPath(new URL(`./${name}.tar.gz`, import.meta.url));
execFileSync('tar', ['-czf', archive, '--numeric-owner', '--exclude=socket', '-C', TOP, ...fs.readdirSync(TOP)]);
fs.rmSync(TOP, { recursive: true });
