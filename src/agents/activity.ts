import type { Rule } from '../config/schema.ts';
import type { ProgramStatus } from '../terminal/program-status.ts';
import { oneLine, shorten } from '../text/printable.ts';

export type Activity = 'working' | 'needs-input' | 'idle' | 'stuck';

export interface Reading {
  activity: Activity;
  /** What it is asking, or why it is stuck. */
  about: string | null;
  /** The evidence, for `agentdeck doctor ID`. */
  source: string;
}

export interface Evidence {
  status: ProgramStatus | null;
  /** What the last hook said, and whether the person has typed since, which may have changed things with no hook. */
  hook: { activity: Activity; about: string | null; typedSince: boolean } | null;
  title: string;
  screen: string;
  /** Nothing has been printed for a while. */
  quiet: boolean;
}

export const NO_EVIDENCE = 'no rule matches';

const BY_STATUS = { blocked: 'needs-input', working: 'working', error: 'idle', done: 'idle', idle: 'idle' } as const;

/** What an agent is doing, from the best source there is. It never decides whether a stage is done. */
export function readActivity(evidence: Evidence, rules: readonly Rule[]): Reading {
  const { status, hook, quiet } = evidence;
  const byRule = (accepts: (rule: Rule) => boolean): Reading | null => {
    const found = matchRule(rules.filter(accepts), evidence);
    if (!found) return null;
    const activity = found.rule.means === 'working' || found.rule.means === 'idle' ? found.rule.means : 'needs-input';
    const source =
      found.rule.title === undefined ? `screen rule /${found.rule.screen}/` : `title rule /${found.rule.title}/`;
    return { activity, about: activity === 'needs-input' ? found.line : null, source };
  };

  // A trust or login dialog is not part of a turn, so the better sources may call it idle, or say nothing.
  const dialog =
    status?.state === 'working' || status?.state === 'blocked' ? null : byRule(({ means }) => means === 'dialog');
  if (dialog) return dialog;
  if (status)
    return {
      activity: BY_STATUS[status.state],
      about: status.state === 'blocked' ? status.message || null : null,
      source: `OSC 7501 says ${status.state}`,
    };

  const fromHook = hook && {
    activity: hook.activity,
    about: hook.about,
    source: `its last hook says ${hook.activity}`,
  };
  if (fromHook && !hook.typedSince) return fromHook;
  const isActivity = ({ means }: Rule): boolean => means !== 'dialog' && means !== 'limit';
  const seen =
    byRule((rule) => isActivity(rule) && rule.title !== undefined) ??
    byRule((rule) => isActivity(rule) && rule.screen !== undefined);
  if (seen) return seen;
  if (hook?.activity === 'working' && quiet)
    return { activity: 'idle', about: null, source: 'it went quiet after a key press' };
  return fromHook ?? { activity: 'working', about: null, source: NO_EVIDENCE };
}

/** What the title and screen alone say, or null if no rule matches. */
export function readByRules(title: string, screen: string, rules: readonly Rule[]): Reading | null {
  const reading = readActivity({ status: null, hook: null, title, screen, quiet: false }, rules);
  return reading.source === NO_EVIDENCE ? null : reading;
}

/** The first rule that matches, and the line on which it does. */
export function matchRule(
  rules: readonly Rule[],
  { title, screen }: Pick<Evidence, 'title' | 'screen'>,
): { rule: Rule; line: string; rest: string } | null {
  for (const rule of rules) {
    const text = rule.title === undefined ? screen : title;
    const match = new RegExp(rule.title ?? rule.screen ?? '', 'im').exec(text);
    if (!match) continue;
    const rest = text.slice(text.lastIndexOf('\n', match.index) + 1);
    return { rule, rest, line: shorten(oneLine(rest.split('\n')[0]?.replace(/[\u2500-\u259f]/g, ' ') ?? ''), 120) };
  }
  return null;
}
