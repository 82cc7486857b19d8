// Raises a project's own version in its files, and no other version that they hold.
import path from 'node:path';
import { type Draft, readText } from '../tasks/files.ts';
import { withEdits } from '../text/edits.ts';
import { outline } from '../text/markdown.ts';

/** Where a version is written, without its quotes or its `v`. */
interface Span {
  start: number;
  end: number;
}

const VERSION =
  /(?<![\d.])\d{1,15}\.\d{1,15}\.\d{1,15}(?!\.?\d)(?:-?(?:a|b|rc)\d+|\.(?:dev|post)\d+|-[0-9A-Za-z]+(?:\.[0-9A-Za-z]+)*)?/g;
/** What stands before the version in `VERSION = "`, `__version__ = '`, `const Version: &str = "v` and `version: `. */
const ASSIGNMENT =
  /(?:^|[^a-z_.-])(?:_*|(?:app|pkg|package|project|lib|cli|sdk|current)[_-]?)version(?:_*|_?name|_?string)["']?(?:\s*:?\s*(?:&(?:'static )?str|str|string))?\s*(?::=|=>|[:=(])?\s*["'`]?v?$/i;
/** No name and operator are longer than this. */
const LONGEST_ASSIGNMENT = 60;
const TOML_TABLES = ['package', 'workspace.package', 'project', 'tool.poetry', ''];
const NPM_LOCKS = ['package-lock.json', 'npm-shrinkwrap.json'];
const TOML_LOCKS = new Map([
  ['Cargo.toml', 'Cargo.lock'],
  ['pyproject.toml', 'uv.lock'],
]);

/** Also edits the lockfile beside a manifest. Returns the version that the file had, or null if none can be told. */
export function raiseFile(draft: Draft, file: string, version: string, last: string | null): string | null {
  const text = readText(draft, file) ?? '';
  const spans = spansOf(draft, file, text, last);
  const [first] = spans;
  if (!first) return null;
  draft.editText(file, () => replaced(text, spans, version));
  const name = path.basename(file);
  const locks = name === 'package.json' ? NPM_LOCKS : (TOML_LOCKS.get(name) ?? []);
  for (const lock of [locks].flat().map((each) => path.join(path.dirname(file), each)))
    draft.editText(lock, (content) =>
      replaced(content, spansOf(draft, lock, content, last, text.slice(first.start, first.end)), version),
    );
  return text.slice(first.start, first.end);
}

function spansOf(draft: Draft, file: string, text: string, last: string | null, had: string | null = null): Span[] {
  const name = path.basename(file);
  const manifest = [...TOML_LOCKS].find(([, lock]) => lock === name)?.[0];
  if (manifest) return inTomlLock(text, readText(draft, path.join(path.dirname(file), manifest)) ?? '', had ?? last);
  if (/\.jsonc?$/.test(name))
    return inJson(text, NPM_LOCKS.includes(name) ? ['version', 'packages//version'] : ['version']);
  if (name.endsWith('.toml')) return inToml(text);
  return name === 'pom.xml' ? inPom(text) : inText(text, last);
}

function replaced(text: string, spans: readonly Span[], version: string): string {
  return withEdits(
    text,
    spans.map(({ start, end }) => ({ start, end, text: version })),
  );
}

/** The span of a whole value that starts at an offset, if it looks like a version. */
function valueAt(start: number, value: string): Span[] {
  return /^v?\d[\w.+-]*$/.test(value) ? [{ start: start + Number(value[0] === 'v'), end: start + value.length }] : [];
}

/** `wanted` holds the keys that lead to each value, joined by slashes. */
function inJson(text: string, wanted: readonly string[]): Span[] {
  const keys: string[] = [];
  const spans: Span[] = [];
  let before = '';
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\\n]|\\.)*"?|\/\/.*|[{}[\]:,]/g)) {
    if (token.startsWith('//')) continue;
    if (token === '{' || token === '[') keys.push('[]');
    else if (token === '}' || token === ']') keys.pop();
    else if (token === ':') keys[keys.length - 1] = before.slice(1, -1);
    else if (before === ':' && keys.length < 4 && wanted.includes(keys.join('/')))
      spans.push(...valueAt(index + 1, token.slice(1, -1)));
    before = token;
  }
  return spans;
}

