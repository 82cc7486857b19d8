// How much of a task's changed files a coverage report says was run.
import path from 'node:path';
import { isClaimed } from '../../tasks/claims.ts';
import { addHits, type CoverageReport, type Hits, hitsOf } from './coverage-report.ts';

export interface FileCoverage {
  file: string;
  lines: number;
  missed: number[];
  inReport: boolean;
}

const LANGUAGES = [
  ['js', 'jsx', 'mjs', 'cjs', 'ts', 'tsx', 'mts', 'cts', 'vue', 'svelte'],
  ['c', 'cc', 'cpp', 'cxx'],
  ['java', 'kt', 'scala'],
  ...['py', 'go', 'rs', 'rb', 'php', 'cs', 'swift', 'ex', 'dart', 'lua', 'sh'].map((ending) => [ending]),
];
const NOT_SOURCE = [
  '**/*.d.{ts,mts,cts}',
  '**/{*.config.*,*.conf.js,.*rc.*,setup.py,build.rs}',
  '**/*.{min.js,pb.go,generated.*,gen.*}',
  '**/*_pb2.py',
  '**/{dist,vendor,generated,__generated__}/**',
];

/** Null for a file that is not source code. */
export function languageOf(file: string): string | null {
  const ending = path.extname(file).slice(1);
  const language = LANGUAGES.find((endings) => endings.includes(ending))?.[0];
  return language === undefined || isClaimed(file, NOT_SOURCE) ? null : language;
}

/**
 * The hits of the `wanted` files. `folder` is where the report's tool ran, and `locate` gives the path from the
 * worktree of a file that exists, or null.
 */
export function hitsByFile(
  reports: readonly { report: CoverageReport; folder: string }[],
  wanted: readonly string[],
  locate: (file: string) => string | null,
): Map<string, Hits> {
  const found = new Map<string, Hits>();
  for (const { report, folder } of reports)
    for (const [written, hits] of report.files) {
      const name = written.replace(/^file:\/\//, '').replaceAll('\\', '/');
      if (!wanted.some((file) => path.basename(file) === path.basename(name))) continue;
      const starts = [...report.sources.map((source) => path.resolve(folder, source)), folder];
      const file = starts.map((start) => locate(path.resolve(start, name))).find(Boolean) ?? byEnding(name, wanted);
      if (file && wanted.includes(file)) {
        const sum = hitsOf(found, file);
        for (const [line, times] of hits) addHits(sum, line, times);
      }
    }
  return found;
}

/** For a path that leads nowhere here, as one from a container or a module's import path. */
function byEnding(name: string, wanted: readonly string[]): string | undefined {
  const [longest] = wanted.filter((file) => `/${name}`.endsWith(`/${file}`)).sort((a, b) => b.length - a.length);
  const longer = wanted.filter((file) => file.endsWith(`/${name}`));
  return longest ?? (longer.length === 1 ? longer[0] : undefined);
}

export function measured(file: string, hits: Hits): FileCoverage {
  const missed = [...hits].flatMap(([line, times]) => (times === 0 ? line : [])).sort((a, b) => a - b);
  return { file, lines: hits.size, missed, inReport: true };
}

/** No test loaded it, so every line of code in it was missed. */
export function unmeasured(file: string, text: string): FileCoverage {
  const missed = text.split('\n').flatMap((line, index) => (/^(?:$|\/[/*]|\*|#)/.test(line.trim()) ? [] : index + 1));
  return { file, lines: missed.length, missed, inReport: false };
}

/** Rounded down, so that a miss never reads as the threshold. */
export function percentOf(files: readonly FileCoverage[]): number {
  const lines = files.reduce((sum, each) => sum + each.lines, 0);
  const missed = files.reduce((sum, each) => sum + each.missed.length, 0);
  return lines === 0 ? 100 : Math.floor(((lines - missed) * 1000) / lines) / 10;
}

/** As "3-5, 9". */
export function lineRanges(lines: readonly number[]): string {
  return lines
    .map((line, index) => {
      const [follows, goesOn] = [lines[index - 1] === line - 1, lines[index + 1] === line + 1];
      return follows ? (goesOn ? '' : `-${line}`) : `${index === 0 ? '' : ', '}${line}`;
    })
    .join('');
}
