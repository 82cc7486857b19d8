import { expect, test } from 'vitest';
import { RISK_RULES } from '../../src/config/risk-rules.ts';
import { scanForRisks } from '../../src/tasks/risks.ts';

const CASES = {
  'data-loss': [
    'DROP TABLE users',
    'then drop table users',
    'TRUNCATE orders',
    'truncate table orders;',
    'run `truncate orders`',
    'DELETE FROM carts',
    'delete from carts;',
    '```sql\ndelete from carts\n```',
    'DELETE FROM a; SELECT 1 WHERE x',
  ],
  'destructive-command': [
    'rm -rf build',
    'Run `rm old.txt`',
    'unlink /etc/app.conf',
    'git push origin main --force',
    'git push -f',
    'git reset --hard',
    'git clean -fdx',
    'git clean -d -f',
  ],
  'system-command': ['sudo apt-get install jq', 'chmod -R 777 uploads', 'chown www:www uploads', '`chown app data`'],
  'database-change': ['Add a migration for carts', 'ALTER TABLE users ADD age int', 'rake db:migrate'],
  secrets: ['Read the API key', 'set STRIPE_API_KEY', 'a password field', 'store the credentials'],
};
const HARMLESS = [
  'remove the old banner',
  'Add a drop-down, and drag and drop table rows',
  'truncate long names',
  'Truncate table cells that overflow',
  'let users delete from their cart',
  'DELETE FROM carts WHERE id = 1',
  'DELETE FROM carts\n  WHERE expired;',
  'confirm the form and perform a reset',
  'docker run --rm app',
  'npm rm lodash',
  'let users unlink their account',
  'install it without sudo',
  'push the button to force a refresh',
  'clean up the footer',
  'write a migration guide',
];

test.for(Object.entries(CASES).flatMap(([rule, texts]) => texts.map((text) => [text, rule])))(
  '%j is %s',
  ([text, rule]) => {
    expect(scanForRisks(text, 'doc', RISK_RULES).map((risk) => risk.rule)).toEqual([rule]);
  },
);

test.for(HARMLESS)('%j is harmless', (text) => {
  expect(scanForRisks(text, 'doc', RISK_RULES)).toEqual([]);
});

test('the line that matched is given, with what to do about it', () => {
  expect(scanForRisks('First.\n  then `rm -rf x`\nLast.', 'doc', RISK_RULES)).toEqual([
    { rule: 'destructive-command', action: 'block', line: 'then `rm -rf x`', where: 'doc' },
  ]);
});
