import { expect, test } from 'vitest';
import { limitEnds } from '../../src/agents/usage-limit.ts';

const NOW = Date.parse('2026-03-10T12:00:30Z');

test.for([
  ["You've hit your limit · resets 3pm (Europe/Berlin)", '2026-03-10T14:00:00Z'],
  ['Limit reached, resets at 9:30am (UTC)', '2026-03-11T09:30:00Z'],
  ['Weekly limit reached · resets Mar 12, 5pm (UTC)', '2026-03-12T17:00:00Z'],
  ['Try again in 2 hours 5 minutes.', '2026-03-10T14:05:30Z'],
  ['Your quota will reset after 1h2m3s.', '2026-03-10T13:02:33Z'],
  ['usage limit reached|1773150000', '2026-03-10T13:40:00Z'],
  ['until 2026-03-11T01:00:00Z', '2026-03-11T01:00:00Z'],
  ['until 2020-01-01T00:00:00Z', '2026-03-10T12:00:31Z'],
  ['Quota exceeded', '2026-03-10T12:15:30Z'],
])('"%s" ends at %s', ([message, time]) => {
  expect(limitEnds(message, NOW)).toBe(Date.parse(time));
});
