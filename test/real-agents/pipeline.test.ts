import path from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN } from '../../src/agents/registry.ts';
import { PINNED } from './support/install.js';
import { signal } from './support/model.js';
import { TOKENS } from './support/protocols.js';
import { CLIS, shopWith } from './support/shop.ts';

/** A screen would wrap this, and take parts of it for Markdown. */
const SUMMARY = `Changed \`add()\` in __init__.py for *.ts and Array<string>, ${'and more, '.repeat(12)}[x](y.md)`;
const REPORT = '.agentdeck/test-report.md';

test.for(CLIS)(
  '%s takes a task through every stage, a FAIL and a fix, to a merge',
  { timeout: 300_000 },
  async (cli) => {
    const shop = await shopWith(cli, {
      settings: { pipeline: 'default', checks: ['sh check.sh'] },
      files: { 'check.sh': 'echo "the cart has $(wc -l < cart.js) line"\n' },
    });
    const check = { shell: 'sh check.sh', text: 'STAGE: implement\nSTATUS: FAIL\nSUMMARY: not my last word' };
    const readReport = cli === 'gemini' ? { shell: `cat ${REPORT}` } : { read: REPORT };
    const stages = [
      ['implement', { write: 'cart.js', content: 'export const cart = [];\n' }, check, signal('implement')],
      ['simplify', signal('simplify')],
      ['test', { write: REPORT, content: 'The total is missing.\n' }, signal('test', 'FAIL', 'no total', REPORT)],
      ['fix', readReport, { write: 'total.js', content: 'export const total = 0;\n' }, signal('fix')],
      ['simplify', signal('simplify')],
      ['test', signal('test')],
      ['document', signal('document')],
      ['ship', signal('ship', 'PASS', SUMMARY)],
    ];
    shop.model.script.push(...stages.flatMap(([, ...steps]) => steps));
    const ownFiles = [...Object.keys(shop.user.settings), '.gitconfig'].map(shop.inHome).concat('.git/config');
    const before = ownFiles.map(shop.read);

    await shop.start('--auto-merge');
    for (const { 1: firstStep } of stages) await shop.asked(firstStep);
    await shop.reaches('cart', { state: 'done', retries: 1, warnings: [], changedFiles: ['cart.js', 'total.js'] });

    expect(shop.read('total.js')).toBe('export const total = 0;\n');
    expect(shop.git('status', '--porcelain')).toBe('');
    expect(shop.resultOf(check)).toContain('the cart has 1 line');
    expect(shop.resultOf(readReport)).toContain('The total is missing.');

    const attempts = await shop.attempts();
    expect(attempts.map(({ stage }) => stage)).toEqual(stages.map(([stage]) => stage));
    expect(attempts.at(-1).signal.summary).toBe(SUMMARY);
    expect(new Set(attempts.map(({ conversation }) => conversation)).size).toBe(stages.length);

    const { models, testedVersion } = BUILT_IN.find(({ name }) => name === cli);
    expect(testedVersion).toBe(PINNED[cli].version);
    expect((await shop.asked(stages[1][1])).model).toContain(models.balanced ?? 'demo');
    expect((await shop.asked(stages[2][1])).model).toContain(models.fast ?? 'demo');

    // Only Claude Code owns up to side requests, such as for a title.
    const replies = shop.model.requests.length + (cli === 'claude' ? shop.model.sideRequests : 0);
    for (const [kind, each] of Object.entries(TOKENS))
      expect(attempts.reduce((sum, { usage }) => sum + usage.tokens[kind], 0)).toBe(each * replies);
    for (const { usage } of attempts) {
      if (cli === 'claude' || cli === 'opencode') expect(usage.dollars).toBeGreaterThan(0);
      else expect(usage.dollars).toBeNull();
    }

    expect(ownFiles.map(shop.read)).toEqual(before);
    expect(shop.user.marks.filter((mark) => !shop.exists(path.join(shop.out, mark)))).toEqual([]);
  },
);
