import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { state } from '../../src/tasks/formats/state-edit.ts';
import { loadTaskFile, parseTaskFile } from '../../src/tasks/task-file.ts';
import { sandbox } from '../support/project.ts';

const parse = (text) => parseTaskFile(Buffer.from(text), 'file');
const rows = ({ graph }) =>
  [...graph.values()].map(({ id, status, dependsOn }) => `${id} ${status} ${dependsOn}`.trim());

test('Spec Kit: order, [P] and phases give the dependencies', () => {
  const file = parse(`# Tasks: Shop
## Phase 1: Setup
- [X] T001 Make the
  folders
- [ ] **T002** [P] Lint
- [ ] T003 [P] Format (depends on T002)
## Phase 2: Cart
- [ ] T004: [P] [US1] Model
- [ ] Think it over
- [ ] T004 Service
\`\`\`
- [ ] T009 An example
\`\`\`
`);
  expect(file).toMatchObject({ format: 'speckit', runnable: false });
  expect(rows(file)).toEqual([
    'T001 done',
    'T002 pending T001',
    'T003 pending T001,T002',
    'T004 pending T002,T003',
    'T004-2 pending T004',
  ]);
  expect(['T001', 'T002', 'T004'].map((id) => file.graph.get(id).title)).toEqual(['Make the folders', 'Lint', 'Model']);
  expect(file.warnings).toEqual([
    expect.stringMatching(/^file:9: .*no id/),
    expect.stringMatching(/^file:10: .*"T004-2"/),
  ]);
});

test('Spec Kit: a task may be a heading', () => {
  const text = '# Tasks: Shop\n## Phase 1\n### T001: Store\n- [x] It saves\n### T002: Cart\n**Status**: In Progress\n';
  expect(rows(parse(text))).toEqual(['T001 done', 'T002 in-flight T001']);
});

test('Task Master: every tag is read, and subtasks are steps of their task', () => {
  const tasks = [
    { id: 1, title: 'Store', status: 'done', subtasks: [{ id: 1, title: 'Table', dependencies: ['2.1'] }] },
    { id: 2, title: 'Cart', status: 'in-progress', dependencies: [1, 9] },
    { id: 3, title: 'Pay', status: 'cancelled', dependencies: ['2.1'] },
  ];
  const later = {
    tasks: [
      { id: 1, title: 'Gifts' },
      { id: 2, title: 'Wrap', dependencies: ['1'] },
    ],
  };
  const file = parse(JSON.stringify({ master: { tasks }, later }, null, 2));
  expect(rows(file)).toEqual(['1 done', '2 in-flight 1', '3 blocked 2', 'later-1 pending', 'later-2 pending later-1']);
  expect(file.graph.get('1').description).toContain('- [ ] Table');
  expect(file.warnings).toEqual([
    expect.stringContaining('depends on "9"'),
    expect.stringContaining('does not wait for "2"'),
  ]);
  expect(parse(JSON.stringify(later))).toMatchObject({ format: 'taskmaster', graph: { size: 2 } });
  expect(() => parse('{ "tasks": [\n{ "id": 1,, }]}')).toThrow('file:2: broken JSON');
});

test('beads: only "blocks" orders work', () => {
  const edge = (id, type) => ({ depends_on_id: id, type });
  const text = [
    { id: 's-1', title: 'Epic', status: 'open', issue_type: 'epic' },
    { id: 's-2', title: 'Store', status: 'closed', dependencies: null, issue_type: 'bug' },
    {
      id: 's-3',
      title: 'Cart',
      status: 'in_progress',
      dependencies: [edge('s-1', 'parent-child'), edge('s-2', 'blocks')],
    },
    { id: 's-4', title: 'Gone', status: 'tombstone' },
  ]
    .map((issue) => JSON.stringify(issue))
    .join('\r\n');
  expect(rows(parse(text))).toEqual(['s-1 pending', 's-2 done', 's-3 in-flight s-2']);
  expect([...parse(text).graph.values()].map(({ type }) => type)).toEqual([null, 'bug', null]);
  expect(parse(text)).toMatchObject({ format: 'beads', warnings: ['file:4: "s-4" was deleted, and is left out'] });
  expect(() => parse(`${text}\n<<<<<<< HEAD`)).toThrow('file:5: broken JSON');
});

test('Backlog.md: a folder is read whole, and BACK-2 is task-2', () => {
  const { top } = sandbox();
  const pages = {
    'tasks/back-10 - Pay.md':
      '---\nid: BACK-10\ntitle: Pay: by card\nstatus: To Do\nassignee: [@ann]\ndependencies:\n  - task-02\n---\n## Description\nTake cards.\n## Acceptance Criteria\n- [ ] #1 Visa works\n',
    'completed/back-2 - Cart.md': '---\nid: BACK-2\ntitle: Cart\nstatus: Done\ndependencies: []\n---\n',
    'tasks/notes.md': 'Some notes',
  };
  for (const [name, text] of Object.entries(pages)) {
    fs.mkdirSync(path.dirname(path.join(top, 'backlog', name)), { recursive: true });
    fs.writeFileSync(path.join(top, 'backlog', name), text);
  }
  const file = loadTaskFile(path.join(top, 'backlog'), 'backlog');
  expect(rows(file)).toEqual(['BACK-2 done', 'BACK-10 pending BACK-2']);
  expect(file.graph.get('BACK-10')).toMatchObject({
    title: 'Pay: by card',
    description: 'Take cards.',
    acceptance: ['Visa works'],
  });
  expect(file).toMatchObject({
    format: 'backlog',
    warnings: [expect.stringContaining('notes.md:1: not read as a task')],
  });
});

test('a plan that quotes some YAML is not taken for STATE.md', () => {
  const text = '## Phase 1: Deploy\n```yaml\ntasks:\n  - id: build\n    description: Compile\n```\n- [ ] It builds\n';
  expect(state.recognises({ text })).toBe(false);
});
