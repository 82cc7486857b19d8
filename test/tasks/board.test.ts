import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Draft } from '../../src/tasks/files.ts';
import { board } from '../../src/tasks/formats/board.ts';
import { newTaskSchema } from '../../src/tasks/new-task.ts';
import { addTasks, recordChange, sourceOf } from '../../src/tasks/task-file.ts';
import { revertEdit, splitLines } from '../../src/text/revert.ts';
import { boardFile } from '../support/board.ts';
import { seeded } from '../support/seeds.ts';

function folder(texts) {
  const under = (name) => Object.keys(texts).filter((file) => file.startsWith(`${name}/`));
  return new Draft({
    read: (file) => (file in texts ? Buffer.from(texts[file]) : null),
    list: (name) =>
      under(name).length > 0 ? under(name).map((file) => file.slice(name.length + 1).split('/')[0]) : null,
  });
}
const readFrom = (files) => board.read(sourceOf(files, 'TASKS.md', 'TASKS.md'));
const read = (text, documents = {}) => readFrom(folder({ 'TASKS.md': text, ...documents }));
const summary = ({ tasks }) => tasks.map(({ id, status, title }) => `${id} ${status} ${title}`);
function record(files, id, progress) {
  recordChange(files, 'TASKS.md', {
    id,
    progress,
    at: new Date(2026, 0, 26).getTime(),
    branch: `agent/${id}`,
    pull: null,
  });
  return files.read('TASKS.md').toString();
}

const MIXED = `# Work

## Legend
| Mark | Meaning |
|---|---|
| ! | urgent |

## 🚀 DONE (2)
| 1 | Set up | 2026-01-02 |
| 2 | Pipes \\| filters | 2026-01-03 |

## planned
| Title | Doc |
|---|---|
| Export | [doc](docs/task/014-export.md) |
| - | - |

| # | Title | Priority |
|---|---|---|
| T015 | Import | HIGH |

- [016] Print → \`docs/task/016-print.md\`
- [ ] \`17\` Share
  - Doc: [it](docs/task/017-share.md)
- [002] Pipes

\`\`\`
| 99 | Example |
\`\`\`

## Testing
- \`npm test\` passes
- 200 requests were answered

| Command | Result |
|---|---|
| npm test | ok |

## Ready to Ship
| ID | Task | Merged |
|---|---|---|
| 3 | Log in | ✅ Jan 26 |
| 4 | Log out | No |

## Backlog
- [020] Themes

## Known Issues
- It is slow on Mondays

## Cancelled
- [021] Fax
`;

test.each(['\n', '\r\n', '\r'])('rows and bullets are tasks, and legends and logs are not (%j)', (newline) => {
  const reading = read(MIXED.trimEnd().replaceAll('\n', newline));
  expect(summary(reading)).toEqual([
    '1 done Set up',
    '2 done Pipes | filters',
    '014 pending Export',
    'T015 pending Import',
    '016 pending Print',
    '17 pending Share',
    '3 done Log in',
    '4 in-flight Log out',
    '020 blocked Themes',
    '021 blocked Fax',
  ]);
  expect(reading.warnings).toContainEqual(expect.stringMatching(/^TASKS.md:25: task 2 is also on line 10/));
  expect(reading.tasks.at(-1).refusal.reason).toContain('Cancelled');
});

test.each([
  ['quoted', (name, value) => `> **${name}:** ${value}`, '# Export\n\n', ''],
  ['bold', (name, value) => `**${name}**: ${value}`, '# Export\n\n', ''],
  ['bullets', (name, value) => `- ${name.toUpperCase()}: ${value}`, '# Export\n\n', ''],
  ['front matter', (name, value) => `${name.toLowerCase().replace(' ', '_')}: "${value}"`, '---\n', '\n---'],
])('a document gives its fields as %s', (_, field, head, foot) => {
  const fields = {
    Status: 'Planned',
    Priority: 'LOW (later)',
    Type: 'bugfix',
    'Version Impact': 'patch',
    'Recommended Tier': 'deep',
    Automation: 'manual',
    'Depends on': 'Task 001 (sprint 4), T003',
  };
  const text = `${head}${Object.entries(fields)
    .map((each) => field(...each))
    .join('\n')}${foot}

## File Changes
| Action | File | Why |
|---|---|---|
| CREATE | \`src/export.ts\` | like \`src/import.ts\` |
| MODIFY | \`TASKS.md\` | status |
- src/menu.ts - one entry

## Acceptance Criteria
- [ ] It writes CSV

## Implementation Notes
Status: fine
`;
  const files = folder({ 'TASKS.md': MIXED, 'docs/task/014-export.md': text });
  expect(readFrom(files).tasks[2]).toMatchObject({
    aliases: expect.arrayContaining(['14', '014', '014-export']),
    ...{ priority: 3, type: 'bugfix', impact: 'patch', model: 'deep', manual: true, dependsOn: ['1', '3'] },
    ...{ files: ['src/export.ts', 'src/menu.ts'], acceptance: ['It writes CSV'] },
  });
  record(files, '014', 'in-progress');
  expect(files.read('docs/task/014-export.md').toString()).toBe(text.replace('Planned', 'In Progress'));
});

