import { expect, test } from 'vitest';
import { choose, chooseModel, fallbackModel } from '../../src/agents/choice.ts';
import { findAdapter } from '../../src/agents/registry.ts';
import { settingsSchema } from '../../src/config/schema.ts';

const STAGE_NAMES = ['implement', 'simplify', 'test', 'document', 'ship', 'fix', 'resolve', 'verify'];

const wishes = (stage, { flags = {}, task = {}, file = {} } = {}) => ({
  stage,
  flags,
  task,
  settings: settingsSchema.parse(file),
});
const claude = findAdapter('claude', settingsSchema.parse({}));
const models = (given) => STAGE_NAMES.map((stage) => chooseModel(wishes(stage, given), claude).value);

test("by default implement takes the task's model or the agent's own, simplify and fix are balanced, and the rest fast", () => {
  expect(models({})).toEqual([null, 'sonnet', 'haiku', 'haiku', 'haiku', 'sonnet', 'sonnet', 'sonnet']);
  expect(models({ task: { model: 'deep' } })).toEqual([
    'opus',
    'sonnet',
    'haiku',
    'haiku',
    'haiku',
    'sonnet',
    'sonnet',
    'sonnet',
  ]);
  expect(new Set(models({ task: { model: 'deep' }, flags: { model: 'exact-name' } }))).toEqual(new Set(['exact-name']));
});

test('flag, task, stage and file win in that order, and say what they overrode', () => {
  const file = { agent: 'd', stages: { test: { agent: 'c' } } };
  expect(
    [{ flags: { agent: 'a' }, task: { agent: 'b' } }, { task: { agent: 'b' } }, {}].map(
      (given) => choose('agent', wishes('test', { ...given, file })).value,
    ),
  ).toEqual(['a', 'b', 'c']);
  expect(choose('agent', wishes('ship', { file }))).toMatchObject({ value: 'd', remark: null });
  expect(choose('agent', wishes('ship', { file, flags: { agent: 'a' } })).remark).toBe(
    'agent a from the flag overrides d from the settings',
  );
});

test('an agent may be named in any letter case, and an exact name wins', () => {
  const file = { agent: 'claude', agents: { Mine: { command: ['a'] }, mine: { command: ['b'] } } };
  const chosen = (given) => choose('agent', wishes('test', { ...given, file }));
  expect(chosen({ task: { agent: 'Claude' } })).toMatchObject({ value: 'claude', remark: null });
  expect(['CODEX', 'mine', 'Mine', 'Nobody'].map((agent) => chosen({ flags: { agent } }).value)).toEqual([
    'codex',
    'mine',
    'Mine',
    'Nobody',
  ]);
});

test("a fallback agent keeps a tier, but not another agent's model name", () => {
  expect(
    ['deep', 'someone-elses-model'].map((model) => fallbackModel(wishes('implement', { task: { model } }), claude)),
  ).toEqual(['opus', null]);
});
