import { expect, test } from 'vitest';
import { project } from '../support/project.ts';

const PLAN = `# Shop

Sell things.

## Phase 1: Catalog
- [ ] Items are listed

## Phase 2: Accounts
- **depends_on**: []
- [ ] People can sign in

### Manual Verification
- [ ] The form looks right on a phone

## Phase 3: Checkout
- **depends_on**: [phase-1, phase-2]
- [ ] An order is placed

## Success Criteria
- [ ] A visitor can buy
`;
const SHORT = '# Shop\n\n## Phase 1: Catalog\n- [ ] Items are listed\n- [ ] Items have prices\n';
const FILE = 'docs/plans/shop.md';
const TASKS = ['--tasks', FILE];

/** Verifies every box that is not manual. */
const VALIDATOR = `report() { sed -n 's/^- \\(Box [0-9]*\\):.*/\\1: VERIFIED - saw it/p; s/^- \\(Box [0-9]*\\) (manual.*/\\1: UNVERIFIED - no phone here/p' "$AGENTDECK_PROMPT_FILE" > .agentdeck/boxes.md; }
cp "$AGENTDECK_PROMPT_FILE" "$OUT/prompt-$T-$S"
`;
const HONEST = `${VALIDATOR}work; if [ $S = validate ]; then report; signal PROCEED; else signal PHASE_COMPLETE; fi`;

const states = async (shop) => (await shop.json('status', ...TASKS)).tasks.map(({ id, state }) => `${id} ${state}`);

test('phases collect on the plan’s branch, one approval merges them, and undo takes it all back', async () => {
  const shop = project({
    files: { [FILE]: PLAN, 'docs/prompts/phase-1-catalog.md': 'Sort by name.\n' },
    agent: `[ $T$S = 1implement ] && { pwd > "$OUT/1"; gate 2; }
[ $T$S = 2implement ] && { pwd > "$OUT/2"; touch "$OUT/gate-2"; }
[ $T$S = 3implement ] && ls *.txt > "$OUT/seen"
${HONEST}`,
  });
  const start = shop.git('rev-parse', 'main');
  const report = await shop.ok('run', '--yes', ...TASKS);
  expect(await shop.output('1')).not.toBe(await shop.output('2'));
  expect(await shop.output('seen')).toBe('1.txt\n2.txt');
  expect(await shop.output('prompt-1-implement')).toContain('Sort by name.');
  expect(shop.launches().at(-1)).toBe('plan validate');
  expect(await states(shop)).toEqual(['1 done', '2 done', '3 done', 'plan awaiting-approval']);
  expect([shop.git('rev-parse', 'main'), shop.read(FILE)]).toEqual([start, PLAN]);
  expect(report).toContain('The form looks right on a phone (no phone here)');

  await shop.ok('approve', 'plan', ...TASKS);
  expect(shop.read(FILE)).toBe(PLAN.replace(/\[ \](?! The form)/g, '[x]').replace(/Catalog|Checkout/g, '$& ✓'));
  expect(shop.git('ls-files', '*.txt', 'docs/prompts').split('\n')).toEqual([
    '1.txt',
    '2.txt',
    '3.txt',
    'docs/prompts/completed/phase-1-catalog.md',
  ]);
  expect([shop.git('status', '--porcelain'), shop.branches()]).toEqual(['', ['main']]);
  expect(await states(shop)).toEqual(['1 done', '2 done', '3 done', 'plan done']);

  await shop.ok('undo', 'plan', ...TASKS);
  expect([shop.git('diff', '--stat', start), shop.git('status', '--porcelain')]).toEqual(['', '']);
  expect((await states(shop)).slice(0, 3)).toEqual(['1 ready', '2 ready', '3 waiting']);
});

test('a validator that is blocked stops its phase, and what depends on it waits', async () => {
  const shop = project({
    files: { [FILE]: PLAN },
    agent: `[ $T$S = 1validate ] && { signal BLOCKED "no database"; exit; }\n${HONEST}`,
  });
  expect(await shop.cli('run', '--yes', '--auto-merge', ...TASKS)).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining('blocked: no database'),
  });
  expect((await states(shop)).slice(0, 3)).toEqual(['1 stopped', '2 done', '3 waiting']);
  expect([shop.git('log', '--format=%s', 'main'), shop.read(FILE)]).toEqual(['Start', PLAN]);
});

