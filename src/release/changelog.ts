// Writes a release's entry in the manner of those before it, and finds it again.
import { newlineOf } from '../text/edits.ts';
import { type Line, outline } from '../text/markdown.ts';
import type { Section } from './notes.ts';
import { compareVersions, parseVersion, tagName, type Version } from './version.ts';

export const NEW_CHANGELOG = '# Changelog\n';

export interface Entry {
  version: Version;
  /** The tag of the release before it. */
  previous: string | null;
  at: number;
  sections: Section[];
}

interface Heading {
  /** Of its line. */
  index: number;
  level: number;
  text: string;
}

/** Longer than any heading or link that is meant as one. */
const LONGEST_LINE = 500;
const ANY_VERSION = /(?<![\w.])v?\d+\.\d+(?:\.\d+)?(?:-[0-9A-Za-z]+(?:\.[0-9A-Za-z]+)*)?(?:\+[0-9A-Za-z.]+)?/i;
const DATE = /\d{4}-\d\d-\d\d|[a-z]{3}\.? \d{1,2}, \d{4}/i;
const UNRELEASED = /^[^a-z\d]*(unreleased|upcoming|next release)\b|\bunreleased\W*$/i;
const RULE = /^([-*_])(?: ?\1){2,} *$/;
const LINK = /^\[([^\]]+)\]: +(\S+)/;

/** The text with the entry above the newest release. All that was there stays, but for the `Unreleased` link. */
export function withEntry(source: string, entry: Entry): string {
  const text = withLink(source, entry);
  const { lines } = outline(text);
  const newline = newlineOf(text);
  const next = placeOf(lines);
  const added = entryLines(text, entry);
  const start = lines[next]?.start ?? text.length;
  const before = lines.slice(0, next);
  const unended = start > 0 && !/[\r\n]/.test(text[start - 1] ?? '');
  const gap = before.at(-1)?.text.trim() ? [''] : [];
  const after = next === lines.length ? [] : ['', ...ruleBetweenEntries(lines)];
  const block = [...(unended ? [''] : []), ...gap, ...added, ...after].map((line) => line + newline).join('');
  return text.slice(0, start) + block + text.slice(start);
}

/** The entry as it would be written in this changelog. */
export function entryLines(source: string, { version, at, sections }: Entry): string[] {
  const { lines } = outline(source);
  const headings = headingsOf(lines);
  const newest = headings.find(isRelease);
  const level = newest?.level ?? headings.find(({ text }) => UNRELEASED.test(text))?.level ?? 2;
  const inner = headings.filter((heading) => heading.index > (newest?.index ?? 0) && heading.level > level);
  const [first] = inner.filter((heading) => !isRelease(heading));
  const isTight = first !== undefined && /^\s*[-*+] /.test(lines[first.index + 1]?.text ?? '');
  const bullet = lines
    .slice(newest?.index ?? 0)
    .find(({ text, fenced }) => !fenced && /^[-*+] +[^-*\s]|^[-*+] \*\*/.test(text));
  // Such as `✨ New Features`.
  const decorated = (title: string): string =>
    inner.find(({ text }) => text.replace(/[^a-z]/gi, '').toLowerCase() === title.replace(' ', '').toLowerCase())
      ?.text ?? title;
  const date = new Date(at).toLocaleDateString('en-US', { month: 'long', day: '2-digit', year: 'numeric' });
  return [
    `${'#'.repeat(level)} [${tagName(version)}] - ${date}`,
    ...sections.flatMap(({ title, items }) => [
      '',
      `${'#'.repeat(first?.level ?? Math.min(level + 1, 6))} ${decorated(title)}`,
      ...(isTight ? [] : ['']),
      ...items.map((item) => `${bullet?.text[0] ?? '-'} ${item}`),
    ]),
  ];
}

