// node bench/attention.js [CLI...]
// How long a real CLI's permission prompt is on its screen before a deck is told that the task needs input.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { installClis, programOf } from '../test/real-agents/support/install.js';
import { assertIsolated, ROOT, runIsolated } from '../test/real-agents/support/isolation.js';
import { startModel } from '../test/real-agents/support/model.js';
import { USERS } from '../test/real-agents/support/users.js';

const TARGET_MS = 2000;
const PROMPTS = 10;
const PEEK_EVERY_MS = 10;
const PATIENCE_MS = 60_000;
const CLIENT = path.join(ROOT, '.cache', 'attention-client.mjs');
const PROMPT = /Do you want to (proceed|run)|Would you like to run|Allow execution of|Permission required/;

const [first, ...rest] = process.argv.slice(2);
if (first === '--isolated') await report(rest);
else {
  const names = installClis(process.argv.slice(2));
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: ROOT, stdio: 'inherit' });
  const entryPoints = [path.join(ROOT, 'src/protocol/connect.ts')];
  buildSync({ entryPoints, outfile: CLIENT, bundle: true, format: 'esm', platform: 'node', packages: 'external' });
  process.exitCode = runIsolated([process.execPath, 'bench/attention.js', '--isolated', ...names]);
}

async function report(names) {
  assertIsolated();
  console.log(`${os.cpus().length} × ${os.cpus()[0].model}, Node ${process.version}, ${PROMPTS} prompts each`);
  for (const cli of names) {
    const delays = (await measure(cli)).sort((a, b) => a - b).map(Math.round);
    const [median, worst] = [delays[PROMPTS / 2], delays.at(-1)];
    console.log(`${cli.padEnd(9)} median ${median} ms, worst ${worst} ms${worst > TARGET_MS ? '  TOO SLOW' : ''}`);
    if (worst > TARGET_MS) process.exitCode = 1;
  }
}

async function measure(cli) {
  const top = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'deck-')));
  const model = await startModel(path.join(top, 'shop-wt-cart'));
  const { root, agentdeck } = makeRepository(cli, top, model.url);
  const { connect } = await import(CLIENT);
  const delays = [];
  /** One for each request that the model has had. Calling it sends the reply. */
  const replies = [];
  model.script = Array(PROMPTS + 1).fill(() => new Promise((reply) => replies.push(reply)));
  try {
    agentdeck('run', '--yes', '--detach');
    const client = await connect(path.join(root, '.git', 'agentdeck'), null);
    const activity = () => client.snapshot.tasks[0].run?.activity;
    const showsPrompt = async () => PROMPT.test((await client.ask('peek', { task: 'cart' })).screen);
    await when(() => replies.length > 0);
    while (delays.length < PROMPTS) {
      await when(async () => {
        if (await showsPrompt()) await client.ask('input', { task: 'cart', bytes: '\r' }).then(() => sleep(400));
        return replies.length > delays.length && activity() === 'working' && !(await showsPrompt());
      });
      // The supervisor looks at intervals, so the prompts must not keep time with it.
      await sleep(Math.random() * 1000);
      replies[delays.length]({ shell: `node -e "${delays.length}"`, escalate: true });
      const [shown, told] = await Promise.all([when(showsPrompt), when(() => activity() === 'needs-input')]);
      // A CLI may say that it is blocked before it has drawn the prompt.
      delays.push(Math.max(0, told - shown));
    }
    client.close();
    return delays;
  } finally {
    agentdeck('down');
    model.close();
    fs.rmSync(top, { recursive: true, force: true });
  }
}

/** The time at which a condition is first seen to hold. */
async function when(holds) {
  for (const start = performance.now(); !(await holds()); await sleep(PEEK_EVERY_MS))
    if (performance.now() - start > PATIENCE_MS) throw new Error(`gave up waiting for ${holds}`);
  return performance.now();
}

function makeRepository(cli, top, url) {
  const [root, home, temporary] = ['shop', 'home', 'tmp'].map((name) => path.join(top, name));
  const user = USERS[cli]({ url, home, trusted: [root], touch: () => 'true' });
  const settings = { agent: cli, agents: { [cli]: { command: [programOf(cli)] } }, trust_worktrees: true };
  const files = {
    ...user.settings,
    ...user.state,
    '.gitconfig': '[user]\nname = Bench\nemail = bench@example.invalid\n',
    '../shop/agentdeck.yaml': JSON.stringify(settings),
    '../shop/STATE.md': '```yaml\ntasks:\n  - { id: cart, description: Build cart, status: pending }\n```\n',
    '../tmp/.keep': '',
  };
  for (const [file, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(home, file)), { recursive: true });
    fs.writeFileSync(path.join(home, file), content);
  }
  const options = { cwd: root, env: { ...process.env, ...user.env, HOME: home, TMPDIR: temporary }, stdio: 'pipe' };
  execFileSync('sh', ['-c', 'git init -q && git add . && git commit -qm Start'], options);
  const program = path.join(ROOT, 'dist', 'agentdeck.js');
  return { root, agentdeck: (...args) => execFileSync(process.execPath, [program, ...args], options) };
}
