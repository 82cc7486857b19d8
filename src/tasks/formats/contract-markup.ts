import { indentOf } from '../../text/edits.ts';
import { type LooseOutline, looseOutline } from '../../text/loose-markdown.ts';
import { oneLine } from '../../text/printable.ts';
import { escapeXml, unescapeXml } from '../../text/xml.ts';

/** A stretch of the file. */
export interface Span {
  source: string;
  /** The same with no `<` in code or comments, so that what is found in it is a tag. */
  masked: string;
  from: number;
  to: number;
}

/** Its span is its content. */
export interface Element extends Span {
  /** Its opening tag, and where that starts. */
  tag: string;
  start: number;
  /** After its closing tag, if it has one. */
  end: number;
}

const NOTHING = /^[-*([\s]*(?:(?:none|n\/a|nothing)\b.*)?$/is;

export function markupOf(source: string, { lines }: LooseOutline = looseOutline(source)): Span {
  const hide = (text: string): string => text.replaceAll('<', ' ');
  let inComment = false;
  const masked = lines.map(({ text, start, end, fenced }) => {
    const line = source.slice(start, end);
    if (!line.includes('<') && !inComment) return line;
    inComment = (inComment || /^\s*<!--/.test(text)) && !text.includes('-->');
    return fenced || inComment ? hide(line) : line.replace(/`<[^`]{0,200}`|^\s*<!--.*-->/g, hide);
  });
  return { source, masked: masked.join(''), from: 0, to: source.length };
}

/** `name` is a pattern. One that is not closed ends at the next tag that is indented no deeper. */
export function elements(within: Span | undefined, name: string): Element[] {
  if (!within) return [];
  const { source, masked, from, to } = within;
  const pattern = new RegExp(
    `<(/?)(?:${name.replaceAll('-', '[-_]')})(?:\\s(?:"[^"\\n]{0,500}"|[^<>"]){0,500})?/?>`,
    'gi',
  );
  const tags = [...masked.slice(from, to).matchAll(pattern)];
  return tags.flatMap(({ 0: tag, 1: slash, index }, at): Element[] => {
    if (slash) return [];
    const start = from + index;
    const opened = { source, masked, tag, start, from: start + tag.length };
    if (tag.endsWith('/>')) return [{ ...opened, to: opened.from, end: opened.from }];
    const next = tags[at + 1];
    const limit = next ? from + next.index : to;
    if (next?.[1]) return [{ ...opened, to: limit, end: limit + next[0].length }];
    const depth = /[ \t]*$/.exec(masked.slice(Math.max(0, start - 40), start))?.[0].length;
    const sibling = masked
      .slice(opened.from, limit)
      .search(new RegExp(`(?:\\r\\n?|\\n)[ \\t]{0,${depth}}</?[a-z]`, 'i'));
    const end = sibling === -1 ? limit : opened.from + sibling;
    return [{ ...opened, to: end, end }];
  });
}

export function attribute({ tag }: Element, name: string): string | null {
  const [, double, single, bare] =
    new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|([^\\s>]+))`, 'i').exec(tag) ?? [];
  const value = double ?? single ?? bare;
  return value === undefined ? null : unescapeXml(value);
}

export function rawOf(span: Span | undefined): string {
  return span ? span.source.slice(span.from, span.to) : '';
}

/** Its lines, without their common indent. Empty where the author wrote "None". */
export function contentOf(span: Span | undefined): string {
  const lines = unescapeXml(rawOf(span).replace(/<!--[^<>]*-->|<!\[CDATA\[|\]\]>/g, '')).split(/\r\n?|\n/);
  const margin = lines.slice(1).reduce((least, line) => (line.trim() ? Math.min(least, indentOf(line)) : least), 99);
  const text = lines
    .map((line, index) => (index === 0 ? line : line.slice(margin)))
    .join('\n')
    .trim();
  return !text.includes('\n') && NOTHING.test(text) ? '' : text;
}

/** The outermost items of a list, each with the lines under it. With no list, each line is one. */
export function itemsOf(text: string): { number: number | null; text: string }[] {
  const marker = /^\s*(?:[-*+]\s+|(?:\*\*)?(?:step\s+)?(\d+)[.):](?:\*\*)?\s+)/i;
  const lines = text.split('\n').filter((line) => line.trim() !== '' && !/^\s*(```|~~~|#)/.test(line));
  const first = lines.find((line) => marker.test(line));
  const isNumbered = marker.exec(first ?? '')?.[1] !== undefined;
  const items: { number: number | null; text: string }[] = [];
  for (const line of lines) {
    const [found, number] = marker.exec(line) ?? [];
    const last = items.at(-1);
    const begins =
      found !== undefined && indentOf(line) <= indentOf(first ?? '') && (!isNumbered || number !== undefined);
    if (first === undefined || begins)
      items.push({ number: number === undefined ? null : Number(number), text: line.slice(found?.length).trim() });
    else if (last) last.text += `\n${line}`;
  }
  return items;
}

/** Text that can neither close a tag nor open a fence. */
export function escaped(text: string): string {
  return escapeXml(oneLine(text));
}
