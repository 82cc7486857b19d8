import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { blobText, changedBlobs } from '../../git/contents.ts';
import { generatedFiles } from '../../git/size.ts';
import {
  type FileCoverage,
  hitsByFile,
  languageOf,
  lineRanges,
  measured,
  percentOf,
  unmeasured,
} from '../../pipeline/judging/coverage.ts';
import { type CoverageReport, readCoverageReport } from '../../pipeline/judging/coverage-report.ts';
import { inFull } from '../../pipeline/judging/finding.ts';
import { isTestFile } from '../../pipeline/judging/test-files.ts';
import { NOTES_FOLDER } from '../../pipeline/prompt.ts';
import { resolveLinks } from '../../system/files.ts';
import { count, someOf } from '../../text/phrases.ts';
import { describeFailure } from '../steps/commands.ts';
import type { Proof, Verdict } from './proof.ts';

interface Place {
  file: string;
  /** The package that it would be about. */
  folder: string;
}

const USUAL_FOLDERS = [
  '.',
  'coverage',
  'coverage/lcov',
  'reports',
  'build',
  'target',
  'target/site/cobertura',
  NOTES_FOLDER,
];
const USUAL_NAMES = [
  'lcov.info',
  'coverage.lcov',
  'coverage.info',
  'coverage.xml',
  'cobertura.xml',
  'cobertura-coverage.xml',
];

/** Enough of the changed source files is run by the tests, going by a report that is written here and now. */
export const coverage: Proof = async ({ desk }, { task, stage, worktree, fork, commit, run }) => {
  const { gates, checks, coverage: wanted, test_files: testFiles } = desk.project.settings;
  const changed = (await changedBlobs(worktree, { from: fork, to: commit })).filter(
    ({ path: file, after }) => after !== null && languageOf(file) !== null && !isTestFile(file, testFiles),
  );
  if (changed.length === 0) return { notRun: 'the task changes no source file in a language that is known here' };
  const files = changed.map(({ path: file }) => file);
  const generated = await generatedFiles(worktree, files);

  const own = stage.command === null ? (gates.coverage ?? []) : [stage.command];
  const root = resolveLinks(worktree);
  const places = placesOfReports(root, files, wanted.report);
  const stamps = places.map(stampOf);
  // With no command of its own, the checks may write a report.
  const failure = await run(own.length > 0 ? own : checks);
  if (failure) return { failure: { summary: describeFailure('the coverage command', failure) } };
  const reports = places
    .filter((place, index) => ![stamps[index], null].includes(stampOf(place)))
    .map(({ file, folder }) => ({ folder, report: readCoverageReport(readFileSync(file, 'utf8')) }))
    .filter(({ report }) => report.files.size > 0);
  if (reports.length === 0) return withoutReport(own, wanted.report);

  const hits = hitsByFile(reports, files, (file) =>
    existsSync(file) ? path.relative(root, resolveLinks(file)) : null,
  );
  const languages = languagesIn(reports.map(({ report }) => report));
  const results: FileCoverage[] = [];
  const foreign: string[] = [];
  for (const { path: file, after } of changed.filter((each) => !generated.includes(each.path))) {
    const counted = hits.get(file);
    if (counted) results.push(measured(file, counted));
    else if (languages.has(languageOf(file))) results.push(unmeasured(file, await blobText(worktree, after)));
    else foreign.push(file);
  }
  const unknown = foreign.length > 0 ? [`the coverage report has nothing in the language of ${someOf(foreign)}`] : [];
  if (results.length === 0) return { notRun: unknown[0] ?? 'every changed source file is generated' };
  return judge(results, task.tuning.coverage ?? wanted.threshold, unknown);
};

function judge(results: readonly FileCoverage[], threshold: number, warnings: string[]): Verdict {
  const percent = percentOf(results);
  const summary = `the tests run ${percent} % of the lines in ${count(results.length, 'changed file')}`;
  const low = someOf(results.filter((each) => percentOf([each]) < threshold).map(({ file }) => file));
  if (percent >= threshold)
    return { summary, warnings: low ? [...warnings, `coverage is under ${threshold} % in ${low}`] : warnings };
  const gaps = results
    .filter(({ missed }) => missed.length > 0)
    .map((each) => ({
      place: each.file,
      what: `${each.inReport ? `${percentOf([each])} %` : 'not in the report'}; uncovered lines ${lineRanges(each.missed)}`,
    }));
  const details = `${inFull(gaps)}\n\nAdd tests that run these lines and check what they do, or remove code that nothing needs.`;
  return { failure: { summary: `${summary}, and ${threshold} % is needed: ${low}`, details }, warnings };
}

function withoutReport(commands: readonly string[], named: string | undefined): Verdict {
  if (commands.length === 0)
    return { notRun: 'the project has no command that writes an lcov or Cobertura report (set gates.coverage)' };
  const where = named === undefined ? 'in the usual places' : `at ${named}`;
  return {
    failure: {
      summary: `"${commands.join('; ')}" wrote no lcov or Cobertura report ${where}; make it write one, or set coverage.report to where it does`,
      details: 'A report that was there before is not read. If only agentdeck.yaml can mend this, answer BLOCKED.',
    },
  };
}

/** In a repository of several packages, any folder above a changed file may have its own. */
function placesOfReports(root: string, files: readonly string[], named: string | undefined): Place[] {
  if (named !== undefined) return [{ file: path.resolve(root, named), folder: root }];
  const above = files.flatMap((file) =>
    file.split('/').map((_, depth, parts) => path.join(root, ...parts.slice(0, depth))),
  );
  return [...new Set(above)].flatMap((folder) =>
    USUAL_FOLDERS.flatMap((inner) => USUAL_NAMES.map((name) => ({ file: path.join(folder, inner, name), folder }))),
  );
}

/** Differs once the file has been written again. Null if there is none. */
function stampOf({ file }: Place): string | null {
  const stats = existsSync(file) ? statSync(file, { bigint: true }) : null;
  return stats?.isFile() ? `${stats.ino} ${stats.mtimeNs}` : null;
}

function languagesIn(reports: readonly CoverageReport[]): Set<string | null> {
  return new Set(reports.flatMap(({ files }) => [...files.keys()].map((file) => languageOf(path.basename(file)))));
}
