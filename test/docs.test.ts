import fs from 'node:fs';
import { expect, test } from 'vitest';
import { COMMANDS } from '../src/cli/catalogue.ts';
import { KEYS } from '../src/config/keys.ts';
import { settingsSchema } from '../src/config/schema.ts';

const page = (name) => fs.readFileSync(new URL(`../docs/${name}.md`, import.meta.url), 'utf8');

test('the manual has every key, command and setting', () => {
  for (const [name, { keys, help }] of Object.entries(KEYS)) {
    const row = page('deck')
      .split('\n')
      .find((line) => line.startsWith(`| \`${name}\` `));
    for (const part of [`\`${keys[0]}\``, help]) expect(row, name).toContain(part);
  }
  for (const { usage } of COMMANDS) expect(page('commands')).toContain(`\`agentdeck ${usage.split(' ')[0]}`);
  for (const name of Object.keys(settingsSchema.shape)) expect(page('settings')).toMatch(new RegExp(`\`${name}[\`.]`));
});
