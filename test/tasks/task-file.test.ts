import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { withTaskDone } from '../../src/tasks/formats/state-edit.ts';
import { currentWave, isReady } from '../../src/tasks/graph.ts';
import { parseTaskFile } from '../../src/tasks/task-file.ts';
import { seeded } from '../support/seeds.ts';

const fenced = (yaml, after = '') => `# Plan\n\n\`\`\`yaml\ntasks:\n${yaml}\n\`\`\`\n${after}`;
const parse = (text) => parseTaskFile(Buffer.from(text), 'STATE.md');
const done = (text, id = 'a', summary = 'It works') =>
  withTaskDone(Buffer.from(text), 'STATE.md', id, summary).toString();

test('ids stay as written, defaults apply, and waves follow the dependencies', () => {
  const { graph, phase, warnings } = parse(
    `## Current Phase\nWave 1 — Foundation\n\n\`\`\`yaml\nother: thing\n\`\`\`\n${fenced(`
  - { id: 037, status: done }
  - id: 1.10
    description: |
      First line
      Second line
    depends_on: [037]
    owner: me
  - { id: 'null', depends_on: [037, 1.10], parallel: false, dependson: [x] }`)}`,
  );
  const tasks = [...graph.values()];
  expect(
    tasks.map((task) => [task.id, task.title, task.status, task.wave, task.parallel, isReady(task, graph)]),
  ).toEqual([
    ['037', '037', 'done', 1, true, false],
    ['1.10', 'First line', 'pending', 2, true, true],
    ['null', 'null', 'pending', 3, false, false],
  ]);
  expect([currentWave(tasks), phase]).toEqual([2, 'Wave 1 — Foundation']);
  expect(warnings).toEqual([expect.stringMatching(/^STATE.md:19: .*"dependson".*did you mean "depends_on"/)]);
});

test.for([
  ['  - id: a\n   description: x', /^STATE.md:6: broken YAML/],
  ['  - id: a\n    description: x\n      - id: b', /^STATE.md:6: broken YAML/],
  ['  - id: a\n    description: x\n      status: done', /^STATE.md:6: broken YAML/],
  ['  - id: a\n    id: b', /^STATE.md:6: broken YAML/],
  ['  - id: a\n    acceptance:\n    - works\n    - id: b', /^STATE.md:8: "acceptance" of task 1 must be a list/],
  ['  - id: a\n    status: done\n    Status: pending', /^STATE.md:7: "status" is given twice/],
  ['  - id: a\n    description: *nothing', /^STATE.md:\d: broken YAML/],
  ['  - id: a\n  - id: a', /^STATE.md:6: the id "a" is already used on line 5/],
  ['  - id: a\n    depends_on: [b]', /^STATE.md:6: task "a" depends on "b", which does not exist/],
  [
    '  - { id: z, depends_on: [a] }\n  - { id: a, depends_on: [b] }\n  - { id: b, depends_on: [a] }',
    /^STATE.md:6: dependency cycle: a → b → a$/,
  ],
  ['  - { id: a, depends_on: [a] }', /^STATE.md:5: dependency cycle: a → a$/],
  ['  - id: a\n    status: nearly', /^STATE.md:6: task "a" has an unknown status "nearly"/],
  ['  - id: a\n    parallel: maybe', /^STATE.md:6: task "a" has an unknown parallel "maybe"/],
  ['  - description: no id', /^STATE.md:5: "id" of task 1 is missing/],
  ['  - just words', /^STATE.md:5: task 1 must be a group of fields/],
  ['  a: b', /^STATE.md:4: "tasks" must be a list/],
  ['  - id: a\n```\n```yaml\ntasks: []', /^STATE.md:7: a second yaml fence/],
])('%j is refused with its line and a next step', ([yaml, message]) => {
  expect(() => parse(fenced(yaml))).toThrow(
    expect.objectContaining({ message: expect.stringMatching(message), hint: expect.any(String), exitCode: 2 }),
  );
});

