import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plan } from '../../src/tasks/formats/plan.ts';
import { readLabel, withKeys } from '../../src/tasks/formats/plan-boxes.ts';
import { seeded } from '../support/seeds.ts';
import { written } from '../support/written-tasks.ts';

const file = (text, more = {}) => written(plan, { 'docs/plans/p.md': text, ...more });
const read = (text, more) => file(text, more).read();
const ids = (text) => read(text).tasks.map(({ id }) => id);
const order = (text) => read(text).tasks.map(({ id, dependsOn }) => `${id}<${dependsOn}`);
const keysOf = ({ acceptance }) => withKeys(acceptance.map(readLabel)).map(({ key }) => key);
const F = '```';

test.each([
  ['## Phase 0: Set up', '0', 'Set up'],
  ['### PHASE 1.5 - Half', '1.5', 'Half'],
  ['#### phase 2a — Left', '2a', 'Left'],
  ['## Phase A.1: Letters', 'A.1', 'Letters'],
  ['## 🚧 **Phase 3: Bold** ##', '3', 'Bold'],
  ['## 4. Phase II (a week): Roman', 'II', 'Roman'],
  ['### phase-1.1: Dashed ✓', '1.1', 'Dashed'],
  ['## Phase 7', '7', 'Phase 7'],
])('%s is a phase', (heading, id, title) => {
  expect(read(`# Phase 9: The plan\n\n${heading}\n`).tasks).toMatchObject([{ id, title, partOf: 'plan' }]);
});

test('other headings, appendices, comments and fences hold no phases', () => {
  const { tasks, warnings } = read(`## Phases
## Phase 1: One
### Phase Success Criteria
### Phase 1 notes
${F}markdown
${F}sh
ls
${F}
## Phase 8: Quoted
${F}
~~~
## Phase 9: Quoted
~~~
<!--
## Phase 7: Dropped
-->
## Phase 2: Two
## Appendix
### Phase 1
### Phase 2: Two
`);
  expect([tasks.map(({ id }) => id), warnings]).toEqual([['1', '2'], []]);
  expect(file('# Notes\n## Phase Success Criteria\n').isRecognised()).toBe(false);
});

test('what might have been a phase is never dropped in silence', () => {
  const { tasks, warnings } = read(`## Phase 1: A\n## Phase 1: B\n##### Phase 5: Deep\n${F}js\n## Phase 2: C\n`);
  expect(tasks.map(({ id }) => id)).toEqual(['1', '2']);
  expect(warnings.join('\n')).toMatch(
    /:2: phase 1 is already on line 1.*\n.*:3: .*not read as a phase.*\n.*:4: .*never/,
  );
});

test('a phase that only calls itself complete is pending, with a warning', () => {
  const { tasks, warnings } = read('## Phase 1: A (COMPLETED)\n## Phase 2: B - Done ✓\n## Phase 3: Auto-complete\n');
  expect(tasks.map(({ status }) => status)).toEqual(['pending', 'done', 'pending']);
  expect(warnings).toEqual([expect.stringContaining(':1: phase 1 is called complete')]);
});

test('the leaves are the work, and a group’s own boxes are the plan’s', () => {
  const text =
    '## Phase 1: G ✅\n### Phase 1.1: A\n## Phase 2: H\n### Phase 2.1: B\n### Phase 2.2: C\n### Checks\n- [ ] Both\n## Future testing\n- [ ] No\n## Final verification\n- [ ] All\n';
  expect(read(text).tasks.map(({ id, status }) => `${id} ${status}`)).toEqual([
    '1.1 done',
    '2.1 pending',
    '2.2 pending',
  ]);
  expect(read(text).wholes).toMatchObject([{ id: 'plan', acceptance: ['Box 1: Both', 'Box 2: All'] }]);
});

