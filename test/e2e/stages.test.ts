import { expect, test } from 'vitest';
import { openDeck } from '../support/deck.ts';
import { project } from '../support/project.ts';

const KEEP_PROMPT = 'printf %s "$1" > "$OUT/$T-$S-$N"';
const prompt = (shop, name) => shop.read(`${shop.out}/${name}`);

test('stages of your own: a command, a prompt file and a slash command, each when it applies', async () => {
  const shop = project({
    tasks: [{ id: 'a', type: 'feature' }],
    agent: `${KEEP_PROMPT}; work; signal PASS`,
    files: { 'prompts/audit.md': 'Audit {id} on {branch}: {changed_files}. {unknown} stays.' },
    settings: {
      pipeline: ['implement', 'format', 'simplify', 'audit', 'migrate', 'hotfix', 'spell'],
      stages: {
        format: { command: 'echo formatted >> a.txt', read_only: false },
        simplify: { prompt: '/simplify {id}' },
        audit: { prompt: 'prompts/audit.md', when: { files: '*.txt', types: 'feature' } },
        migrate: { command: 'exit 1', when: { files: 'db/**' } },
        hotfix: { command: 'exit 1', when: { types: 'bugfix' } },
        spell: { command: 'echo litter > spell.log; exit 3', required: false },
      },
    },
  });
  const output = await shop.ok('run', '--yes');
  expect(output).toMatch(/stages run .*echo formatted/);
  expect(output).toContain('migrate skipped: it is for changes to db/**');
  expect(shop.launches()).toEqual(['a implement', 'a simplify', 'a audit']);
  expect(prompt(shop, 'a-simplify-1')).toBe('/simplify a');
  expect(prompt(shop, 'a-audit-1')).toContain('Audit a on agent/a: a.txt. {unknown} stays.');
  const task = await shop.task('a');
  expect(task).toMatchObject({ state: 'awaiting-approval', retries: 0, changedFiles: ['a.txt'] });
  expect(task.warnings.join()).toMatch(/spell is optional, and failed: the command .* failed \(exit 3\)/);
  await shop.ok('approve', 'a');
  expect(shop.read('a.txt')).toBe('a\nformatted\n');
  expect(shop.read('STATE.md')).toContain('`a` — audit went well');
});

test('a failure goes where its stage says, within a limit of its own; then the person skips the stage', async () => {
  const shop = project({
    agent: `${KEEP_PROMPT}; work; signal PASS`,
    settings: {
      max_retries: 0,
      pipeline: ['implement', 'smoke', 'ship'],
      stages: { smoke: { command: 'echo no pulse; exit 1', retries: 2, on_failure: 'implement' } },
    },
  });
  const { exitCode, stdout } = await shop.cli('run', '--yes', '--auto-merge');
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/still failing after 2 retries[\s\S]*agentdeck skip a[\s\S]*agentdeck abort a/);
  expect(shop.launches()).toEqual(Array(3).fill('a implement'));
  const [, log] = /The last try failed at smoke\. Read (\S+) first/.exec(prompt(shop, 'a-implement-2'));
  expect(shop.read(`${shop.worktree('a')}/${log}`)).toContain('no pulse');

  await shop.ok('skip', 'a');
  const task = await shop.reaches('a', 'awaiting-approval');
  expect(task.warnings.join()).toContain('you skipped smoke (still failing after 2 retries');
  expect(shop.launches().at(-1)).toBe('a ship');
});

test('a stage that was added while a task waited runs only once the person has agreed to its command', async () => {
  const stages = (command) => ({ pipeline: ['implement', 'smoke'], stages: { smoke: { command } } });
  const shop = project({ agent: 'gate go; work; signal PASS', settings: stages('true') });
  await shop.ok('run', '--yes', '--detach');
  shop.configure(stages('touch "$OUT/ran"'));
  await expect.poll(async () => (await shop.cli('resume', 'a')).exitCode).toBe(2);
  shop.openGate('go');
  expect((await shop.reaches('a', 'paused')).reason).toContain('you have not agreed to run');
  expect(shop.exists(`${shop.out}/ran`)).toBe(false);
  await shop.ok('resume', 'a', '--yes');
  await shop.reaches('a', 'awaiting-approval');
  expect(shop.exists(`${shop.out}/ran`)).toBe(true);
});

test.each([
  [{ stages: { audit: { timeout: '5m' } } }, 'needs a "prompt" or a "command"'],
  [{ stages: { test: { on_failure: 'fxi' } } }, 'did you mean "fix"?'],
  [{ pipeline: ['implement', 'test', 'ship'], stages: { test: { on_failure: 'ship' } } }, 'would jump ahead'],
  [{ stages: { '../x': { command: 'true' } } }, 'cannot be the name of a stage'],
  [{ stages: { implement: { prompt: 'prompts/none.md' } } }, 'does not exist'],
  [{ pipeline: 'gatd' }, 'did you mean "gated"?'],
])('a pipeline that cannot work is refused before anything starts: %j', async (settings, message) => {
  const shop = project({ settings });
  const { exitCode, stderr } = await shop.cli('run', '--yes');
  expect([exitCode, shop.branches()]).toEqual([2, ['main']]);
  expect(stderr).toMatch(/agentdeck\.yaml:\d+/);
  expect(stderr).toContain(message);
});

