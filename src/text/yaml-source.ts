import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { badInput, problemOf, type UserError } from '../errors.ts';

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
}

const SYNTAX_HINTS: Readonly<Record<string, string>> = {
  BLOCK_AS_IMPLICIT_KEY: 'put quotes around a value that contains ": ", and check the indentation',
  TAB_AS_INDENT: 'indent with spaces',
  DUPLICATE_KEY: 'remove one of the two keys',
};

export function parseYaml(text: string, { name, linesBefore = 0, schema }: Origin): YamlSource {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, schema, merge: true, prettyErrors: false });
  const lineAt = (offset: number): number => linesBefore + Math.max(1, lineCounter.linePos(offset).line);
  const lineOf = (path: YamlPath): number => lineAt(offsetOf(document, path));
  const errorAt: YamlSource['errorAt'] = (path, message, hint) => badInput(`${name}:${lineOf(path)}: ${message}`, hint);

  const [error] = document.errors;
  if (error) {
    const hint = SYNTAX_HINTS[error.code] ?? 'check the indentation, quotes and brackets at or just before that line';
    throw badInput(`${name}:${lineAt(error.pos[0])}: broken YAML: ${error.message}`, hint);
  }
  try {
    return { document, value: document.toJS(), lineOf, errorAt };
  } catch (aliasError) {
    throw errorAt(
      [],
      `broken YAML: ${problemOf(aliasError).message}`,
      'put quotes around a value that starts with "*"',
    );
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