/** What the changelog says under a version's heading, and the number of that line. */
export function findEntry(source: string, version: Version): { line: number; notes: string } | null {
  const { lines } = outline(source);
  const headings = headingsOf(lines);
  const own = headings.filter(isRelease).find(({ text }) => {
    const named = parseVersion(ANY_VERSION.exec(text)?.[0] ?? '');
    return named !== null && compareVersions(named, version) === 0;
  });
  if (!own) return null;
  const next = headings.find((heading) => heading.index > own.index && heading.level <= own.level);
  const body = lines.slice(own.index + 1, next?.index).map(({ text }) => text);
  const last = body.findLastIndex((text) => text.trim() !== '' && !RULE.test(text) && !LINK.test(text));
  return {
    line: own.index + 1,
    notes: body
      .slice(0, last + 1)
      .join('\n')
      .trim(),
  };
}

/** The line above which the entry goes. */
function placeOf(lines: readonly Line[]): number {
  const headings = headingsOf(lines);
  const newest = headings.find(isRelease);
  if (newest) return lines[newest.index - 1]?.text.startsWith('<a name=') ? newest.index - 1 : newest.index;
  const unreleased = headings.find(({ text }) => UNRELEASED.test(text));
  const next = headings.find(({ index, level }) =>
    unreleased
      ? index > unreleased.index && level <= unreleased.level
      : level === 2 && index > (headings[0]?.index ?? 0),
  );
  if (next) return next.index;
  const last = lines.findLastIndex(({ text }) => text.trim() !== '' && !LINK.test(text));
  const links = lines.findIndex(({ text }, index) => index > last && LINK.test(text));
  return links === -1 ? lines.length : links;
}

function ruleBetweenEntries(lines: readonly Line[]): string[] {
  const [newest, older] = headingsOf(lines).filter(isRelease);
  const above = lines.slice(0, (older ?? newest)?.index ?? 0);
  const last = above.findLastIndex(({ text }) => text.trim() !== '');
  const rule = above[last]?.text ?? '';
  return RULE.test(rule) && above[last - 1]?.text.trim() === '' ? [rule, ''] : [];
}

/** Where headings link to comparisons, the new one does too, and `Unreleased` then starts from it. */
function withLink(source: string, { version, previous }: Entry): string {
  const links = outline(source).lines.flatMap((line) => {
    const [, label, url] = (!line.fenced && line.text.length < LONGEST_LINE && LINK.exec(line.text)) || [];
    const site = /^(.+)\/(?:compare|releases\/tag|tree)\//.exec(url ?? '')?.[1];
    return label && site && (parseVersion(label) || UNRELEASED.test(label)) ? [{ ...line, label, site }] : [];
  });
  const [first] = links;
  if (!first) return source;
  const tag = tagName(version);
  const link = `[${tag}]: ${first.site}/${previous === null ? `releases/tag/${tag}` : `compare/${previous}...${tag}`}`;
  const pair = UNRELEASED.test(first.label)
    ? [first.text.replace(/\/compare\/\S+?(?=\.{2,3}\w)/, `/compare/${tag}`), link]
    : [link, first.text];
  const newline = newlineOf(source);
  return source.slice(0, first.start) + pair.join(newline) + source.slice(first.start + first.text.length);
}

function isRelease({ text }: Heading): boolean {
  if (UNRELEASED.test(text) || /change ?log|release notes\W*$/i.test(text)) return false;
  return ANY_VERSION.test(text) || DATE.test(text);
}

/** Of both kinds, outside code, comments and front matter. */
function headingsOf(lines: readonly Line[]): Heading[] {
  const front = lines[0]?.text === '---' ? lines.findIndex(({ text }, index) => index > 0 && text === '---') : -1;
  let inComment = false;
  return lines.flatMap(({ text, fenced }, index) => {
    if (fenced || index <= front) return [];
    const hidden = inComment || text.trimStart().startsWith('<!--');
    inComment = hidden && !text.includes('-->');
    if (hidden || text.length > LONGEST_LINE) return [];
    const [, marks, title] = /^ {0,3}(#{1,6})[ \t]+(.*)/.exec(text) ?? [];
    if (marks && title) return [{ index, level: marks.length, text: title.trim() }];
    const under = /^[\w[]/.test(text) ? /^(={3,}|-{3,}) *$/.exec(lines[index + 1]?.text ?? '')?.[1] : undefined;
    return under ? [{ index, level: under.startsWith('=') ? 1 : 2, text: text.trim() }] : [];
  });
}
