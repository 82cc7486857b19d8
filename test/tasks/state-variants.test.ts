import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Draft } from '../../src/tasks/files.ts';
import { withTaskDone, withTaskReopened } from '../../src/tasks/formats/state-edit.ts';
import { addTasks, parseTaskFile } from '../../src/tasks/task-file.ts';
import { decode } from '../../src/text/encoding.ts';
import { seeded } from '../support/seeds.ts';

const NAME = 'STATE.md';
const fenced = (yaml) => `# Plan\n\n\`\`\`yaml\n${yaml}\n\`\`\`\n`;
const parse = (content) => parseTaskFile(Buffer.from(content), NAME);
const tasksOf = (content) => [...parse(content).graph.values()];

function added(content, tasks) {
  const draft = new Draft({ read: () => Buffer.from(content), list: () => null });
  const ids = addTasks(
    draft,
    NAME,
    tasks.map((task) => ({ dependsOn: [], files: [], acceptance: [], ...task })),
  );
  return { ids, bytes: draft.read(NAME) };
}

const encodings = fc.constantFrom(
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
  (text) => Buffer.from(text.replaceAll('—', '\x97').replaceAll('✓', '&#x2713;'), 'latin1'),
);
const habits = fc.record({
  encode: encodings,
  newline: fc.constantFrom('\n', '\r\n', '\r'),
  ending: fc.constantFrom('\n', ''),
  marker: fc.constantFrom('```', '~~~', '````'),
  language: fc.constantFrom('yaml', 'yml', 'YAML', ' yaml title="graph"'),
  first: fc.constantFrom('', '```sh\nmake\n```\n', '```yaml\ntasks:\n  - name: install\n```\n'),
  key: fc.constantFrom(
    (key) => key,
    (key) => key.toUpperCase(),
  ),
  dependsOn: fc.constantFrom('depends_on: [1]', 'depends-on: 1', 'dependsOn: 1', 'Depends On: "1"'),
  words: fc.constantFrom(
    ['done', 'pending', 'in-flight'],
    ['Completed', 'To Do', 'In Progress'],
    ['DONE', 'OPEN', 'WIP'],
  ),
  yes: fc.constantFrom('true', 'yes', 'Yes', 'TRUE'),
  description: fc.constantFrom('"Café: fix #12"', 'Café: fix #12', 'Café: fix #12 # soon'),
  indent: fc.constantFrom('', '  ', '    '),
});

function page(habit, isMerged = false) {
  const { encode, newline, ending, marker, language, first, key, dependsOn, yes, description, indent } = habit;
  const [done, pending, started] = habit.words;
  const rows = [
    `- ${key('id')}: 1`,
    `  ${key('status')}: ${done}`,
    `- ${key('id')}: 2`,
    `  ${key('description')}: ${description}`,
    `  ${key('status')}: ${isMerged ? done : pending}  # mine`,
    `  ${dependsOn}`,
    `  ${key('parallel')}: ${yes}`,
    `- { ${key('id')}: 3, ${key('status')}: ${started}, depends_on: 2 }`,
  ].map((row) => `${indent}${row}\n`);
  const text = `## Current Phase\nWave ${isMerged ? 3 : 2}\n${first}${marker}${language}\n${key('tasks')}:\n${rows.join('')}${marker}\n## Completed\n- old${isMerged ? '\n- `2` — Works ✓' : ''}${ending}`;
  return encode(text.replaceAll('\n', newline));
}

test('however the file is saved, it reads the same, and a status changes only the lines that it must', () => {
  fc.assert(
    fc.property(habits, (habit) => {
      const [before, after] = [page(habit), page(habit, true)];
      expect(parse(before)).toMatchObject({ format: 'state', warnings: [] });
      expect(tasksOf(before)).toMatchObject([
        { id: '1', status: 'done' },
        { id: '2', status: 'pending', title: 'Café: fix #12', dependsOn: ['1'], parallel: true },
        { id: '3', status: 'in-flight', dependsOn: ['2'] },
      ]);
      expect(withTaskDone(before, NAME, '2', 'Works ✓').toString('latin1')).toBe(after.toString('latin1'));
      if (habit.words[1] === 'pending') expect(withTaskReopened(after, NAME, '2').equals(before)).toBe(true);
    }),
    seeded(100),
  );
});