test.each([
  ['', 'pending'],
  ['- [x] a\n* [X] b', 'done'],
  ['- [x] a\n  - [ ] b', 'pending'],
  ['- [x] a\n#### Manual Verification:\n##### Phone\n- [ ] b', 'done'],
  ['#### Manual\n- [ ] b\n#### Automated\n- [ ] a\n- [x] c', 'pending'],
  ['- [x] a\n\n**Manual:**\n- [ ] b\n\n- [ ] c', 'done'],
  ['**Manual:**\n- [ ] b\n\n**Automated:**\n- [x] a\n- [ ] c', 'pending'],
  ['- Manual:\n  - [ ] b\n- Automated:\n  - [x] a', 'done'],
  ['- Manual:\n  - [ ] b\n- [x] a\n- [ ] c', 'pending'],
  ['- [x] a\n- [ ] Manual: b', 'done'],
  ['- [x] a\n- [ ] Write the manual', 'pending'],
  ['- [x] a\n- Update the manual\n  - [ ] b', 'pending'],
  ['### Manual\n- [ ] b', 'pending'],
  [`- [x] a\n${F}\n- [ ] b\n${F}`, 'done'],
])('a phase with %j is %s', (body, status) => {
  expect(read(`## Phase 1: Manual entry\n${body}`).tasks[0].status).toBe(status);
});

test('phases run in order, unless they say what they depend on', () => {
  expect(
    order(`## Phase 1: A
## Phase 2: B
- **depends_on**: null
#### Task 2.1: Inner
- **depends_on**: [1]
## Phase 3: C
**Dependencies**: zod, yaml
## Phase 4: Group
**Depends on:** Phase 1 (the schema)
### Phase 4.1: D
### Phase 4.2: E
## Phase 5: F
- Depends-On: [phase-2, Phase 4]
## Phase 6: G
depends_on:
  - phases 1-3
`),
  ).toEqual(['1<', '2<', '3<1,2', '4.1<1', '4.2<4.1', '5<2,4.1,4.2', '6<1,2,3']);
  const foreign = '## Phase 1: A\n## Phase 2: B\n- **depends_on**: [GH-12]\n';
  expect([order(foreign), read(foreign).warnings]).toEqual([['1<', '2<1'], [expect.stringContaining('"GH-12"')]]);
  expect(order('## Phase 1: A\n- **depends_on**: [phase-9]\n')).toEqual(['1<9']);
});

test('a phase’s own phase_config wins over the plan’s, key by key', () => {
  const { tasks, warnings } = read(`---
title: Shop: part one
Phase_Config:
  skip_steps: adr_compliance
  additional_steps: [review]
  retry_limit: 5
  Strict-Mode: yes
  coverage_threshold: 90%
  tdd_mod: true
  phases:
    phase-1: { tdd_mode: true }
---
## Phase 1: A
## Phase 2: B
~~~yml
phase_config:
  retry_limit: 0
  skip_steps: []
  verification_loop: false
  optional_steps:
    security_review: true
~~~`);
  const both = { strict: true, coverage: 90, last: ['validate'] };
  expect(tasks.map(({ tuning }) => tuning)).toEqual([
    { ...both, skip: ['adr_compliance'], add: ['review'], retries: 5, tdd: true },
    { ...both, add: ['review', 'security-review'], retries: 0, sixChecks: false },
  ]);
  expect(warnings).toEqual([expect.stringMatching(/:9: "tdd_mod".*did you mean "tdd_mode"/)]);
  expect(() => ids(`## Phase 1: A\n${F}yaml\nphase_config:\n  retry_limit: lots\n${F}`)).toThrow(
    'p.md:4: retry_limit must be a whole number',
  );
});

