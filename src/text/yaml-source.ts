import { Composer, type Document, isMap, isNode, isScalar, isSeq, LineCounter, visit } from 'yaml';
import { badInput, problemOf, type UserError } from '../errors.ts';
import { boundedTokens, checkSize, type Reject } from './yaml-bounds.ts';
import { masked, type Prose, unmasked } from './yaml-prose.ts';

export type YamlPath = readonly PropertyKey[];

/** Parsed YAML that can still say where each value was written. */
export interface YamlSource {
  document: Document;
  value: unknown;
  lineOf(path: YamlPath): number;
  errorAt(path: YamlPath, message: string, hint: string): UserError;
}

interface Origin {
  name: string;
  /** Lines of the file that come before this YAML. */
  linesBefore?: number;
  /** `failsafe` keeps every scalar a string, so that the id `037` stays as written. */
  schema: 'core' | 'failsafe';
  /** Where text may be written without the quotes that YAML asks for. */
  prose?: Prose;
  /** The name that a key is known by, however it is written. A key's `source` keeps the spelling. */
  rename?(key: string, parent: YamlPath): string;
}

const SYNTAX_HINTS: Readonly<Record<string, string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'put quotes around a value that contains ": ", and check the indentation',
  TAB_AS_INDENT: 'indent with spaces',
};

export function parseYaml(text: string, { name, linesBefore = 0, schema, prose, rename }: Origin): YamlSource {
  const lineCounter = new LineCounter();
  // Each change keeps the length, so that a node's range is its place in `text`.
  const plain = text.replace(/\r(?!\n)/g, '\n');
  const strict = prose ? masked(plain, prose) : plain;
  const lineAt = (offset: number): number => linesBefore + Math.max(1, lineCounter.linePos(offset).line);
  const reject: Reject = (offset, message, hint) => {
    throw badInput(`${name}:${lineAt(offset)}: ${message}`, hint);
  };
  const document = compose(strict, schema, lineCounter, reject);
  const lineOf = (path: YamlPath): number => lineAt(offsetOf(document, path));
  const errorAt: YamlSource['errorAt'] = (path, message, hint) => badInput(`${name}:${lineOf(path)}: ${message}`, hint);

  if (strict !== plain)
    visit(document, {
      Scalar(_, node): void {
        const [start, end] = node.range ?? [];
        if (typeof node.value === 'string' && strict.slice(start, end) !== plain.slice(start, end))
          node.value = unmasked(node.value);
      },
    });
  if (rename) renameKeys(document.contents, [], rename, reject);
  try {
    return { document, value: document.toJS({ maxAliasCount: -1 }), lineOf, errorAt };
  } catch (error) {
    throw errorAt([], `broken YAML: ${problemOf(error).message}`, 'give "<<" the alias of a group of fields');
  }
}

function compose(text: string, schema: Origin['schema'], lines: LineCounter, reject: Reject): Document {
  const composer = new Composer({ schema, merge: true, uniqueKeys: false, logLevel: 'error' });
  const tokens = boundedTokens(text, lines.addNewLine, reject);
  const [document, second] = withoutStacks(() => [...composer.compose(tokens, true, text.length)]);
  if (!document) return reject(0, 'broken YAML: there is none', 'write some');
  const [error] = document.errors;
  if (error) {
    const hint = SYNTAX_HINTS[error.code] ?? 'check the indentation, quotes and brackets at or just before that line';
    reject(error.pos[0], `broken YAML: ${unmasked(error.message)}`, hint);
  }
  if (second) reject(second.range[0], 'broken YAML: it holds several documents', 'remove the line of "---"');
  checkSize(document.contents, reject);
  return document;
}

/** The library makes an Error of each fault, and a text may be nothing but faults. */
function withoutStacks<T>(act: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return act();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/**
 * For front matter as people write it. Every scalar is a string, and may hold ": " without quotes.
 * The outermost keys come in lower case with underscores: `Depends-On` and `dependsOn` are `depends_on`.
 */
export function parseLenientYaml(text: string, origin: Pick<Origin, 'name' | 'linesBefore'>): YamlSource {
  return parseYaml(text, {
    ...origin,
    schema: 'failsafe',
    prose: { values: /./, hashes: true },
    rename: (key, parent) => (parent.length > 0 ? key : key.replace(/(?<=[a-z])(?=[A-Z])|[- ]/g, '_').toLowerCase()),
  });
}

function renameKeys(node: unknown, path: YamlPath, rename: NonNullable<Origin['rename']>, reject: Reject): void {
  if (isSeq(node)) for (const [index, item] of node.items.entries()) renameKeys(item, [...path, index], rename, reject);
  if (!isMap(node)) return;
  /** Whether each was renamed. */
  const seen = new Map<string, boolean>();
  for (const { key, value } of node.items) {
    if (!isScalar(key) || typeof key.value !== 'string') continue;
    const wanted = rename(key.value, path);
    // Beside the known name itself, another spelling is another key, which the caller reports as one it does not know.
    const known =
      wanted !== key.value.toLowerCase() && wanted !== key.value && node.has(wanted) && !seen.get(wanted)
        ? key.value
        : wanted;
    if (seen.has(known))
      reject(key.range?.[0] ?? 0, `"${known}" is given twice, in two spellings`, 'remove one of the two keys');
    seen.set(known, known !== key.value);
    key.value = known;
    if (!isScalar(value)) renameKeys(value, [...path, known], rename, reject);
  }
}

/** Where the path's last key or item starts, or its nearest ancestor that exists. */
function offsetOf(document: Document, path: YamlPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
    const start = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(start)) break;
    offset = start.range?.[0] ?? offset;
    node = pair ? pair.value : start;
  }
  return offset;
}
