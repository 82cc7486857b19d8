// One contract task, taken apart.

import { linesIn, looseOutline, type NumberedLine } from '../../text/loose-markdown.ts';
import { oneLine } from '../../text/printable.ts';
import {
  attribute,
  contentOf,
  type Element,
  elements,
  itemsOf,
  markupOf,
  rawOf,
  type Span,
} from './contract-markup.ts';

export interface Field {
  value: string;
  line: NumberedLine;
}

export interface Contract {
  /** The front matter, by key in lower case. */
  fields: Map<string, Field>;
  /** The latest version of `<task-contract>`. */
  terms: Element | undefined;
  plan: Span;
  implementation: Element | undefined;
  /** All that comes before the implementation. */
  head: Span;
  criteria: { id: string; text: string }[];
  toModify: string[];
  toCreate: string[];
}

const LONGEST_FRONT_MATTER = 20_000;
const PATH = /^(?:[^\s:]*\/[^\s:]*|[^\s:]*\.[a-z]\w*|[A-Z]\w*file|LICENSE|README)$/;

/** Read by line and not as YAML, as titles hold unquoted colons. */
export function fieldsOf(
  text: string,
  { lines, frontMatter } = looseOutline(text.slice(0, LONGEST_FRONT_MATTER)),
): Map<string, Field> {
  const fields = new Map<string, Field>();
  let last: Field | undefined;
  for (const line of frontMatter ? linesIn(lines, frontMatter) : []) {
    const [, key, rest = ''] = /^(\w[\w-]*) *:(.*)$/.exec(line.text) ?? [];
    if (key !== undefined) {
      const name = key.toLowerCase().replaceAll('-', '_');
      const [, , quoted] = /^(["'])(.*)\1(?:\s+#.*)?$/.exec(rest.trim()) ?? [];
      const plain = name === 'title' ? rest.trim().replace(/^[>|][+-]?$/, '') : rest.replace(/\s#.*/, '').trim();
      last = { value: quoted ?? plain, line };
      fields.set(name, last);
    } else if (last && /^[\s-]/.test(line.text)) last.value = `${last.value} ${line.text.trim()}`.trim();
  }
  return fields;
}

export function parseContract(text: string): Contract {
  const outline = looseOutline(text);
  const all = markupOf(text, outline);
  const beginsLine = ({ start }: Element): boolean =>
    /(^|[\r\n])[ \t]*$/.test(text.slice(Math.max(0, start - 40), start));
  const planned = elements(all, 'plan').find(beginsLine);
  const isClosed = planned !== undefined && planned.end > planned.to;
  // The options that a plan weighs have an `<implementation>` each, indented.
  const implementation = elements({ ...all, from: isClosed ? planned.end : 0 }, 'implementation').find((each) =>
    isClosed ? beginsLine(each) : /[\r\n]/.test(text[each.start - 1] ?? ''),
  );
  const head = { ...all, to: implementation?.start ?? all.to };
  const plan = isClosed ? planned : { ...head, from: planned?.from ?? 0 };
  const terms = elements(head, 'task-contract')
    .toSorted((a, b) => versionOf(a) - versionOf(b))
    .at(-1);
  const lists = [terms, head].flatMap((within) => elements(within, 'acceptance-criteria').at(-1) ?? []);
  return {
    ...{ terms, plan, implementation, head },
    fields: fieldsOf(text, outline),
    criteria: criteriaIn(lists[0] ?? terms),
    toModify: filesIn(plan, 'modify'),
    toCreate: filesIn(plan, 'create'),
  };
}

export function versionOf(terms: Element): number {
  return Number.parseInt(attribute(terms, 'version')?.replace(/^v/i, '') ?? '', 10) || 1;
}

/** A part of the plan, as a tag or, as some planners write it, as a key in YAML. */
export function partOf(plan: Span, name: string): Span | undefined {
  const [element] = elements(plan, name);
  if (element) return element;
  const raw = rawOf(plan);
  const key = new RegExp(`^([ \\t]*)${name.replaceAll('-', '[-_]')}:`, 'im').exec(raw);
  if (!key) return undefined;
  const from = key.index + key[0].length;
  const length = raw.slice(from).search(new RegExp(`[\\r\\n][ \\t]{0,${key[1]?.length}}[^\\s-]`));
  return { ...plan, from: plan.from + from, to: length === -1 ? plan.to : plan.from + from + length };
}

function criteriaIn(list: Span | undefined): Contract['criteria'] {
  const tagged = elements(list, 'criterion').map((each) => ({
    id: attribute(each, 'id'),
    text: contentOf(each) || rawOf(each),
  }));
  const listed = itemsOf(contentOf(list)).flatMap(({ text }) => {
    const [found, id] = /^(?:\[[ x]\]\s*)?\**(AC-?[\w.]*\w)[*:\s—–-]*/i.exec(text) ?? [];
    return text.startsWith('<') ? [] : [{ id: id ?? null, text: text.slice(found?.length) }];
  });
  return (tagged.length > 0 ? tagged : listed).map(({ id, text }, index) => ({
    id: id ?? `AC-${index + 1}`,
    text: oneLine(text),
  }));
}

function filesIn(plan: Span, verb: string): string[] {
  const list = partOf(plan, `files-to-${verb}`);
  const tagged = elements(list, 'file').flatMap(
    (file) =>
      attribute(file, 'path') ?? attribute(file, 'name') ?? pathsIn(contentOf(elements(file, 'path')[0] ?? file)),
  );
  const text = contentOf(list);
  const rows = text.startsWith('|') ? text.split('\n') : itemsOf(text).map((item) => item.text);
  const paths = tagged.length > 0 ? tagged : rows.flatMap(pathsIn);
  return [...new Set(paths.map((file) => file.trim().replace(/^\.\/|:\d[\d,-]*$/g, '')))].filter(
    (file) => !/^(none|n\/a)?$/i.test(file),
  );
}

/** The paths with which an item begins. What follows is its purpose, which may name files that are not to change. */
function pathsIn(item: string): string[] {
  const line = item.split('\n')[0]?.replace(/^\|\s*|^(?:path|file)\s*:\s*/i, '') ?? '';
  const paths: string[] = [];
  for (const piece of line.replace(/\([^()]* [^()]*\)/g, '').split(/[,;] +/)) {
    const [, quoted, bare, rest = ''] = /^(?:\*\*)?(?:[`"']([^`"']+)[`"']|(\S+))(.*)/.exec(piece.trim()) ?? [];
    const word = (quoted ?? bare?.replace(/\*\*:?$|[:.]$/, '') ?? '').replace(/:\d[\d,-]*$/, '');
    if (!PATH.test(word.replaceAll(' ', '_'))) break;
    paths.push(word);
    if (rest.trim() !== '') break;
  }
  return paths;
}