test('a prompt file is found by name or by link, and is moved and moved back', () => {
  const shop = file(
    '## Phase 1: A\n## Phase 1.5: B\n## Phase 2: C\n**Prompt:** [here](../c.md)\nEdit prompts/system.md\n',
    {
      'docs/prompts/phase-01-a.md': 'first',
      'docs/prompts/phase-1-5-b.md': 'half',
      'docs/prompts/phase-10-z.md': 'tenth',
      'docs/c.md': 'linked',
      'prompts/system.md': 'product',
    },
  );
  const before = shop.names();
  expect(shop.read().tasks.map(({ brief }) => brief.split('\n').at(-1))).toEqual(['first', 'half', 'linked']);
  for (const id of ['1', '2', '2']) shop.record({ id });
  expect(shop.names().filter((name) => !before.includes(name))).toEqual([
    'docs/completed/c.md',
    'docs/prompts/completed/phase-01-a.md',
  ]);
  for (const id of ['1', '2']) shop.record({ id, progress: 'planned' });
  expect(shop.names()).toEqual(before);
});

test('a verified box is found after it has moved, and a reworded one is not ticked', () => {
  const verified = keysOf(read('## Phase 1: A\n- [ ] Adds an item\n- [ ] Returns 200\n').tasks[0]);
  const edited = file('## Phase 1: A\n- [ ] Returns 404\n- [ ] **Adds** an\n  item.\n');
  edited.record({ id: '1', findings: { boxes: { verified, allPass: true } } });
  expect(edited.text()).toBe('## Phase 1: A\n- [ ] Returns 404\n- [x] **Adds** an\n  item.\n');
});

test('a merge changes only verified boxes and the heading, once, and undo restores every byte', () => {
  const box = fc.record({ text: fc.constantFrom('a', 'b [ ]', 'é $&'), ticked: fc.boolean(), verified: fc.boolean() });
  const filler = fc.constantFrom('', 'Text ✓', '---', `${F}\n## Phase 1: No\n- [ ] a\n${F}`, '### Manual');
  const phases = fc.array(fc.record({ boxes: fc.array(box, { maxLength: 4 }), filler }), {
    minLength: 1,
    maxLength: 4,
  });
  const style = fc.record({
    newline: fc.constantFrom('\n', '\r\n', '\r'),
    mark: fc.constantFrom('', '\ufeff'),
    end: fc.constantFrom('', '\n'),
  });
  fc.assert(
    fc.property(phases, style, fc.nat(), fc.boolean(), (all, { newline, mark, end }, pick, tickBoxes) => {
      const at = pick % all.length;
      const allPass = all[at].boxes.every(({ ticked, verified }) => ticked || verified);
      const write = (merged) => {
        const lines = all.flatMap((phase, index) => [
          `## Phase ${index + 1}: Part${merged === index && allPass ? ' ✓' : ''}`,
          phase.filler,
          ...phase.boxes.map(
            ({ text, ticked, verified }) =>
              `- [${ticked || (merged === index && verified && tickBoxes) ? 'x' : ' '}] ${text}`,
          ),
        ]);
        return (mark + lines.join('\n') + end).replaceAll('\n', newline);
      };
      const shop = file(write(null));
      const verified = keysOf(shop.read().tasks[at]).filter(
        (_, n) => all[at].boxes[n].verified && !all[at].boxes[n].ticked,
      );
      const change = { id: String(at + 1), tickBoxes, findings: { boxes: { verified, allPass } } };
      for (const progress of ['merged', 'merged', 'planned', 'planned']) {
        shop.record({ ...change, progress });
        expect(shop.text()).toBe(write(progress === 'merged' ? at : null));
      }
    }),
    seeded(),
  );
});

test.each([' ', '`', '(', '- ', '#', '1.', '**', '\n```js', '\n- [ ] a', '\n a', '\ndepends_on:'])(
  'a plan with a flood of %j is read without delay',
  (piece) => {
    const flood = piece.repeat(piece.includes('\n') ? 4000 : 500_000 / piece.length);
    expect(ids(`## Phase 1: A${flood}x\n- depends_on: none${flood}x\n${flood}x`)).toEqual(['1']);
  },
  10_000,
);
