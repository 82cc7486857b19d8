import type { Rule } from '../config/schema.ts';
import { matchRule } from './activity.ts';
import type { SignalSources } from './signal-finder.ts';
import type { TurnEnd } from './turn-tracker.ts';

/** How providers word it. Matched only once an agent has stopped working with no signal. */
const LIMIT_RULES: readonly Rule[] = [
  {
    screen:
      '(?:hit|reached|exceeded|exhausted) your [\\w -]{0,30}(?:limit|quota)|(?:usage|session|weekly|rate|\\d-hour) limit (?:has been |was )?(?:reached|exceeded|hit)|quota exceeded',
    means: 'limit',
  },
];

const LIMIT_LINES = 8;
const MINUTE_MS = 60_000;
const DAY_MINUTES = 24 * 60;
/** When the message names no time. */
const DEFAULT_WAIT_MS = 15 * MINUTE_MS;
/** A time that has just passed must not start a loop of launches. */
const SHORTEST_WAIT_MS = 1000;
const UNIT_MS: Readonly<Record<string, number>> = {
  d: DAY_MINUTES * MINUTE_MS,
  h: 60 * MINUTE_MS,
  m: MINUTE_MS,
  s: 1000,
};
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

const AMOUNT = /(\d+(?:\.\d+)?)\s?(d|h|m(?!s)|s)[a-z]*/g;
const RELATIVE = /\b(?:in|after) ((?:\d+(?:\.\d+)?\s?(?:d|h|m|s)[a-z]*[ ,]*(?:and )?)+)/;
const CLOCK_TIME = new RegExp(
  `\\b(?:resets?|again|until|at|on)\\b[ a-z]*? (?:(${MONTHS.join('|')})[a-z]* (\\d{1,2})(?:st|nd|rd|th)?,? (?:\\d{4},? )?(?:at )?)?(\\d{1,2})(?::(\\d\\d)(?::\\d\\d)? ?([ap]m)?| ?([ap]m))`,
);

/** Whether an agent with no signal has met its provider's limit, and until when. */
export function findLimit(
  { adapter, prompt, screen }: SignalSources,
  failure: TurnEnd['failure'],
  mayBeWorking = false,
): { limitEnds: number } | null {
  const own = adapter.rules.filter(({ means }) => means === 'limit');
  const tail = screen
    .text()
    .split('\n')
    .filter(Boolean)
    .slice(adapter.reportsTurns ? 0 : -LIMIT_LINES)
    .join('\n');
  const inFailure = failure?.limit
    ? failure.message
    : matchRule([...own, ...LIMIT_RULES], { title: '', screen: failure?.message ?? '' })?.rest;
  // A working CLI's screen may show any words at all, so the general rules are for when it has failed.
  const onScreen = matchRule(adapter.reportsTurns && failure?.message !== '' ? own : [...own, ...LIMIT_RULES], {
    title: screen.title,
    screen: tail,
  });
  const message = inFailure ?? (onScreen && !prompt.includes(onScreen.line) ? onScreen.rest : undefined);
  // A test's output may speak of limits. A provider also says when to come back.
  if (mayBeWorking && !own.some((rule) => rule === onScreen?.rule) && !/try again|retry|resets?\b/i.test(message ?? ''))
    return null;
  return message === undefined ? null : { limitEnds: limitEnds(message, Date.now()) };
}

/** When a provider's message says that its limit ends. */
export function limitEnds(message: string, now: number): number {
  return Math.max(
    now + SHORTEST_WAIT_MS,
    statedTime(message.replace(/[\s\u2500-\u259f]+/g, ' '), now) ?? now + DEFAULT_WAIT_MS,
  );
}

function statedTime(message: string, now: number): number | null {
  const iso = Date.parse(/\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:?\d\d)?/.exec(message)?.[0] ?? '');
  if (!Number.isNaN(iso)) return iso;
  const epoch = /\|(\d{10})\b/.exec(message)?.[1];
  if (epoch) return Number(epoch) * 1000;
  const text = message.toLowerCase();
  const amounts = [...(RELATIVE.exec(text)?.[1] ?? '').matchAll(AMOUNT)];
  if (amounts.length > 0)
    return amounts.reduce((time, [, amount, unit = '']) => time + Number(amount) * (UNIT_MS[unit] ?? 0), now);

  const [found, month, day, hour, minute = '0', half = undefined, bareHalf] = CLOCK_TIME.exec(text) ?? [];
  if (found === undefined) return null;
  const meridiem = half ?? bareHalf;
  const wanted = (meridiem ? (Number(hour) % 12) + (meridiem === 'pm' ? 12 : 0) : Number(hour)) * 60 + Number(minute);
  const clock = clockIn(/\b[A-Z][a-z]+\/[A-Za-z_/]+|\bUTC\b/.exec(message)?.[0]);
  // The stated minute itself may not be over at the provider yet.
  let time = now - (now % MINUTE_MS) + ((wanted - clock(now).minutes + DAY_MINUTES) % DAY_MINUTES || 1) * MINUTE_MS;
  for (let days = 0; month && days < 366 && clock(time).date !== `${month} ${Number(day)}`; days++)
    time += DAY_MINUTES * MINUTE_MS;
  return time;
}

function clockIn(timeZone: string | undefined): (time: number) => { minutes: number; date: string } {
  try {
    const format = new Intl.DateTimeFormat('en-US', {
      timeZone,
      hourCycle: 'h23',
      month: 'short',
      day: 'numeric',
      hour: 'numeric',
      minute: 'numeric',
    });
    return (time) => {
      const {
        month = '',
        day,
        hour,
        minute,
      } = Object.fromEntries(format.formatToParts(time).map(({ type, value }) => [type, value]));
      return { minutes: Number(hour) * 60 + Number(minute), date: `${month.toLowerCase()} ${day}` };
    };
  } catch {
    // It only looked like a time zone.
    return clockIn(undefined);
  }
}
