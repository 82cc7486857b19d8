// A few lines of YAML can ask for any amount of memory or time, so it is measured as it is read.
import { type CST, isAlias, isCollection, isMap, isNode, isPair, isScalar, Lexer, Parser } from 'yaml';
import { LIMITS, megabytes, thousands } from '../limits.ts';

export type Reject = (offset: number, message: string, hint: string) => never;

interface Size {
  values: number;
  characters: number;
  depth: number;
}

/** Marks, spaces and line ends count too: `- id: a` and its line end are ten, for three values. */
const TOKENS_A_VALUE = 5;
const TOO_DEEP = [
  `the YAML is nested more than ${LIMITS.yamlDepth} deep`,
  'flatten it, or close what is open',
] as const;
const TOO_MANY = `the YAML holds more than ${thousands(LIMITS.yamlValues)} values`;

/** The library's own tokens. It gives up early on a text that `checkSize` would refuse once it was built. */
export function* boundedTokens(
  text: string,
  onNewLine: (offset: number) => void,
  reject: Reject,
): Generator<CST.Token> {
  const parser = new Parser(onNewLine);
  let [tokens, documents] = [0, 0];
  onNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      // Either is refused, whatever follows.
      if (token.type === 'error' || (token.type === 'document' && ++documents > 1)) return;
    }
    // The document and the innermost value are on the stack too.
    if (parser.stack.length > LIMITS.yamlDepth + 2) reject(parser.offset, ...TOO_DEEP);
    if (++tokens > LIMITS.yamlValues * TOKENS_A_VALUE) reject(parser.offset, TOO_MANY, 'split the file');
  }
  yield* parser.end();
}

/** Counts each alias as what it stands for. It finds repeated keys too, which takes the library quadratic time. */
export function checkSize(root: unknown, reject: Reject): void {
  /** Null while the walk is inside the anchored value. */
  const anchors = new Map<string, Size | null>();
  let aliases = 0;

  const measure = (node: unknown): Size => {
    const size = { values: 0, characters: 0, depth: 0 };
    if (!isNode(node)) return size;
    const [start = 0, end = 0] = node.range ?? [];
    if ((isAlias(node) || node.anchor) && ++aliases > LIMITS.yamlAliases)
      reject(start, `the YAML has more than ${thousands(LIMITS.yamlAliases)} aliases and anchors`, 'write some out');
    if (isAlias(node)) {
      const meant = anchors.get(node.source);
      if (meant === undefined)
        reject(
          start,
          `broken YAML: no anchor "&${node.source}" comes before`,
          'put quotes around a value that starts with "*"',
        );
      return meant ?? reject(start, `the alias "*${node.source}" is inside its own anchor`, 'remove the alias');
    }
    if (node.anchor) anchors.set(node.anchor, null);
    size.values = 1;
    if (isScalar(node)) size.characters = end - start;
    if (isMap(node)) checkKeys(node.items, reject);
    for (const item of isCollection(node) ? node.items : []) {
      for (const part of (isPair(item) ? [item.key, item.value] : [item]).map(measure)) {
        size.values += part.values;
        size.characters += part.characters;
        size.depth = Math.max(size.depth, part.depth + 1);
      }
    }
    const hint = aliases > 0 ? 'each alias counts as all that it stands for; use fewer' : 'split the file';
    if (size.depth > LIMITS.yamlDepth) reject(start, ...TOO_DEEP);
    if (size.values > LIMITS.yamlValues) reject(start, TOO_MANY, hint);
    if (size.characters > LIMITS.fileBytes)
      reject(start, `the YAML holds more than ${megabytes(LIMITS.fileBytes)} of text`, hint);
    if (node.anchor && anchors.get(node.anchor) === null) anchors.set(node.anchor, size);
    return size;
  };
  measure(root);
}

function checkKeys(pairs: readonly { key: unknown }[], reject: Reject): void {
  const seen = new Set<unknown>();
  for (const { key } of pairs) {
    if (!isScalar(key)) continue;
    if (seen.has(key.value))
      reject(
        key.range?.[0] ?? 0,
        'broken YAML: Map keys must be unique',
        'remove one of the two keys; if a new item starts here, put "- " before it',
      );
    seen.add(key.value);
  }
}
