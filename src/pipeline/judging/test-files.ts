// Which files are tests, and which decide how the tests are run.
import path from 'node:path';
import * as z from 'zod';
import { isClaimed } from '../../tasks/claims.ts';

const TEST_FILES = [
  '**/{test,tests,__tests__,spec,e2e,testdata,__snapshots__,__mocks__}/**',
  '**/*{.,_,-}{test,tests,spec}.*',
  '**/{test_*,test-*,test.*,tests.*,conftest.py}',
  '**/*{Test,Tests,Spec}.{java,kt,scala,cs,php,swift}',
  '**/*.{bats,feature}',
];
const PROSE = /\.(?:md|mdx|rst|adoc)$/i;
const RUNNER_FILES = [
  '**/{vitest,vite,jest,playwright,karma,ava}.{config,conf,workspace}.*',
  '**/{.mocharc*,.nycrc*,.c8rc*,.coveragerc,.rspec,pytest.ini,conftest.py,phpunit.xml*}',
];
const SECTIONED_FILES = ['**/{pyproject.toml,setup.cfg,tox.ini}'];
const SCRIPT_RUN = /(?:^|[;&|]\s{0,4})(?:(?:sh|bash|node|python3?|ruby|perl) )?([\w./-]{1,200})/g;
const manifestSchema = z.object({
  scripts: z.record(z.string(), z.string()).default({}),
  jest: z.unknown().optional(),
  mocha: z.unknown().optional(),
});

export function isTestFile(file: string, more: readonly string[]): boolean {
  return isClaimed(file, more) || (!PROSE.test(file) && isClaimed(file, TEST_FILES));
}

/** Rust keeps unit tests beside the code. */
export function mayHoldTests(file: string, more: readonly string[]): boolean {
  return file.endsWith('.rs') || isTestFile(file, more);
}

/** All of a test file, and of any other its inline tests. */
export function testsIn(file: string, text: string, more: readonly string[]): string {
  if (isTestFile(file, more)) return text;
  const start = text.search(/#\[(?:cfg\(test\)|(?:\w{1,20}::)?test)\]/);
  return start === -1 ? '' : text.slice(start);
}

export function isTestSetup(file: string, checks: readonly string[]): boolean {
  const scripts = checks.flatMap((check) => [...check.matchAll(SCRIPT_RUN)].map(([, word = '']) => word));
  return (
    isClaimed(file, [...RUNNER_FILES, ...SECTIONED_FILES, '**/{package.json,Makefile}']) ||
    (/test|check|spec|\bci\b/i.test(file) && scripts.some((script) => path.posix.normalize(script) === file))
  );
}

/** The lines of such a file that bear on the tests. */
export function setupIn(file: string, text: string, checks: readonly string[]): string[] {
  const named = checks.flatMap((check) => check.split(/\s/));
  const runsTests = (name: string): boolean => /test|cov|^check$/.test(name) || named.includes(name);
  const name = path.posix.basename(file);
  if (name === 'package.json') return manifestLines(text, runsTests);
  const blocks =
    name === 'Makefile'
      ? text.split(/\n(?=[^\t\n#])/).filter((rule) => runsTests(/^[\w-]+(?= *:(?!=))/.exec(rule)?.[0] ?? '.'))
      : isClaimed(file, SECTIONED_FILES)
        ? text.split(/\n(?=\[)/).filter((section) => /^\[(?:tool[.:])?(?:pytest|coverage)/.test(section))
        : [text];
  return blocks.flatMap((block) => block.split('\n'));
}

function manifestLines(text: string, runsTests: (name: string) => boolean): string[] {
  try {
    const { scripts, ...runners } = manifestSchema.parse(JSON.parse(text.trim()));
    return [
      ...Object.entries(scripts).flatMap(([name, command]) => (runsTests(name) ? `${name}: ${command}` : [])),
      ...Object.values(runners).flatMap((options) => JSON.stringify(options, null, 1).split('\n')),
    ];
  } catch {
    return [];
  }
}
