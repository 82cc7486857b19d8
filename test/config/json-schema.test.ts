import fs from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import * as z from 'zod';
import { settingsJsonSchema } from '../../build/settings-schema.js';
import { settingsSchema } from '../../src/config/schema.ts';

const read = (file) => fs.readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8');
const shipped = JSON.parse(read('agentdeck.schema.json'));

test('the shipped schema is current; "npm run schema" writes it', () => {
  expect(shipped).toEqual(settingsJsonSchema(settingsSchema, read('docs/settings.md')));
});

test.for([
  ['checks: npm test\nsetup: [npm ci, true]\nbase: 2024\nmax_parallel: 2', true],
  ['agents: { mine: { command: [run, "{prompt}", 3], rules: [{ screen: x, means: idle }] } }', true],
  ['pipeline: [implement, ship]\nstages: { audit: { command: make, when: { files: "*.c" } } }', true],
  ['invariants: [Keep it small, { rule: No SQL, paths: ui }]\nkeys: { zoom: Z }\ngates: { lint: make }', true],
  ['merge: { strategy: squash, verify: true }\ntimeouts: { stage: 2h }\nbudget: { run: 2.5 }', true],
  ['max_paralel: 2', false],
  ['max_parallel: 0', false],
  ['merge: { strategy: octopus }', false],
  ['timeouts: { stage: soon }', false],
  ['tick_boxes: perhaps', false],
  ['agents: { mine: { command: run it } }', false],
])('editors and the loader agree on %j', ([yaml, isValid]) => {
  const verdicts = [z.fromJSONSchema(shipped), settingsSchema].map((schema) => schema.safeParse(parse(yaml)).success);
  expect(verdicts).toEqual([isValid, isValid]);
});

test('editors take "yes" and a name with no value', () => {
  expect(z.fromJSONSchema(shipped).safeParse(parse('tick_boxes: yes\nsetup:\nmerge:')).success).toBe(true);
});
