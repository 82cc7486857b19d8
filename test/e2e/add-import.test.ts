import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { project, stateFile } from '../support/project.ts';

test('a task is added after another, and a wrong id changes nothing', async () => {
  const shop = project({ tasks: ['cart'] });
  expect(await shop.json('add', 'Show: the "total"', '--after', 'cart')).toMatchObject({ id: 'show-total' });
  expect((await shop.json('tasks')).tasks[1]).toMatchObject({ title: 'Show: the "total"', dependsOn: ['cart'] });

  const before = shop.read('STATE.md');
  expect(await shop.cli('add', 'x', '--after', 'crat')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('did you mean "cart"'),
  });
  expect(await shop.cli('add', 'x', '--id', 'cart')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('already a task "cart"'),
  });
  expect(shop.read('STATE.md')).toBe(before);
});

test('an import keeps order and dependencies, steps round a taken id, and adds nothing the second time', async () => {
  const tasks = [
    { id: 1, title: 'Store', status: 'done' },
    { id: 2, title: 'Cart', dependencies: [1] },
  ];
  const shop = project({ tasks: ['1'], files: { 'tasks.json': JSON.stringify({ master: { tasks } }) } });
  expect(await shop.ok('import', 'tasks.json', '--dry-run')).toContain('Would import 2 tasks');
  expect(shop.git('status', '--short')).toBe('');

  expect((await shop.cli('import', 'tasks.json')).stderr).toContain('the id "1" belongs to a different task');
  expect(await shop.json('import', 'tasks.json')).toMatchObject({ added: [], kept: ['1-2', '2'] });
  expect((await shop.json('tasks')).tasks).toMatchObject([
    { id: '1', title: 'Build 1' },
    { id: '1-2', title: 'Store', status: 'done' },
    { id: '2', title: 'Cart', dependsOn: ['1-2'], ready: true },
  ]);
});

test('Backlog.md tasks that are imported one by one into a new file keep their dependency', async () => {
  const page = (id, after) => `---\nid: BACK-${id}\ntitle: Step ${id}\nstatus: To Do\ndependencies: [${after}]\n---\n`;
  const shop = project({ files: { '1.md': page(1, ''), '2.md': page(2, 'task-1') } });
  await shop.ok('import', '1.md', '--tasks', 'plans/NEXT.md');
  expect(await shop.json('import', '2.md', '--tasks', 'plans/NEXT.md')).toMatchObject({ warnings: [] });
  expect((await shop.json('tasks', '--tasks', 'plans/NEXT.md')).tasks[1].dependsOn).toEqual(['BACK-1']);
});

test('an import keeps how a task is to be run, and gives a plan’s boxes as plain criteria', async () => {
  const how = { agent: 'Scripted', model: 'deep', pipeline: ['implement', 'ship'], manual: true, impact: 'minor' };
  const plan = '## Phase 1: Cart\n- [x] It adds\n- [ ] It removes\n\nManual:\n- [ ] It looks right\n';
  const shop = project({ files: { 'old.md': stateFile([{ id: 'pay', ...how }]), 'plan.md': plan } });
  for (const file of ['old.md', 'plan.md']) await shop.ok('import', file);
  expect(parse(shop.read('STATE.md').split(/```\w*/)[1]).tasks).toMatchObject([
    { id: 'a' },
    { id: 'pay', ...how },
    { id: '1', acceptance: ['It adds', 'It removes', 'It looks right'] },
  ]);
});

test('tasks that are added and imported while an agent works outlast its merge, and wait to be asked for', async () => {
  const shop = project({
    agent: 'gate go; work; signal PASS',
    files: { 'tasks.json': JSON.stringify({ tasks: [{ id: 1, title: 'Store' }] }) },
  });
  await shop.ok('run', '--yes', '--auto-merge', '--detach');
  await shop.reaches('a', { stage: 'implement' });
  await Promise.all([shop.ok('add', 'Pay', '--after', 'a'), shop.ok('import', 'tasks.json')]);
  shop.openGate('go');
  await shop.reaches('a', 'done');
  const { tasks } = await shop.json('status');
  expect(tasks.map(({ id, state }) => `${id} ${state}`).sort()).toEqual(['1 ready', 'a done', 'pay ready']);
  expect(shop.git('show', 'main:STATE.md')).not.toContain('Pay');
});