test('manual mode pauses after each stage, takes in edits made meanwhile, and never merges unasked', async () => {
  const shop = project({ settings: { pipeline: ['implement', 'review', 'ship'] } });
  expect(await shop.ok('run', '--yes', '--manual', '--auto-merge')).toContain('implement is done, and review is next');
  expect(shop.launches()).toEqual(['a implement']);
  shop.write(`${shop.worktree('a')}/mine.txt`, 'by hand\n');

  const deck = await openDeck(shop, { args: [] });
  await deck.sees('Start 1 task?');
  deck.press('n');
  await deck.sees('PIPELINE PAUSED');
  deck.press('c');
  await deck.sees('review is done');
  deck.press('c');
  expect(await shop.reaches('a', 'awaiting-approval')).toMatchObject({ changedFiles: ['a.txt', 'mine.txt'] });
});

test('a blocked task says what it needs; the person answers one, aborts the other, and adds a third', async () => {
  const shop = project({
    tasks: ['a', 'b'],
    agent: `${KEEP_PROMPT}; work
      case "$1" in *"> use key 42"*) signal PASS; exit;; esac
      signal BLOCKED "cannot log in"; echo "KIND: credentials"; echo "NEEDS: an API key"`,
  });
  await shop.cli('run', '--yes');
  expect(await shop.task('a')).toMatchObject({
    reason: 'blocked (credentials): cannot log in; it needs: an API key',
    signal: { status: 'BLOCKED', blocker: { kind: 'credentials', needs: 'an API key' } },
  });

  const deck = await openDeck(shop, { args: [] });
  await deck.sees('i answer', '> skip');
  deck.press('i', 'use key 42', 'enter');
  expect(await shop.reaches('a', 'awaiting-approval')).toMatchObject({ retries: 0 });

  deck.press('j', 'X');
  await deck.sees('Abort b?');
  deck.press('y');
  await shop.reaches('b', 'ready');
  expect(shop.branches()).toEqual(['agent/a', 'main']);
  expect(shop.git('show', 'refs/agentdeck/saved/b/1:b.txt')).toBe('b');
  await deck.sees('refs/agentdeck/saved/b/1');

  deck.press('+', 'Print a receipt: twice', 'enter');
  await deck.sees('Added');
  expect((await shop.json('tasks')).tasks.at(-1)).toMatchObject({ title: 'Print a receipt: twice', ready: true });
});

test('lessons and skills reach the prompts, and parallel tasks add lessons once, with no conflict', async () => {
  const shop = project({
    tasks: [
      { id: 'a', files: ['a.txt', 'ui/**'] },
      { id: 'b', description: 'Tune the SQL' },
    ],
    files: {
      'LEARNINGS.md':
        '# Learnings\n\n## Testing Patterns\n\n- **Use real files.** Mocks hid a bug.\n\n## Tech Stack Notes\n',
      '.agents/skills/design/SKILL.md': 'Design well.',
      'guides/sql.md': 'Index.',
    },
    settings: {
      skills: { design: { paths: 'ui/**' }, 'guides/sql.md': { keywords: 'sql' }, absent: { keywords: 'sql' } },
    },
    agent: `${KEEP_PROMPT}; work
      printf '## Testing\\n- **use real files**: again.\\n- **Seed it.** Says %s.\\n## Mistakes\\n- **Mind %s.** It bites %s.\\n' $T $T $T > .agentdeck/lessons.md
      echo "- **Node $T.** Written in place by $T." >> LEARNINGS.md
      signal PASS`,
  });
  await shop.ok('run', '--yes');
  await shop.ok('approve', 'a', 'b');
  const [a, b] = [prompt(shop, 'a-implement-1'), prompt(shop, 'b-implement-1')];
  for (const each of [a, b]) expect(each).toContain('Mocks hid a bug.');
  const skills = (text) => [...text.matchAll(/^- (\S+): \/.*\.md$/gm)].map(([, name]) => name);
  expect([skills(a), skills(b)]).toEqual([['design'], ['guides/sql.md']]);
  expect(shop.git('show', 'main:LEARNINGS.md').split('\n').filter(Boolean)).toEqual([
    '# Learnings',
    '## Testing Patterns',
    '- **Use real files.** Mocks hid a bug.',
    '- **Seed it.** Says a.',
    '## Tech Stack Notes',
    '- **Node a.** Written in place by a.',
    '- **Node b.** Written in place by b.',
    '## Common Mistakes to Avoid',
    '- **Mind a.** It bites a.',
    '- **Mind b.** It bites b.',
  ]);
  expect(shop.git('status', '--porcelain')).toBe('');
});

test('the first lesson makes the file, in the commit that records the task', async () => {
  const shop = project({ agent: 'work; echo "- **Ports.** Use AGENTDECK_PORT." > .agentdeck/lessons.md; signal PASS' });
  await shop.ok('run', '--yes', '--auto-merge');
  expect(shop.git('show', '--name-only', '--format=%s')).toBe('state: a done\n\nLEARNINGS.md\nSTATE.md');
  expect(shop.read('LEARNINGS.md')).toMatch(/## Tech Stack Notes\n\n- \*\*Ports\.\*\* Use AGENTDECK_PORT\.\n$/);
  expect(shop.git('status', '--porcelain')).toBe('');
});
