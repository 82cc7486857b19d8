import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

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
