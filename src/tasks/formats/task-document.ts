// The Markdown file that says what one task of a board is.
import { type Line, outline } from '../../text/markdown.ts';
import { isFiller, plainText } from './board-names.ts';

export interface TaskDocument {
  /** By name, in lower case and with spaces. */
  fields: ReadonlyMap<string, string>;
  overview: string;
  files: string[];
  criteria: string[];
  /** Each is one statement, such as `002, 003`. */
  dependencies: string[];
}

const LABEL = /^[\s>]*(?:[-*+] +)?(?:\*\*|__)?([a-z][a-z _-]{0,30}?)(?:(?:\*\*|__):|:(?:\*\*|__)?)[ \t]*/i;
const NEXT_LABEL = / [|·•] (?=\*\*)/;
const ITEM = /^[\s>]*(?:[-*+]|\d+[.)]) +(?:\[[ xX]\] +)?(.*)$/s;
const DEPENDS = /^(depends( on)?|dependenc(y|ies)|blocked by|prerequisites?)$/;
const FILE_SECTION =
  /^((proposed|planned|expected) )?(file changes|files$|files (to (be )?)?(change|modif|creat|touch|edit|add|delet|affect)|(new|affected|changed|modified) files)/;

export function readDocument(text: string): TaskDocument {
  const { lines } = outline(text);
  const fields = new Map<string, string>();
  for (const { name, value } of fieldsOf(lines)) if (!fields.has(name)) fields.set(name, value);
  const under = (title: RegExp): string[] => linesUnder(lines, title);
  const criteria = [/^(acceptance|success) criteria|^acceptance$|^definition of done/, /^must have/, /^requirements$/]
    .map((title) => itemsOf(under(title)))
    .find((items) => items.length > 0);
  // Such a section lists packages and later tasks too, so only what is plainly an earlier task counts.
  const listed = itemsOf(under(DEPENDS)).filter((item) => /^\W*(tasks? #?\d|t-?\d|0\d|#\d|\d+\W*$)/i.test(item));
  return {
    fields,
    overview: under(/^(overview|summary|goal|description|objective)$/)
      .join('\n')
      .replace(/^-{3,}$/gm, '')
      .trim(),
    files: [...new Set(under(FILE_SECTION).flatMap(filesOnLine))],
    criteria: criteria ?? [],
    dependencies: [...[...fields].flatMap(([name, value]) => (DEPENDS.test(name) ? [value] : [])), ...listed],
  };
}

/** Writes it in the letter case of the old one. A document with no status is left so. */
export function withStatus(text: string, status: string): string {
  return replaceStatus(text, (old) => {
    if (old === old.toUpperCase()) return status.toUpperCase();
    return old === old.toLowerCase() ? status.toLowerCase() : status;
  });
}

export function withStatusOf(text: string, other: string): string {
  const field = fieldsOf(outline(other).lines).find(({ name }) => name === 'status');
  return field ? replaceStatus(text, () => other.slice(field.start, field.end)) : text;
}

function replaceStatus(text: string, replacement: (old: string) => string): string {
  const field = fieldsOf(outline(text).lines).find(({ name }) => name === 'status');
  if (!field) return text;
  const gap = /[:*]/.test(text[field.start - 1] ?? '') && field.start === field.end ? ' ' : '';
  return text.slice(0, field.start) + gap + replacement(text.slice(field.start, field.end)) + text.slice(field.end);
}

interface Field {
  name: string;
  value: string;
  start: number;
  end: number;
}

/** Those above the first section, or in one that is for them. Further down, `Status:` is about something else. */
function fieldsOf(lines: readonly Line[]): Field[] {
  const fields: Field[] = [];
  let inHead = true;
  let hasTitle = false;
  for (const [index, { text, start: lineStart, fenced }] of lines.entries()) {
    if (fenced) continue;
    const heading = headingOf(text);
    if (heading) {
      inHead =
        (!hasTitle && (heading.level === 1 || index === 0)) ||
        /^(meta ?data|(task )?(details|info)|status|automation|dependencies)$/.test(heading.title);
      hasTitle = true;
    }
    let offset = lineStart;
    for (const part of text.split(NEXT_LABEL)) {
      const [label, written = ''] = LABEL.exec(part) ?? [];
      const name = written.toLowerCase().replace(/[_-]/g, ' ').trim();
      if (label && (inHead || name === 'depends on' || name === 'automation')) {
        const raw = part
          .slice(label.length)
          .replace(/ #\s.*/, '')
          .trimEnd();
        const wrap = /^(["'`]|\*\*).*\1$/.exec(raw)?.[1]?.length ?? 0;
        const unclosed = wrap === 0 && raw.endsWith('**') && label.split('**').length === 2 ? 2 : 0;
        const value = raw.slice(wrap, raw.length - wrap - unclosed);
        const start = offset + label.length + wrap;
        fields.push({ name, value: value || listAfter(lines, index), start, end: start + value.length });
      }
      offset += part.length + ' | '.length;
    }
  }
  return fields;
}

function listAfter(lines: readonly Line[], index: number): string {
  const items: string[] = [];
  for (let at = index + 1; ; at++) {
    const item = ITEM.exec(lines[at]?.text ?? '')?.[1];
    if (item === undefined || LABEL.test(item)) return items.join(', ');
    items.push(item);
  }
}

function headingOf(line: string): { level: number; title: string } | null {
  const [, marks, title = ''] = /^(#{1,6})[ \t](.*)$/.exec(line) ?? [];
  return marks ? { level: marks.length, title: (title.toLowerCase().match(/[a-z]+/g) ?? []).join(' ') } : null;
}

/** With their subsections, but for those that ask for nothing. */
function linesUnder(lines: readonly Line[], title: RegExp): string[] {
  const found: string[] = [];
  let level: number | null = null;
  let aside = false;
  for (const { text } of lines.filter(({ fenced }) => !fenced)) {
    const heading = headingOf(text);
    if (heading) {
      if (level === null || heading.level <= level) level = title.test(heading.title) ? heading.level : null;
      aside = /^(test setup|nice to have|out of scope)/.test(heading.title);
    } else if (level !== null && !aside) found.push(text);
  }
  return found;
}

function itemsOf(lines: readonly string[]): string[] {
  return lines.flatMap((line) => ITEM.exec(line)?.[1]?.trim() ?? []).filter((item) => !isFiller(item));
}

/** Those of the first cell that names any. What follows is comment, and may name files that are not to change. */
function filesOnLine(line: string): string[] {
  const cells = line.trimStart().startsWith('|')
    ? line.split(/(?<!\\)\|/)
    : (ITEM.exec(line)?.[1]?.split(/ [-–—] |: /) ?? []);
  if (cells.some((cell) => /^\W*(read|reference|no changes?|unchanged)\W*$/i.test(cell.slice(0, 40)))) return [];
  const pathsIn = (cell: string): string[] => {
    const quoted = [...cell.matchAll(/`([^`]+)`/g)].map(([, file = '']) => file);
    const words = quoted.length > 0 ? quoted : plainText(cell).split(/[\s,]+/);
    const isPath = (word: string): boolean =>
      /\.[a-z]\w*$|\/$|\*|^[A-Z][a-z]+file$/.test(word) ||
      (word.includes('/') && (quoted.length > 0 || (/^[a-z.]/.test(word) && words.length === 1)));
    return words.filter((word) => word.length < 300 && isPath(word) && !/:\/\/|^e\.g$|\s-/.test(word));
  };
  return (
    cells.map((cell) => pathsIn(cell.replace(/(\.\w+):\d[\d-]*/g, '$1'))).find((files) => files.length > 0) ?? []
  ).map((file) => file.replace(/^\.?\//, ''));
}