test.each([
  ['[the importer](015-import.md) and #16', ['T015', '016'], null],
  ['all prior', ['1', '2', '014', 'T015', '016', '3', '4'], null],
  ['001-003', ['1', '2', '3'], null],
  ['None (follows 014)', [], null],
  ['021', [], 'cancelled'],
  ['88', [], 'not on the board'],
])('"Depends on: %s"', (stated, dependsOn, warning) => {
  const { tasks, warnings } = read(MIXED, { 'docs/task/017-share.md': `**Depends on:** ${stated}\n` });
  expect(tasks.find(({ id }) => id === '17').dependsOn).toEqual(dependsOn);
  expect(warnings.filter((each) => each.includes('depends on'))).toEqual(
    warning ? [expect.stringContaining(warning)] : [],
  );
});

test('a document that has moved is found by its id, and one that is gone is reported', () => {
  const { tasks, warnings } = read(MIXED, { 'docs/task/old/14-csv.md': '# Export\n' });
  expect([tasks[2].doc, tasks[4].doc]).toEqual(['docs/task/old/14-csv.md', null]);
  expect(warnings).toContainEqual(expect.stringContaining('docs/task/016-print.md, does not exist'));
});

test('one id for two planned tasks is refused, and a bullet with no id is reported', () => {
  const { tasks, warnings } = read('## Planned\n- [001] Tea\n- [001] Coffee\n- Cake\n');
  expect(tasks[0].refusal.reason).toContain('lines 2 and 3');
  expect(warnings[0]).toContain('TASKS.md:4: this is not read as a task');
});

test.each([
  ['STATE.md', '# State\n## Current\n- [ ] think\n## Completed\n- [x] 01: start\n'],
  ['plan.md', '# Plan\n## Phase 1: Start\n## Testing\n- [ ] `1` one\n## Done\n| ID | Task |\n|--|--|\n| 1 | x |\n'],
])('%s is no board', (name, text) => {
  expect(board.recognises(sourceOf(folder({ [name]: text }), name, name))).toBe(false);
});

test('a merged row takes the columns of Ready to Ship, and gets its own back after an undo', () => {
  const text = boardFile(['auth', 'cart']);
  const files = folder({ 'TASKS.md': text, 'docs/task/002-cart.md': '> **Priority:** HIGH\n> **Created:** Jan 5\n' });
  expect(record(files, '2', 'merged')).toContain(
    '| 2 | cart | agent/2 | - | ✅ Jan 26 | [002-cart.md](docs/task/002-cart.md) |',
  );
  expect(record(files, '2', 'planned')).toBe(text);
});

test.each([
  boardFile(['auth']),
  '## Planned\n| Title | Doc |\n|--|--|\n| auth | docs/task/001-auth.md |\n',
  '## Planned\n\n- [ ] `1` auth\n\n## Done\n',
  '## To do\n\n## Done\n- [001] auth → `docs/task/001-auth.md`',
])('new tasks get the next numbers and a document each', (text) => {
  const files = folder({ 'TASKS.md': text });
  const tasks = [
    { id: 'cart', description: 'Cart | basket', dependsOn: ['1'], files: ['src/cart.ts'], acceptance: ['It adds'] },
    { description: 'Pay\n## File Changes\n- `not/this.ts`', dependsOn: ['cart'] },
  ];
  const ids = addTasks(
    files,
    'TASKS.md',
    tasks.map((task) => newTaskSchema.parse(task)),
  );
  expect(ids.map(Number)).toEqual([2, 3]);
  expect(readFrom(files).tasks.filter(({ id }) => ids.includes(id))).toMatchObject([
    {
      title: 'Cart | basket',
      status: 'pending',
      doc: 'docs/task/002-cart.md',
      files: ['src/cart.ts'],
      acceptance: ['It adds'],
    },
    { title: 'Pay', dependsOn: [ids[0]], files: [] },
  ]);
});

