import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../src/protocol/connect.ts';
import { REQUESTS } from '../../src/protocol/requests.ts';
import { project } from '../support/project.ts';
import { seeded } from '../support/seeds.ts';

const WORDS = [
  'a',
  'b',
  'A',
  '',
  ' ',
  '--all',
  '__proto__',
  'constructor',
  'a\0',
  '\x1b[2J',
  '\ud83d',
  'x'.repeat(300),
];
const word = fc.constantFrom(...WORDS);
const wrong = fc.oneof(word, fc.constantFrom(null, true, -1, 0.5, 2 ** 53, [], {}, [null], [[]]));

/** Mostly what the schema asks for, so that the handler is reached. */
function valueFor({ def }) {
  const fitting = {
    object: () => fc.record(Object.fromEntries(Object.entries(def.shape).map(([key, each]) => [key, valueFor(each)]))),
    array: () => fc.array(valueFor(def.element), { maxLength: 2 }),
    string: () => word,
    number: () => fc.integer({ min: 0, max: 3 }),
    boolean: () => fc.boolean(),
    literal: () => fc.constantFrom(...def.values),
  }[def.type];
  if (def.innerType) return fc.option(valueFor(def.innerType), { nil: undefined, freq: 2 });
  return fitting ? fc.oneof({ arbitrary: fitting(), weight: 15 }, wrong) : wrong;
}

test('a running supervisor answers any request, and no request makes it throw', async () => {
  const shop = project({ tasks: ['a', 'b'], agent: 'hang' });
  await shop.ok('run', 'a', '--yes', '--detach');
  const client = await connect(`${shop.root}/.git/agentdeck`, null);
  onTestFinished(() => client.close());
  const requests = Object.entries(REQUESTS)
    .filter(([method]) => method !== 'down')
    .map(([method, schema]) => fc.tuple(fc.constant(method), valueFor(schema)));

  await fc.assert(
    fc.asyncProperty(fc.oneof(...requests), async ([method, params]) => {
      await client.ask(method, params).catch(() => expect(client.closed).toBe(false));
      // Only an error that nobody foresaw is logged.
      expect(shop.read('.git/agentdeck/supervisor.log')).not.toMatch(/^\s+at /m);
    }),
    { ...seeded(300), endOnFailure: true },
  );
});
