import { expect, test } from 'vitest';
import { Draft } from '../../src/tasks/files.ts';
import { formatOf, parseTaskFile, sourceOf } from '../../src/tasks/task-file.ts';

function shipped(text) {
  const draft = new Draft({ read: (file) => (file === 'TASKS.md' ? Buffer.from(text) : null), list: () => null });
  const source = sourceOf(draft, 'TASKS.md', 'TASKS.md');
  formatOf(source).ship(source, {
    tasks: [{ id: '1', pull: 7 }],
    version: 'v1.1.0',
    at: new Date(2027, 0, 26).getTime(),
  });
  return draft.read('TASKS.md').toString();
}

const PLANNED = '# Board\n\n## Planned\n\n- [2] Later\n\n';
const READY = '## Ready to Ship\n\n| ID | Task | PR | Merged |\n|--|--|--|--|\n';

test.each([
  [
    'no Shipped section',
    `${READY}| 1 | Cart | [#7](x/pull/7) | ✅ Jan 2 |\n`,
    `${READY}\n## Shipped\n\n| ID | Task | PR | Release | Shipped |\n| --- | --- | --- | --- | --- |\n| 1 | Cart | [#7](x/pull/7) | v1.1.0 | Jan 26 |\n`,
  ],
  [
    'no column for the version',
    `${READY}| 1 | Cart | - | ✅ Jan 2 |\n\n## Shipped\n\n| ID | Task | PR |\n|--|--|--|\n`,
    `${READY}\n## Shipped\n\n| ID | Task | PR |\n|--|--|--|\n| 1 | Cart (v1.1.0, Jan 26) | #7 |\n`,
  ],
  [
    'bullets, which a merge puts under Shipped',
    '## Shipped\n\n- [1] Cart\n',
    '## Shipped\n\n- [1] Cart (v1.1.0, Jan 26)\n',
  ],
])('a board with %s takes the release, once', (_, before, after) => {
  const read = (text) => parseTaskFile(Buffer.from(PLANNED + text), 'TASKS.md').graph.get('1');
  expect(shipped(PLANNED + before)).toBe(PLANNED + after);
  expect(shipped(PLANNED + after)).toBe(PLANNED + after);
  expect([read(before), read(after)]).toMatchObject([
    { status: 'done', released: false },
    { status: 'done', released: true },
  ]);
});