test('a failed box goes to fix, and the report from before the fix verifies nothing', async () => {
  const shop = project({
    files: { [FILE]: SHORT },
    agent: `work; [ $T$S$N = 1validate1 ] && printf 'Box 1: VERIFIED - saw them\\nBox 2: FAILED - all are free\\n' > .agentdeck/boxes.md
signal PROCEED`,
  });
  const report = await shop.ok('run', '--yes', '--auto-merge', ...TASKS);
  expect(shop.launches()).toEqual(['1 implement', '1 validate', '1 fix', '1 validate', 'plan validate']);
  expect(report).toContain('1 box failed: Items have prices (all are free)');
  expect([shop.read(FILE), shop.read('1.txt')]).toEqual([SHORT, '1\n']);
  expect(await states(shop)).toEqual(['1 done', 'plan done']);
});

test('a box that the person adds while the validator works takes no other box’s verdict', async () => {
  const shop = project({
    files: { [FILE]: SHORT },
    agent: `[ $T$S = 1validate ] && { echo up > "$OUT/up"; gate go; }\n${HONEST}`,
  });
  await shop.ok('run', '--yes', '--detach', ...TASKS);
  await shop.output('up');
  const edited = `${SHORT.replace('- [ ] Items have', '- [ ] Items have pictures\n$&')}\n## Phase 2: Old ✓\n`;
  shop.write(FILE, edited);
  await shop.reaches('2', 'done');
  shop.openGate('go');
  await shop.reaches('plan', 'awaiting-approval');
  await shop.ok('approve', 'plan');
  expect(shop.read(FILE)).toBe(edited.replace('[ ]', '[x]'));
});

test('phase_config shapes each phase, tick_boxes leaves boxes alone, and a second plan starts afresh', async () => {
  const plan = `---
title: Shop: the first part
phase_config:
  skip_steps: [simplify]
  optional_steps:
    security_review: yes
---
${SHORT}
## Phase 2: Accounts
\`\`\`yaml
phase_config:
  skip_steps: [validate]
  optional_steps: { security_review: false }
\`\`\`
`;
  const shop = project({
    files: { [FILE]: plan, 'next.md': '# Next\n\n## Phase 1: Search\n\n## Phase 2: Filters\n' },
    settings: { tick_boxes: false, pipeline: ['implement', 'simplify'] },
    agent: HONEST,
  });
  await shop.ok('run', '--yes', '--auto-merge', ...TASKS);
  expect(shop.launches().join(', ')).toBe(
    '1 implement, 1 security-review, 1 validate, 2 implement, 2 simplify, plan validate',
  );
  expect(shop.read(FILE)).toBe(plan.replace('Catalog', 'Catalog ✓'));
  expect(await states(shop)).toEqual(['1 done', '2 done', 'plan done']);

  await shop.ok('run', '--yes', '--tasks', 'next.md');
  expect(
    shop
      .launches()
      .slice(6)
      .filter((each) => each.endsWith('validate')),
  ).toEqual(['1 validate', '2 validate', 'plan validate']);
});

test('a merged phase stays done with a box left open, but not once it is reopened or the plan is another', async () => {
  const plan = `${SHORT}\n## Phase 2: Prices\n- [ ] Manual: they look right\n`;
  const shop = project({ files: { [FILE]: plan }, agent: HONEST });
  await shop.ok('run', '--yes', '--auto-merge', ...TASKS);
  expect(shop.read(FILE)).toContain('Prices\n- [ ] Manual');
  expect(await states(shop)).toEqual(['1 done', '2 done', 'plan done']);

  shop.write(FILE, plan);
  expect(await states(shop)).toEqual(['1 ready', '2 done', 'plan waiting']);
  shop.write(FILE, plan.replace('# Shop', '# Wholesale'));
  expect(await states(shop)).toEqual(['1 ready', '2 waiting', 'plan waiting']);
});