test('any text can be added to any file, reads back as it was, and leaves the rest alone', () => {
  const pieces = [
    'a',
    'é',
    '✓',
    '🚀',
    ' ',
    '\n',
    '\n\n',
    '\r',
    '\t',
    ': ',
    ' #',
    '"',
    "'",
    '\\',
    '```',
    '~~~',
    '- ',
    'id: ',
    '[',
    '}',
    ',',
    '|',
    '&',
    '*',
    '\x1b',
    '\x85',
    '\u00a0',
    '\ufdd0',
    'tasks:',
    '---',
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => `${parts.join('')}z`.trim());
  const layouts = [
    'tasks:',
    'tasks: [] # none',
    'tasks: [\n  {id: 1},\n]',
    '{ "tasks": [] }',
    'tasks:\n- id: 1\n  description: |\n    x\n# end\nmore: 1',
  ];
  const files = fc.oneof(
    habits.map((habit) => page(habit)),
    fc.constantFrom(...layouts).map(fenced),
  );
  fc.assert(
    fc.property(files, text, text, (before, description, criterion) => {
      const task = { description, acceptance: [criterion], files: [criterion] };
      const { bytes } = added(before, [task, task]);
      const plain = (tasks) => JSON.parse(JSON.stringify(tasks));
      expect(plain(tasksOf(bytes))).toMatchObject([...plain(tasksOf(before)), task, task]);
      expect(parse(bytes).warnings).toEqual([]);
    }),
    seeded(200),
  );
});

test.for([
  [
    'tasks: []  # none',
    'tasks:  # none\n  - id: fix-cart\n    description: Fix the cart\n    status: pending\n    depends_on: []',
  ],
  [
    'tasks: [{id: a}]',
    'tasks: [{id: a}, { id: fix-cart, description: Fix the cart, status: pending, depends_on: [] }]',
  ],
  [
    'Tasks:\n\n-   Id: fix-cart\n    Status: Todo\n    depends-on: [] # no\n# end',
    'Tasks:\n\n-   Id: fix-cart\n    Status: Todo\n    depends-on: [] # no\n\n-   Id: fix-cart-2\n    Description: Fix the cart\n    Status: Todo\n    depends-on: []\n# end',
  ],
])('a task is added to %j in its style', ([before, after]) => {
  const crlf = (yaml) => fenced(yaml).replaceAll('\n', '\r\n');
  expect(added(crlf(before), [{ description: 'Fix the cart' }]).bytes.toString()).toBe(crlf(after));
});

test.for([
  ['description: `run` takes: a flag', { description: '`run` takes: a flag' }],
  ['description: [API] Add: paging', { description: '[API] Add: paging' }],
  ['description: "Save" fails', { description: '"Save" fails' }],
  ['description: **Bold** move:', { description: '**Bold** move:' }],
  ['description: Long: and\n    wrapped, see: this', { description: 'Long: and wrapped, see: this' }],
  ['acceptance:\n  - Returns: 200\n  - ok', { acceptance: ['Returns: 200', 'ok'] }],
  ['depends_on: A, b', { dependsOn: ['a', 'b'] }],
  ['status: ✔️ Done.', { status: 'done' }],
  ['depends_on: None', { dependsOn: [] }],
  ['Automation: Manual\n  Version Impact: Minor', { manual: true, impact: 'minor' }],
  ['manual: yes\n  impact: high', { manual: true, impact: null }],
])('%j is read as it is meant', ([fields, task]) => {
  expect(tasksOf(fenced(`tasks:\n- id: a\n- id: b\n- id: c\n  ${fields}`))[2]).toMatchObject(task);
});

test.for([
  [`${fenced('tasks:\n- id: a')}- id: b\n`, 7],
  [fenced('tasks:\n- id: a') + fenced('- id: b'), 10],
  [fenced('tasks:\n- id: a\n  description: |\n    text\n    - id: b'), 6],
  [fenced('tasks:\n- id: a\n  subtasks:\n  - id: b'), 6],
  [fenced('tasks:\n- id: a\nlater:\n- id: b'), 6],
])('the task that %j leaves out is named', ([text, line]) => {
  expect(parse(text).warnings).toContainEqual(expect.stringContaining(`STATE.md:${line}: "b" looks like a task`));
});

test('any bytes that are read at all are written back as they came', () => {
  const parts = fc.constantFrom('a', '\xe9', '\x97', '\x80', '&#x2713;', '&#x2014;', '&#x0100;', '&#xD800;', '\r\n');
  fc.assert(
    fc.property(fc.array(parts), (some) => {
      const bytes = Buffer.from(some.join(' '), 'latin1');
      const { text, encode } = decode(bytes, NAME);
      expect(encode(text).equals(bytes)).toBe(true);
    }),
    seeded(),
  );
});

test.for([
  ['caf\xc3\xa9\ncaf\xe9', 'STATE.md:2: the file is not UTF-8 text here'],
  ['\n\xcf\xf0\xe8\xe2\xe5\xf2', 'STATE.md:2: the file is not UTF-8 text, nor UTF-16 or Windows-1252'],
])('%j is in no encoding that can be told', ([latin, message]) => {
  expect(() => parse(Buffer.from(latin, 'latin1'))).toThrow(message);
});
