import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UserError } from '../../src/errors.ts';
import { readLabel, withKeys } from '../../src/tasks/formats/plan-boxes.ts';
import { readSource } from '../../src/tasks/task-file.ts';
import { damaged, seeded } from '../support/seeds.ts';
import { FORMATS } from '../support/task-formats.ts';
import { written } from '../support/written-tasks.ts';

const PIECES = [
  ...'\n\r\t :-#|[]{}<>"\'`*&!,\\0é\x1b\u2028\ufeff\u00a0',
  ...[
    '\n\n',
    '\r\n',
    '  ',
    '```',
    '```yaml\n',
    '~~~',
    '---\n',
    '<!--',
    '-->',
    '## ',
    '- ',
    '- [x] ',
    '- [ ] ',
    ': ',
    ' ✓',
  ],
  ...[
    '&a ',
    '*a',
    '<<: *a',
    '!!binary ',
    '? ',
    '|\n',
    '>-\n',
    'null',
    '[]',
    '{}',
    'true',
    '1e999',
    '-1',
    '1-3',
    '01',
    '1.1',
  ],
  ...[
    '__proto__',
    'constructor',
    'toString',
    'id',
    'status',
    'done',
    'Phase 1',
    'Done',
    'Planned',
    '</plan>',
    '<plan>',
  ],
];

const graphs = fc
  .array(fc.record({ needs: fc.array(fc.nat(), { maxLength: 2 }), done: fc.boolean() }), { minLength: 1, maxLength: 4 })
  .map((tasks) =>
    tasks.map(({ needs, done }, at) => ({
      needs: at === 0 ? [] : [...new Set(needs.map((each) => each % at))].sort(),
      done,
      text: 'Build it',
    })),
  );

/** The file as it is read, or null if it is refused in the proper way. */
function readOrRefuse(files) {
  return orRefuse(() => readSource(files.source()));
}

function orRefuse(act) {
  try {
    return act();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    expect(error.hint).toBeTruthy();
    return null;
  }
}

const statuses = ({ graph }) => Object.fromEntries([...graph.values()].map(({ id, status }) => [id, status]));

describe.each(Object.entries(FORMATS))('%s', (name, { file, prefix, write }) => {
  const broken = fc.tuple(graphs, fc.nat()).chain(([tasks, pick]) => {
    const texts = write(tasks);
    const victim = Object.keys(texts)[pick % Object.keys(texts).length];
    return damaged(fc.constant(texts[victim]), PIECES).map((text) => ({ ...texts, [victim]: text }));
  });

  test('any graph is read as it was written', () => {
    fc.assert(
      fc.property(graphs, (tasks) => {
        const { format, graph } = readSource(written(null, write(tasks), file).source());
        expect([format, graph.size]).toEqual([name, tasks.length]);
        for (const [at, { needs, done }] of tasks.entries())
          expect(graph.get(`${prefix}${at + 1}`)).toMatchObject({
            status: done ? 'done' : 'pending',
            dependsOn: needs.map((each) => `${prefix}${each + 1}`),
          });
      }),
      seeded(30),
    );
  });

  test('a damaged file is refused with a next step, or is a sound graph in which a merge marks one task, once', () => {
    fc.assert(
      fc.property(broken, fc.nat(), (texts, pick) => {
        const files = written(null, texts, file);
        const before = readOrRefuse(files);
        if (before === null) return;
        for (const task of before.graph.values()) {
          expect(task.id).toMatch(/^[^\p{Cc}]+$/u);
          expect(task.title).toMatch(/^[^\p{Cc}]+$/u);
          expect(task.lineOf()).toBeGreaterThan(0);
          for (const id of task.dependsOn) expect(before.graph.get(id).wave).toBeLessThan(task.wave);
        }

        const open = [...before.graph.values()].filter(({ status, refusal }) => status === 'pending' && !refusal);
        if (!before.runnable || open.length === 0) return;
        const { id } = open[pick % open.length];
        const change = { id, findings: { boxes: { verified: boxKeys(before.graph.get(id)), allPass: true } } };
        if (orRefuse(() => files.record(change) ?? true) === null) return;
        const once = files.names().map((each) => files.text(each));
        expect(statuses(readSource(files.source()))).toEqual({ ...statuses(before), [id]: 'done' });
        files.record(change);
        expect(files.names().map((each) => files.text(each))).toEqual(once);
      }),
      seeded(400),
    );
  });
});

function boxKeys({ acceptance }) {
  return withKeys(acceptance.flatMap((label) => readLabel(label) ?? [])).map(({ key }) => key);
}