const BOARDS = [
  [boardFile(['a', 'b', 'c']), ['1', '2', '3']],
  [MIXED, ['014', 'T015', '016', '17', '4']],
  [
    '## Planned\n\n- [ ] `1` a\n  - Goal: x\n\n- [ ] Tidy up\n\n## In Progress\n\nNone\n\n## Testing\n\n## Ready to Ship\n',
    ['1', 'tidy-up'],
  ],
  [
    '## Planned\n| Task | Doc |\n|--|--|\n| a | docs/task/one.md |\n| b | - |\n## Shipped\n| Task | PR |\n|--|--|\n',
    ['one', 'b'],
  ],
];
const STATUS = { planned: 'pending', merged: 'done' };
const stories = fc
  .tuple(fc.constantFrom(...BOARDS), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean())
  .chain(([[text, ids], newline, isOpen]) =>
    fc.record({
      text: fc.constant((isOpen ? text.trimEnd() : text).replaceAll('\n', newline)),
      moves: fc.array(
        fc.tuple(
          fc.constantFrom(...ids),
          fc.constantFrom('planned', 'in-progress', 'testing', 'approved', 'ready-to-ship', 'merged'),
        ),
        { maxLength: 8 },
      ),
    }),
  );

test('a move changes only the lines of its task, and is safe to repeat', () => {
  fc.assert(
    fc.property(stories, ({ text, moves }) => {
      const files = folder({ 'TASKS.md': text });
      const linesOf = (each) => each.split(/\r\n|\r|\n/);
      for (const [id, progress] of moves) {
        const [before, known] = [files.read('TASKS.md').toString(), readFrom(files).tasks];
        const after = record(files, id, progress);
        expect(record(files, id, progress)).toBe(after);
        const line = known.find((task) => task.id === id).lineOf() - 1;
        const own = linesOf(before)[line + 1]?.startsWith('  ') ? 2 : 1;
        const kept = linesOf(before).toSpliced(line, own).filter(Boolean);
        const added = linesOf(after).filter((each) => (each === kept[0] ? !kept.shift() : each !== ''));
        expect(kept).toEqual([]);
        // At most a heading and a table's header come with it.
        expect(added.length).toBeLessThanOrEqual(own + 3);
        expect(/[\r\n]$/.test(after)).toBe(/[\r\n]$/.test(before));
        expect(new Set(after.match(/\r\n|\r|\n/g)).size).toBe(1);

        const now = readFrom(files).tasks;
        const others = (tasks) => summary({ tasks: tasks.filter((task) => task.id !== id) }).sort();
        expect(others(now)).toEqual(others(known));
        expect(now.find((task) => task.id === id)).toMatchObject({
          title: known.find((task) => task.id === id).title,
          ...(progress in STATUS && { status: STATUS[progress] }),
        });
      }
    }),
    seeded(),
  );
});

test('moves are taken back exactly, and a line that the person has added meanwhile stays', () => {
  fc.assert(
    fc.property(stories, fc.nat(), ({ text, moves }, place) => {
      const files = folder({ 'TASKS.md': text });
      const shown = moves.reduce((_, move) => record(files, ...move), text);
      const lines = splitLines(shown);
      const mine = `mine${/\r\n|\r|\n/.exec(text)[0]}`;
      const reverted = revertEdit(text, shown, lines.toSpliced(place % lines.length, 0, mine).join(''));
      // Null when it went in among lines of ours.
      fc.pre(reverted !== null);
      expect(reverted).toContain('mine');
      expect(reverted.replace(/mine(\r\n|\r|\n)|(\r\n|\r|\n)mine$/, '')).toBe(text);
    }),
    seeded(),
  );
});

test('a board of 1.5 MB is read', () => {
  const names = Array.from({ length: 12_000 }, (_, at) => `a-task-with-a-fairly-long-name-${at}`);
  expect(read(`${boardFile(names)}\n- ${'[ ('.repeat(50_000)}\n`).tasks).toHaveLength(names.length);
});

test('colour codes that were pasted with a row do not shift its columns', () => {
  const green = (row) => `\x1b[32m${row}\x1b[0m`;
  const text = `## Planned\n\n${green('| ID | Task |')}\n|---|---|\n${green('| 2 | Menu |')}\n| 3 | Export |\n`;
  expect(summary(read(text))).toEqual(['2 pending Menu', '3 pending Export']);
});
