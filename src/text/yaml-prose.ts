// People leave out the quotes that YAML wants round text. Each character that would be taken for syntax is swapped
// for a noncharacter while the text is parsed, which keeps every offset as it is in the file.
import { indentOf } from './edits.ts';

export interface Prose {
  /** The keys whose value is text. */
  values: RegExp;
  /** The keys whose value is a list of texts. */
  lists?: RegExp;
  /** A `#` with no space after it, as in "Fix #12", is text and starts no comment. */
  hashes?: boolean;
}

const SYNTAX = ':#`@%*&![{"\'>|-?';
const FIRST_MASK = 0xfdd0;

const LEAD = /^[ \t\u00a0]*(?:-[ \t]+)*/;
const KEY = /^["']?(\w[\w -]{0,60}?)["']?[ \u00a0]{0,40}:(?:[ \t\u00a0]+|$)/;
/** Too likely a group of fields, or the next of them, to be read as text. */
const FIELDS_ITEM = /^(id|name|run|command|cmd) *:/i;
const NEXT_FIELD = /^[\w-]+:(\s|$)/;
const QUOTED = /^(?:"(?:[^"\\]|\\.)*"|'(?:[^']|'')*'(?!'))/;
const NOTHING_MORE = /^(\s*$|\s+#)/;

export function masked(yaml: string, { values, lists, hashes = false }: Prose): string {
  /** Lines that are indented further than this go on with the value before them. */
  let open: { column: number; isProse: boolean } | null = null;
  let list: { column: number } | null = null;

  return yaml.replace(/[^\r\n]+/g, (line) => {
    const written = LEAD.exec(line)?.[0] ?? '';
    const rest = line.slice(written.length);
    const indent = indentOf(line);
    const isItem = written.length > indent;
    if (!isItem && (rest === '' || rest.startsWith('#'))) return line;
    if (open && indent > open.column) {
      const isStructure = NEXT_FIELD.test(rest) && (isItem ? FIELDS_ITEM.test(rest) : /^[a-z]/.test(rest));
      return open.isProse && !isStructure ? written + maskedText(rest, hashes) : line;
    }

    // Text that is pasted from a web page has no-break spaces.
    const lead = written.replaceAll('\u00a0', ' ');
    if (list && (indent < list.column || !isItem)) list = null;
    const isListedText = list !== null && isItem && !FIELDS_ITEM.test(rest);
    const [keyed = '', key = ''] = (isListedText ? null : KEY.exec(rest)) ?? [];
    const label = keyed.replaceAll('\u00a0', ' ');
    const value = rest.slice(label.length);
    const isList = key !== '' && (lists?.test(key) ?? false);
    if (/^(&\S+\s*)?(#|$)/.test(value) && !(hashes && values.test(key) && /^#\d/.test(value))) {
      open = null;
      if (isList) list = { column: lead.length };
      return lead + label + value;
    }

    const isText = isListedText || isList || (key !== '' && values.test(key));
    const isProse = isText && !isSyntax(value);
    open = { column: label === '' ? indent : lead.length, isProse };
    if (isProse) return lead + label + maskedText(value.replace(/^(?:[-?](?= )|[^-?\w])/, mask), hashes);
    return lead + label + (isList && /^\[[^{]*$/.test(value) ? value.replace(/:(?= )/g, mask) : value);
  });
}

export function unmasked(text: string): string {
  return text.replace(/[\ufdd0-\ufdef]/g, (character) => SYNTAX[character.charCodeAt(0) - FIRST_MASK] ?? character);
}

/** Whether the value is, or starts, a quoted text, a block, a collection or an alias, and is not words that begin like one. */
function isSyntax(value: string): boolean {
  if (/^["']/.test(value)) {
    const quoted = QUOTED.exec(value)?.[0];
    return quoted === undefined || NOTHING_MORE.test(value.slice(quoted.length));
  }
  if (/^\[[^[\]"']*\]\s*[^\s#,]/.test(value)) return false;
  if (/^[[{]/.test(value)) {
    const end = value.lastIndexOf(value[0] === '[' ? ']' : '}');
    return (
      end === -1 ||
      /[\]}]\s+#/.test(value) ||
      /^\s*,?$/.test(value.slice(end + 1).trimEnd()) ||
      /[,[{]$/.test(value.trimEnd())
    );
  }
  return /^([|>][-+\d]{0,2}|\*[\w-]+)(\s*$|\s+#)|^(&[\w-]+|!!\w+)\s/.test(value);
}

function maskedText(text: string, hashes: boolean): string {
  const comment = text.search(hashes ? /\s#+(\s|$)/ : /\s#/);
  const words = comment === -1 ? text : text.slice(0, comment);
  return words.replace(/:(?=\s|$)|(?<=\s)#/g, mask) + text.slice(words.length);
}

function mask(character: string): string {
  const at = SYNTAX.indexOf(character);
  return at === -1 ? character : String.fromCharCode(FIRST_MASK + at);
}
