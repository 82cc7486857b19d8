// Whether tests still ask what they asked. Statements are compared without their layout, and wherever they now are.
import path from 'node:path';
import { oneLine, shorten } from '../../text/printable.ts';
import type { Finding } from './finding.ts';
import { isTestFile, isTestSetup, mayHoldTests, setupIn, testsIn } from './test-files.ts';

/** One file's text at four moments. The base may have moved since red, so `fork` need not be `beforeRed`. */
export interface Versions {
  file: string;
  beforeRed: string;
  afterRed: string;
  fork: string;
  now: string;
}

export interface Weakening {
  weakened: Finding[];
  /** Changes that may be sound, and that a person should look at. */
  doubtful: Finding[];
}

interface Statement {
  file: string;
  text: string;
  key: string;
  kind: 'assertion' | 'skip' | 'other';
}

type Read = (file: string, text: string) => Statement[];

const ASSERTION =
  /\b(?:assert|refute|expect|should)\w{0,30}(?:!?\(|\.\w| [^=:,}])|\bAssert\.|\b(?:require|t)\.(?:Error|Fatal|Fail|Equal|NoError|True|False|is\b|ok\b|deepEqual|equal|throws)|\bpytest\.raises|\b(?:EXPECT|ASSERT)_|\bXCTAssert/;
