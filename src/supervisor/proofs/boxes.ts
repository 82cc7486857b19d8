import { type BoxFindings, readLabel, withKeys } from '../../tasks/formats/plan-boxes.ts';
import { count } from '../../text/phrases.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import type { Proof } from './proof.ts';
import { askedOf, freshReport } from './stage-report.ts';

const REPORT = 'boxes.md';
const LONGEST_ITEM = 300;
const ENTRY =
  /^[\s|>*+-]*(?:box\s*)?(\d+)\s*(?:\([a-z, ]*\)\s*)?[:.)|—–-][\s*]*(verified|pass(?:ed)?|fail(?:ed|s)?|unverified|not verified)\b[\s*:|—–-]*(.*)$/i;

/** A box is verified only if the validator says so and gives evidence. */
export const boxes: Proof = async (context, subject) => {
  const report = freshReport(context, subject, REPORT);
  const entries = readReport(report ?? '');
  const asked = askedOf(context);
  const judged = withKeys(subject.task.acceptance.flatMap((label) => readLabel(label) ?? [])).map((box) => {
    // If the person has edited the plan since, the report's number may stand for another box.
    const entry =
      /^- Box 1\b/m.test(asked) && !asked.includes(`- ${box.label}\n`) ? undefined : entries.get(box.number);
    const why = entry ? entry.evidence || 'no evidence was given' : 'the validator did not report on it';
    const outcome = entry?.outcome === 'verified' && entry.evidence === '' ? 'unverified' : entry?.outcome;
    return { ...box, outcome, told: shorten(oneLine(`${box.text} (${why})`), LONGEST_ITEM) };
  });
  const verified = judged.filter(({ outcome }) => outcome === 'verified');
  const failed = judged.filter(({ outcome }) => outcome === 'failed');
  const left = judged.filter(({ outcome, isTicked }) => outcome === 'failed' || (outcome !== 'verified' && !isTicked));
  const findings: BoxFindings = {
    verified: verified.filter(({ isTicked }) => !isTicked).map(({ key }) => key),
    allPass: left.length === 0,
  };
  const verdict = { findings, unverified: left.map(({ told }) => told) };
  if (failed.length === 0)
    return { ...verdict, summary: `${verified.length} of ${count(judged.length, 'box', 'boxes')} verified` };
  const details = `${failed.map(({ label }) => `- ${label}`).join('\n')}\n\nThe validator's report:\n\n${report}`;
  return {
    ...verdict,
    failure: { summary: `${count(failed.length, 'box', 'boxes')} failed: ${failed[0]?.told}`, details },
  };
};

interface Entry {
  outcome: 'verified' | 'failed' | 'unverified';
  evidence: string;
}

/** Where a box is reported twice, the doubt wins. */
function readReport(report: string): Map<number, Entry> {
  const entries = new Map<number, Entry>();
  for (const line of report.split(/\r\n?|\n/)) {
    const [, number, word = '', evidence = ''] = ENTRY.exec(line) ?? [];
    if (number === undefined) continue;
    const outcome = /^fail/i.test(word) ? 'failed' : /^(un|not)/i.test(word) ? 'unverified' : 'verified';
    if (outcome === 'failed' || (entries.get(Number(number))?.outcome ?? 'verified') === 'verified')
      entries.set(Number(number), { outcome, evidence: evidence.trim() });
  }
  return entries;
}
