import { PLAIN } from '../../git/diff.ts';
import { gitList, tryGit } from '../../git/git.ts';
import { isTestFile } from '../../pipeline/judging/test-files.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { filesIn, readText } from '../../tasks/files.ts';
import { contentOf, elements } from '../../tasks/formats/contract-markup.ts';
import { type Contract, parseContract, partOf, versionOf } from '../../tasks/formats/contract-parse.ts';
import type { ContractFindings } from '../../tasks/formats/contract-record.ts';
import { count, someOf } from '../../text/phrases.ts';
import { type Report, readReport } from './contract-report.ts';
import type { Proof, Subject } from './proof.ts';
import { freshReport } from './stage-report.ts';

const REPORT = 'criteria.md';

/** Every criterion is met with evidence, the scope is kept or amended, and each pattern is where it is said to be. */
export const contract: Proof = async (context, subject) => {
  const { task, worktree, fork, commit } = subject;
  const terms = parseContract((task.doc && readText(filesIn(context.desk.place.home), task.doc)) ?? '');
  const text = freshReport(context, subject, REPORT);
  const report = readReport(text ?? '');
  const changed = (filter: string): Promise<string[]> =>
    gitList(worktree, ['diff', ...PLAIN, '--name-only', '--no-renames', '-z', `--diff-filter=${filter}`, fork, commit]);
  const [created, deleted, modified] = await Promise.all([changed('A'), changed('D'), changed('MT')]);

  const judged = terms.criteria.map(({ id }) => {
    const given = report.criteria.filter((each) => each.id.toLowerCase() === id.toLowerCase() && each.evidence !== '');
    return { id, verdict: given.find(({ met }) => !met) ?? given[0] };
  });
  const criteria = judged.flatMap(({ id, verdict }) => (verdict ? [{ ...verdict, id }] : []));
  const unreported = judged.filter(({ verdict }) => !verdict).map(({ id }) => id);
  const unmet = criteria.filter(({ met }) => !met);
  const { test_files } = context.desk.project.settings;
  const work = [...modified, ...created, ...deleted].filter((file) => !isTestFile(file, test_files));
  const strays = outOfScope(work, task.files, terms, report);
  const patterns: ContractFindings['patterns'] = [];
  for (const pattern of report.patterns)
    patterns.push({ ...pattern, unplanned: await doubtAbout(pattern, terms, subject) });

  const findings: ContractFindings = { ...report, criteria, patterns, created, deleted };
  const faults = [
    unreported.length > 0 && `${REPORT} gives no verdict with evidence for ${someOf(unreported)}`,
    unmet.length > 0 && `${someOf(unmet.map(({ id }) => id))} ${unmet.length === 1 ? 'is' : 'are'} not met`,
    strays.length > 0 && `the scope has changed with no amendment: ${someOf(strays)}`,
  ].filter(Boolean);
  const warnings = [
    ...unmet.map(({ id, evidence }) => `${id} is not met: ${evidence}`),
    ...unreported.map((id) => `${id} was not verified`),
    ...strays.map((file) => `${file} is outside the contract, and no amendment names it`),
    ...report.amendments.map((amendment) => `the contract is amended: ${amendment}`),
    ...patterns.flatMap(({ id, unplanned }) =>
      unplanned ? `the pattern ${id} is recorded as unplanned: ${unplanned}` : [],
    ),
  ];
  if (faults.length === 0)
    return { findings, warnings, summary: `${count(criteria.length, 'criterion', 'criteria')} met` };
  const details = [
    warnings.map((each) => `- ${each}`).join('\n'),
    strays.length > 0 &&
      'Take back each change outside the contract, or say in the notes why the task needs it, so that the next report has an AMENDMENT line for it.',
    text === null ? `The stage did not write ${REPORT}.` : `The report:\n\n${text}`,
  ];
  return { findings, warnings, failure: { summary: faults.join('; '), details: details.filter(Boolean).join('\n\n') } };
};

/** An amendment that is already in the contract counts only if the version was raised for it. */
function outOfScope(
  files: readonly string[],
  listed: readonly string[],
  { terms }: Contract,
  report: Report,
): string[] {
  if (listed.length === 0) return [];
  const standing = terms && versionOf(terms) > 1 ? contentOf(elements(terms, 'amendments')[0]) : '';
  const named = [
    ...standing
      .split(/[\s,;`"'<>|]+/)
      .map((word) => word.replace(/[.:]$/, ''))
      .filter((word) => /\w[./]|\.\w/.test(word)),
    ...report.amendments.flatMap((each) => /^([^|]+)\|\s*\S/.exec(each)?.[1]?.replaceAll('`', '').split(',') ?? []),
  ].filter((word) => /\w/.test(word));
  return files.filter((file) => !isClaimed(file, [...listed, ...named]));
}

/** Null for a pattern that counts as used. */
async function doubtAbout(
  { id, location }: Report['patterns'][number],
  { plan }: Contract,
  { worktree, commit }: Subject,
): Promise<string | null> {
  if (!plannedPatterns(plan).includes(id.toLowerCase())) return 'it is not in the plan';
  const [, file, first = '', last = first] = /^(?:\.\/)?(.+):(\d+)(?:-(\d+))?$/.exec(location) ?? [];
  if (file === undefined) return 'it names no file and line';
  const { ok, stdout } = await tryGit(worktree, ['cat-file', 'blob', `${commit}:${file}`]);
  if (!ok) return `${file} does not exist`;
  const lines = stdout.toString().match(/[^\n]+\n?|\n/g)?.length ?? 0;
  const outside = [first, last].find((line) => Number(line) < 1 || Number(line) > lines);
  return outside === undefined ? null : `${file} has no line ${outside}`;
}

/** Their ids in lower case, however the plan lists them. A word of a description is not one. */
function plannedPatterns(plan: Contract['plan']): string[] {
  const text = contentOf(partOf(plan, 'applying'));
  const keyed = [...text.matchAll(/\b(?:id|name)=["']([^"']+)|^[ \t-]*(?:pattern[_ ]id|pattern|id|name): (.+)/gim)];
  const leading = [...text.matchAll(/^(?:[-*+] |\d+\. |[ \t]*<pattern>)?([^<\s].*?)(?:: | [-—–(@]| at |<|$)/gm)];
  return [
    ...(keyed.length > 0 ? keyed : leading).map(([, one, other]) => one ?? other ?? ''),
    ...text
      .split(/[^\w:.-]+/)
      .filter((word) => /(^|:)PAT:/.test(word))
      .map((word) => word.replace(/[:.]$/, '')),
  ].map((id) =>
    id
      .replace(/[`"]|\*\*/g, '')
      .trim()
      .toLowerCase(),
  );
}