const SKIP =
  /\b(?:it|test|describe|suite|context|t|this|ctx)\.(?:\w{1,12}\.)?(?:skip|only|todo|fails|failing|Skip)|^(?:x(?:it|test|describe)|fit|fdescribe)\(|", ?\{ ?(?:skip|todo|only): ?(?:true|")[^}]{0,200}\}, |\b(?:mark|pytest|unittest)\.(?:skip|xfail|expectedFailure)|\bskipTest\(|^#\[ignore|^@(?:Disabled|Ignore)|^skip\b(?! ?=)|^(?:process\.|sys\.|os\.)?[eE]xit[ (]0|^\/\/go:build ignore/;
const OPENS_TEST = /^(?:(?:it|test)\(|(?:async )?def test|func Test)/;
const IMPORT = /^(?:import|from|use|using|package)\b|^(?:const|let|var) [^=]{1,200}= ?(?:require|await import)\(/;
const COMMENT = /^(?:\/\/(?!go:build)|#(?!\[)|-- )/;
const LITERAL = /["'`]|\b(?:\d|true|false|True|False)/;
const NARROWS =
  /exclude|ignore|omit|skip|deselect|include|testMatch|NamePattern|passWithNoTests|addopts|exit.0|\|\| ?true/i;
const MOST_LINES_A_STATEMENT = 60;
/** A longer one is data, and is not taken apart. */
const LONGEST_LINE = 2000;

/** With `frozen`, the values that red wrote outside assertions, such as a table of cases, must stay too. */
export function findWeakening(
  files: readonly Versions[],
  rules: { testFiles: readonly string[]; checks: readonly string[]; frozen: boolean },
): Weakening {
  const { testFiles, checks, frozen } = rules;
  // A test that was renamed to `.bak` no longer runs.
  const endings = new Set(files.filter((each) => each.afterRed || each.fork).map(({ file }) => path.extname(file)));
  const tests = compare(
    files.filter(({ file }) => mayHoldTests(file, testFiles) && endings.has(path.extname(file))),
    (file, text) => statementsIn(file, testsIn(file, text, testFiles)),
  );
  const setup = compare(
    files.filter(
      ({ file }) => isTestSetup(file, checks) && (!isTestFile(file, testFiles) || file.endsWith('conftest.py')),
    ),
    (file, text) => plainLines(setupIn(file, text, checks)).map((line) => statement(file, line, 'other')),
  );
  const allText = tests.now.map(({ key }) => key).join('');
  const isGone = ({ kind, key, text }: Statement): boolean =>
    kind === 'assertion' || (kind === 'other' && !IMPORT.test(text) && !allText.includes(key));
  const matters = ({ kind, text }: Statement): boolean => kind === 'assertion' || (frozen && LITERAL.test(text));
  const lost = tests.lostOfRed.filter(isGone);
  return {
    weakened: [
      ...lost.filter(matters).map(told('removed or changed')),
      ...tests.added.filter(({ kind }) => kind === 'skip').map(told('keeps tests from running')),
      ...[...setup.lostOfRed, ...setup.lostOfBase].map(told('removed or changed in how tests run')),
      ...setup.added.filter(({ text }) => NARROWS.test(text)).map(told('narrows what is tested')),
    ],
    doubtful: [
      ...lost.filter((each) => !matters(each)),
      ...tests.lostOfBase.filter(({ kind }) => kind === 'assertion'),
      ...setup.added,
    ].map(told('changed')),
  };
}

function told(what: string): (statement: Statement) => Finding {
  return ({ file, text }) => ({ place: file, what: `${what}: ${shorten(oneLine(text), 160)}` });
}

function compare(
  files: readonly Versions[],
  read: Read,
): Record<'now' | 'added' | 'lostOfRed' | 'lostOfBase', Statement[]> {
  const at = (moment: Exclude<keyof Versions, 'file'>): Statement[] =>
    files.flatMap((each) => read(each.file, each[moment]));
  const [beforeRed, afterRed, now] = [at('beforeRed'), at('afterRed'), at('now')];
  const ofRed = without(afterRed, beforeRed);
  const ofBase = without(at('fork'), without(beforeRed, afterRed));
  return {
    now,
    added: without(now, [...ofRed, ...ofBase]),
    lostOfRed: without(ofRed, without(now, ofBase)),
    lostOfBase: without(ofBase, now),
  };
}

/** Each of `taken` cancels one equal statement. */
function without(all: readonly Statement[], taken: readonly Statement[]): Statement[] {
  const left = new Map<string, number>();
  for (const { key } of taken) left.set(key, (left.get(key) ?? 0) + 1);
  return all.filter(({ key }) => {
    const count = left.get(key) ?? 0;
    left.set(key, count - 1);
    return count <= 0;
  });
}

function statementsIn(file: string, text: string): Statement[] {
  const lines = plainLines(text.split('\n'));
  const statements: Statement[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] ?? '';
    const returnsAtOnce = /^return;?$/.test(line) && OPENS_TEST.test(lines[at - 1] ?? '');
    if (returnsAtOnce || SKIP.test(withoutStrings(line))) statements.push(statement(file, line, 'skip'));
    // From the assertion's own word, so that a test on one line may be spread over several.
    const start = IMPORT.test(line) ? -1 : withoutStrings(line).search(ASSERTION);
    if (start !== 0) statements.push(statement(file, start === -1 ? line : line.slice(0, start), 'other'));
    if (start === -1) continue;
    const parts = [line.slice(start)];
    let depth = depthOf(line.slice(start));
    while (at + 1 < lines.length && parts.length < MOST_LINES_A_STATEMENT) {
      const next = lines[at + 1] ?? '';
      if (depth <= 0 && !next.startsWith('.')) break;
      parts.push(next);
      depth += depthOf(next);
      at++;
    }
    const whole = parts.join(' ');
    statements.push(statement(file, depth < 0 ? withoutClosers(whole, -depth) : whole, 'assertion'));
  }
  const meaningful = statements.filter(({ key }) => /\w/.test(key));
  // In a shell script or a file of expected output, any line may be what decides.
  const isUnknown = !statements.some(({ kind }) => kind === 'assertion');
  return meaningful.map((each) =>
    isUnknown && each.kind === 'other' && !IMPORT.test(each.text) ? { ...each, kind: 'assertion' } : each,
  );
}

function statement(file: string, text: string, kind: Statement['kind']): Statement {
  const key = text
    .replace(/[\s;]/g, '')
    .replace(/['`]/g, '"')
    .replace(/,(?=[)\]}]|$)/g, '');
  return { file, text, key, kind };
}

/** Trimmed, with no blank line and no comment. A line inside triple quotes becomes a string, as it is no code. */
function plainLines(lines: readonly string[]): string[] {
  let [inComment, inQuotes] = [false, false];
  return lines.flatMap((raw) => {
    const line = raw.trim();
    const wasQuoted = inQuotes;
    if (line.split(/"""|'''/).length % 2 === 0) inQuotes = !inQuotes;
    if (wasQuoted && inQuotes) return JSON.stringify(line);
    if (inComment || line.startsWith('/*')) {
      inComment = !line.includes('*/');
      return [];
    }
    const remark = withoutStrings(line).search(/ (?:\/\/|#) /);
    return line === '' || COMMENT.test(line) ? [] : remark === -1 ? line : line.slice(0, remark);
  });
}

/** Of the same length, so that a position in it is one in the line. */
function withoutStrings(line: string): string {
  if (line.length > LONGEST_LINE) return line;
  return line.replace(/(["'`])(?:\\.|(?!\1)[^\\])*\1?/g, (text) => '"'.repeat(text.length));
}

function depthOf(line: string): number {
  const code = withoutStrings(line);
  return (code.match(/[([{]/g)?.length ?? 0) - (code.match(/[)\]}]/g)?.length ?? 0);
}

function withoutClosers(text: string, closers: number): string {
  let end = text.length;
  for (let left = closers; left > 0 && end > 0; end--) if (')]}'.includes(text.charAt(end - 1))) left--;
  return text.slice(0, end);
}
