import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const states = ({ tasks }) => tasks.map(({ state, reason }) => reason ?? state);

test("tasks whose claims overlap run in turn, the second from the first's merge, unless the person lets them run together", async () => {
  const shop = project({
    tasks: ['a', 'b', 'c'].map((id) => ({ id, files: [id === 'a' ? 'src/**' : 'src/*.js'] })),
    agent: 'mkdir -p src; echo $T >> src/list.js; signal PASS',
  });
  expect(states(await shop.json('run', '--yes'))).toEqual([
    'awaiting-approval',
    ...Array(2).fill('waits for a, which also claims src/*.js'),
  ]);
  await shop.ok('approve', 'a');
  await shop.reaches('b', 'awaiting-approval');
  expect(shop.git('show', 'agent/b:src/list.js')).toBe('a\nb');
  expect(states(await shop.json('run', 'c', '--yes', '--allow-overlap'))).toEqual([
    'done',
    'awaiting-approval',
    'awaiting-approval',
  ]);
});

test('a file that an agent has only just touched is part of its claim', async () => {
  const shop = project({
    tasks: ['a', { id: 'b', files: ['surprise.txt'] }],
    agent: 'echo > surprise.txt; echo > "$OUT/touched"; hang',
  });
  await shop.ok('run', 'a', '--yes', '--detach');
  await shop.output('touched');
  expect(states(await shop.json('run', 'b', '--yes', '--detach'))).toEqual([
    'running',
    'waits for a, which also claims surprise.txt',
  ]);
});

test('a domain, from CODEOWNERS or the settings, has one task at a time and can name its agent', async () => {
  const tasks = Object.entries({
    users: 'api/users.js',
    orders: 'api/orders.js',
    page: 'web/page.js',
    style: 'web/style.css',
    readme: 'README.md',
  }).map(([id, file]) => ({ id, files: [file] }));
  const shop = project({ tasks, files: { '.github/CODEOWNERS': '* @org/all\n/api/ @org/api\n' } });
  const command = ['sh', shop.script];
  shop.configure({
    domains: { web: { paths: ['web/'], agent: 'painter' } },
    agents: { scripted: { command }, painter: { command } },
  });
  const result = await shop.json('run', '--yes', '--allow-overlap');
  expect(states(result)).toEqual([
    'awaiting-approval',
    'waits for users, which is also in the domain @org/api',
    'awaiting-approval',
    'waits for page, which is also in the domain web',
    'awaiting-approval',
  ]);
  expect(result.tasks.map(({ agent }) => agent)).toEqual(['scripted', null, 'painter', null, 'scripted']);
});

test('changes outside a claim and over the size limits are flagged; lockfiles and generated files do not count', async () => {
  const shop = project({
    tasks: [{ id: 'strays', files: ['src'] }, 'large', 'locked'],
    files: { '.gitattributes': 'schema.txt linguist-generated\n' },
    agent:
      'case $T in strays) work;; large) seq 301 > big.txt;; locked) seq 999 | tee package-lock.json schema.txt app.min.js > /dev/null; work;; esac; signal PASS',
  });
  expect((await shop.json('run', '--yes')).tasks.map(({ warnings }) => warnings)).toEqual([
    ['it changes files outside its claim: strays.txt'],
    ['it changes 301 lines in 1 file, over the limit of 300 lines and 5 files'],
    [],
  ]);
});

test('by setting, straying fails the stage and a large change stops the task until the person accepts it', async () => {
  const shop = project({
    tasks: [{ id: 'strays', files: ['strays.txt'] }, 'large'],
    settings: { outside_claim: 'fail', size: { lines: 3, over: 'stop' } },
    agent:
      'work; case $T$S in straysimplement) touch other;; straysfix) rm other;; large*) seq 9 > big;; esac; signal PASS',
  });
  expect((await shop.json('run', '--yes')).tasks).toMatchObject([
    { state: 'awaiting-approval', retries: 1, warnings: [] },
    { state: 'stopped', reason: expect.stringContaining('over the limit') },
  ]);
  await shop.ok('run', 'large', '--yes');
  expect(shop.launches().filter((line) => line.startsWith('large'))).toHaveLength(1);
});

test('prompts carry the invariants, the tasks in flight and what has landed nearby, and the branch follows the base between stages', async () => {
  const shop = project({
    tasks: [
      { id: 'slow', files: ['src/slow.js'], pipeline: ['implement', 'simplify'] },
      { id: 'near', files: ['src/near.js'] },
      { id: 'far', files: ['docs/far.md'] },
    ],
    settings: {
      invariants: [
        'Money is whole cents',
        { rule: 'No SQL here', paths: ['src/**'] },
        { rule: 'Plain words', paths: ['docs/**'] },
      ],
    },
    agent: `cp "$AGENTDECK_PROMPT_FILE" "$OUT/$T-$S"; ls src > "$OUT/$T-$S-saw"; [ $T = slow ] && gate slow
      mkdir -p src docs; case $T in far) echo > docs/far.md;; *) echo > src/$T.js;; esac; signal PASS "made $T"`,
  });
  await shop.ok('run', '--yes', '--detach');
  const first = await shop.output('slow-implement');
  expect(first).toMatch(
    /- Money is whole cents\n- No SQL here \(in src\/\*\*\)\n\n.*in flight.*- near: Build near \(src\/near.js\)/s,
  );
  for (const id of ['near', 'far']) await shop.reaches(id, 'awaiting-approval');
  await shop.ok('approve', '--all');
  shop.openGate('slow');

  expect(await shop.output('slow-simplify-saw')).toBe('near.js\nslow.js');
  const second = await shop.output('slow-simplify');
  expect(second).toContain('landed since this task began\n\n- near: Build near Result: made near (src/near.js)\n\n');
  await shop.reaches('slow', { state: 'awaiting-approval', changedFiles: ['src/slow.js'], forecast: { behind: 0 } });
});