interface Table {
  name: string;
  /** Those that are text. */
  values: Map<string, { start: number; value: string }>;
}

function tablesOf(text: string): Table[] {
  const tables: Table[] = [{ name: '', values: new Map() }];
  let inLongText = false;
  for (const line of outline(text).lines) {
    const skipped = inLongText;
    if (line.text.split(/"""|'''/).length % 2 === 0) inLongText = !inLongText;
    if (skipped) continue;
    const name = /^\s*\[\[?([^[\]]+)\]/.exec(line.text)?.[1]?.trim();
    if (name) tables.push({ name, values: new Map() });
    const [, lead, key, value] = /^(\s*([\w-]+)\s*=\s*["'{])([^"']*)/.exec(line.text) ?? [];
    if (lead && key && value) tables.at(-1)?.values.set(key, { start: line.start + lead.length, value });
  }
  return tables;
}

function versionsIn(tables: readonly Table[]): Span[] {
  return tables
    .flatMap(({ values }) => values.get('version') ?? [])
    .flatMap(({ start, value }) => valueAt(start, value));
}

function inToml(text: string): Span[] {
  return versionsIn(tablesOf(text).filter(({ name }) => TOML_TABLES.includes(name)));
}

/** The manifest's own package, and in a workspace the local packages that shared its version. */
function inTomlLock(text: string, manifest: string, had: string | null): Span[] {
  const own = tablesOf(manifest).filter(({ name }) => TOML_TABLES.includes(name));
  const nameOf = ({ values }: Table): string | undefined =>
    values.get('name')?.value.toLowerCase().replace(/[_.]/g, '-');
  const isShared = own.some(({ name, values }) => name === 'workspace.package' && values.has('version'));
  return versionsIn(
    tablesOf(text).filter(
      (table) =>
        table.name === 'package' &&
        !/registry|git/.test(table.values.get('source')?.value ?? '') &&
        (own.map(nameOf).includes(nameOf(table)) || (isShared && table.values.get('version')?.value === had)),
    ),
  );
}

/** The project's, which is neither its parent's nor a dependency's. */
function inPom(text: string): Span[] {
  let depth = 0;
  for (const { 0: tag, index } of text.matchAll(/<!--[\s\S]*?(?:-->|$)|<[^<>]*>/g)) {
    const start = index + tag.length;
    if (tag === '<version>' && depth === 1) return valueAt(start, text.slice(start, text.indexOf('<', start)));
    if (!/^<[!?]|\/>$/.test(tag)) depth += tag.startsWith('</') ? -1 : 1;
  }
  return [];
}

/** The first of these that picks out one place: all that the file holds, a name such as `VERSION`, the last release. */
function inText(text: string, last: string | null): Span[] {
  const found = outline(text).lines.flatMap((line) =>
    [...line.text.matchAll(VERSION)].map(({ 0: value, index }) => ({
      value,
      start: line.start + index,
      end: line.start + index + value.length,
      before: line.text.slice(Math.max(0, index - LONGEST_ASSIGNMENT), index),
    })),
  );
  const alone = found.filter(({ value }) => found.length === 1 && text.trim().replace(/^v/, '') === value);
  const named = found.filter(({ before }) => ASSIGNMENT.test(before) && !/^\s*(#(?!define)|\/\/|\*)/.test(before));
  const outermost = named.filter(({ before }) => /^version\b/i.test(before));
  const current = (spans: typeof found): Span[] => spans.filter(({ value }) => value === last);
  const choices = [alone, outermost, named, current(named), current(found)];
  return choices.find((spans) => spans.length === 1) ?? [];
}
