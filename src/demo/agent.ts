// The demo's agent. It follows a script in place of a model, and is otherwise an ordinary agent: a program in a pty
// that writes files, runs the tests and ends with a signal.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Part, SHOP } from './shop.ts';

type Verdict = [status: 'PASS' | 'FAIL' | 'BLOCKED', summary: string, reference?: string];

const { AGENTDECK_TASK: id = '', AGENTDECK_STAGE: stage = '', AGENTDECK_ATTEMPT: attempt } = process.env;
const BEAT_MS = process.argv.includes('--brisk') ? 0 : 550;
const REPORT = '.agentdeck/test-report.md';
const paint = (code: string, text: string): string => `\x1b[${code}m${text}\x1b[m`;

const STAGES: Record<string, (part: Part) => Promise<Verdict>> = {
  async implement({ code, test, mistake, hangs, description, summary }): Promise<Verdict> {
    await step(`Reading the task: ${description}`);
    if (hangs && attempt === '1') await hang();
    await write(`src/${id}.js`, mistake?.code ?? code);
    await write(`test/${id}.test.js`, test);
    return (await runTests()) ? ['PASS', summary] : ['FAIL', 'The new test fails', REPORT];
  },
  async simplify(): Promise<Verdict> {
    await step('Looking for reuse, clarity and waste');
    return ['PASS', 'Nothing to simplify'];
  },
  async test({ mistake }): Promise<Verdict> {
    if (mistake) await write(`test/${id}-edges.test.js`, mistake.strictTest);
    return (await runTests()) ? ['PASS', 'All tests pass', REPORT] : ['FAIL', 'A test fails', REPORT];
  },
  async fix({ code }): Promise<Verdict> {
    await step(`Reading ${REPORT}`);
    await write(`src/${id}.js`, code);
    return (await runTests()) ? ['PASS', 'Mended the failing test'] : ['FAIL', 'A test still fails', REPORT];
  },
  async document({ summary }): Promise<Verdict> {
    await write(`docs/${id}.md`, `# ${id}\n\n${summary}.\n`);
    return ['PASS', `Wrote docs/${id}.md`];
  },
  async ship({ summary }): Promise<Verdict> {
    await step('Reading the whole diff');
    return ['PASS', summary];
  },
};

async function step(text: string): Promise<void> {
  console.log(`${paint('36', '●')} ${text}`);
  await sleep(BEAT_MS * 2);
}

async function write(file: string, content: string): Promise<void> {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, content);
  console.log(`${paint('36', '●')} Write ${paint('1', file)}`);
  for (const line of content.trimEnd().split('\n')) {
    console.log(paint('32', `  + ${line}`));
    await sleep(BEAT_MS / 5);
  }
}

async function runTests(): Promise<boolean> {
  await step(`Run ${paint('1', 'node --test')}`);
  const { stdout, status } = spawnSync(process.execPath, ['--test', '--test-reporter=tap'], { encoding: 'utf8' });
  writeFileSync(REPORT, `# Test report\n\n\`\`\`\n${stdout}\`\`\`\n`);
  for (const [, failed, title] of stdout.matchAll(/^(not )?ok \d+ - (.*)$/gm))
    console.log(`  ${failed ? paint('31', '✗') : paint('32', '✓')} ${title}`);
  await sleep(BEAT_MS * 2);
  return status === 0;
}

async function hang(): Promise<never> {
  console.log(paint('2', '  This one is scripted to hang. When it\n  reads as stuck, select it and press r.'));
  const started = Date.now();
  for (let frame = 0; ; frame++) {
    process.stdout.write(
      `\r${paint('33', '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'.charAt(frame % 10))} Thinking… ${Math.round((Date.now() - started) / 1000)}s `,
    );
    await sleep(100);
  }
}

async function main(): Promise<void> {
  console.log(`${paint('1;35', 'Scripted demo agent')} ${paint('2', '(no model, no account)')}\n`);
  createInterface({ input: process.stdin }).on('line', (line) =>
    console.log(paint('2', `  I only follow a script, so I cannot act on "${line}".`)),
  );
  const [part, act] = [SHOP[id], STAGES[stage]];
  const [status, summary, reference = 'none']: Verdict =
    part && act ? await act(part) : ['BLOCKED', 'The demo has no script for this task'];
  console.log(`\nSTAGE: ${stage}\nSTATUS: ${status}\nSUMMARY: ${summary}\nREFERENCE: ${reference}`);
  await sleep(BEAT_MS);
  process.exit();
}

void main();