test('a chain of ten thousand tasks is read', () => {
  const { graph } = parse(
    fenced(
      Array.from(
        { length: 10_000 },
        (_, index) => `  - { id: t${index}, depends_on: [${index ? `t${index - 1}` : ''}] }`,
      ).join('\n'),
    ),
  );
  expect([graph.get('t9999').wave, graph.get('t0').chain]).toEqual([10_000, 10_000]);
});

test.for([
  [
    '  - id: a\n    status:   pending   # why\n    mine: [1,  2]',
    '  - id: a\n    status:   done   # why\n    mine: [1,  2]',
  ],
  ['  - id: a\n    status: "in-flight"', '  - id: a\n    status: "done"'],
  ['  - id: a # note\n    description: x', '  - id: a # note\n    status: done\n    description: x'],
  ['  - id: a\n    status:\n    description: x', '  - id: a\n    status: done\n    description: x'],
  ['  - {id: a}', '  - {id: a, status: done}'],
  [
    '  - { id: b, status: &s pending }\n  - { id: a, status: *s }',
    '  - { id: b, status: &s pending }\n  - { id: a, status: done }',
  ],
])('marking %j done changes only the status', ([before, after]) => {
  expect(done(fenced(before))).toBe(fenced(after, '\n## Completed\n\n- `a` — It works\n'));
});

test('the line goes at the end of the Completed list, and only a plain "Wave N" is kept current', () => {
  const tasks = (status) => fenced(`  - { id: a, status: ${status} }\n  - { id: b, depends_on: [a] }`);
  const page = (phase, status, added) =>
    `## Current Phase\n${phase}\n${tasks(status)}## Completed\n\n- old\n  more\n${added}\nProse.\n\n## Next\n- item`;
  expect(done(page('Wave 1', 'pending', ''))).toBe(page('Wave 2', 'done', '- `a` — It works\n'));
  expect(done(page('Wave 1 — mine', 'pending', ''))).toBe(page('Wave 1 — mine', 'done', '- `a` — It works\n'));
});

test('an edit that would change another task is refused', () => {
  expect(() => done(fenced('  - { id: a, status: &s pending }\n  - { id: b, status: *s }'))).toThrow(
    'would change other tasks too',
  );
});

test('for any ids, summary, line ending and encoding, all other bytes are kept and a second edit changes nothing', () => {
  const ids = fc.uniqueArray(fc.stringMatching(/^[!-~]([ -~]{0,8}[!-~])?$/), { minLength: 1, maxLength: 5 });
  const encodings = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  );
  fc.assert(
    fc.property(
      ids,
      fc.constantFrom('ok', '```\n```yaml\ntasks: []', '\x1b[2J## Completed $&'),
      fc.constantFrom('\n', '\r\n'),
      encodings,
      (names, summary, newline, encode) => {
        const page = (status, added) =>
          encode(
            `é\n\`\`\`yaml\n${stringify({ tasks: names.map((id, index) => ({ id, status: index ? 'pending' : status })) })}\`\`\`\n## Completed\n- old${added}\n`.replaceAll(
              '\n',
              newline,
            ),
          );
        const edited = withTaskDone(page('pending', ''), 'STATE.md', names[0], summary);
        const added = edited
          .toString(edited[0] === 0xff ? 'utf16le' : 'utf8')
          .split(newline)
          .at(-2);
        expect(added).toMatch(/^- `.* — [^\x1b]+$/);
        expect(edited.equals(page('done', `\n${added}`))).toBe(true);
        expect(withTaskDone(edited, 'STATE.md', names[0], summary)).toBe(edited);
      },
    ),
    seeded(200),
  );
});

test.for([
  ['STATE.md', ' \n', 'the file is empty'],
  ['TASKS.md', '# Tasks\n- [ ] Log in\n', 'it is not a board, a plan or a contract'],
  ['tasks.json', '// mine\n{ "tasks": [{ "id": 1, "title": "Log in" }] }', 'it is not a file of Task Master or beads'],
])('%s in no format is refused for what it is', ([name, text, cause]) => {
  expect(() => parseTaskFile(Buffer.from(text), name)).toThrow(`${name}:1: no task graph: ${cause}`);
});
