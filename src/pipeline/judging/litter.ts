// What nobody means to commit.
import type { Line } from '../../git/contents.ts';
import { isClaimed } from '../../tasks/claims.ts';
import { ALLOW_MARK, type Finding, placeOf } from './finding.ts';
import { isTestFile } from './test-files.ts';

const LARGE_BYTES = 2 ** 20;
const FILES = Object.entries({
  'left by an editor or the system': [
    '**/{.DS_Store,Thumbs.db,desktop.ini,.#*,*~,*.swp,*.swo}',
    '**/.idea/workspace.xml',
  ],
  'a backup or scratch file': ['**/*.{bak,orig,rej,tmp}'],
  'local settings, which often hold secrets': ['**/.env', '**/.env.{local,*.local,production,prod}'],
  'a log': ['**/*.log', '**/nohup.out'],
  'a cache or a report': ['**/{*.pyc,*.tsbuildinfo,.eslintcache,.coverage,lcov.info}'],
});
const FOLDER = /^(?:.*?\/)??(?:node_modules|\.?venv|__pycache__|\.(?:pytest|mypy|ruff)_cache|\.nyc_output|\.tox)\//;
const FIXTURES = ['**/{fixtures,__fixtures__,testdata}/**'];
const SCRIPT = /\.(?:[cm]?[jt]sx?|vue|svelte)$/;
const LINES = [
  { what: 'a conflict marker', files: /./, pattern: /^(?:<{7}|>{7}) \S/ },
  { what: 'a debugger statement', files: SCRIPT, pattern: /^debugger(?:;|$)/ },
  { what: 'a debugger statement', files: /\.py$/, pattern: /^(?:import i?pdb\b|breakpoint\(\)|i?pdb\.set_trace\()/ },
  { what: 'a debugger statement', files: /\.rb$/, pattern: /^(?:binding\.(?:pry|irb)|byebug)\b/ },
  { what: 'a debugger statement', files: /\.rs$/, pattern: /^dbg!\(/ },
];
const FOCUSED = /^(?:(?:it|test|describe|suite|context)(?:\.\w{1,12})?\.only\b|(?:fit|fdescribe)[( ]['"`])/;

/** Among the files that a task adds. One that its claim names outright is meant. */
export function litterFiles(
  added: readonly { path: string; binaryBytes: number }[],
  claim: readonly string[],
): Finding[] {
  const found = new Map<string, string>();
  for (const { path, binaryBytes } of added) {
    if (claim.includes(path)) continue;
    const folder = FOLDER.exec(path)?.[0];
    const kind = folder ? 'a folder of dependencies or caches' : FILES.find(([, globs]) => isClaimed(path, globs))?.[0];
    if (kind && !isClaimed(path, FIXTURES)) found.set(folder ?? path, kind);
    else if (binaryBytes > LARGE_BYTES)
      found.set(path, `a binary file of ${(binaryBytes / LARGE_BYTES).toFixed(1)} MB`);
  }
  return [...found].map(([place, what]) => ({ place, what }));
}

export function litterLines(added: readonly Line[], testFiles: readonly string[]): Finding[] {
  return added.flatMap((line) => {
    const text = line.text.trim();
    const what =
      LINES.find(({ files, pattern }) => pattern.test(text) && files.test(line.file))?.what ??
      (FOCUSED.test(text) && isTestFile(line.file, testFiles) ? 'a focused test, which silences the others' : null);
    const isMeant = what === null || text.includes(ALLOW_MARK) || isClaimed(line.file, FIXTURES);
    return isMeant || FOLDER.test(line.file) ? [] : { place: placeOf(line), what };
  });
}
