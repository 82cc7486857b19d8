// Backlog.md keeps each task in a Markdown file with front matter, under backlog/tasks and backlog/completed.
import path from 'node:path';
import * as z from 'zod';
import { type Line, outline } from '../../text/markdown.ts';
import { parseLenientYaml } from '../../text/yaml-source.ts';
import { readText } from '../files.ts';
import type { Source } from '../format.ts';
import {
  type Entry,
  type ForeignFormat,
  type ForeignReading,
  idText,
  listOf,
  optionalText,
  paragraphs,
  readingOf,
  validated,
} from './foreign-reading.ts';

const FOLDERS = ['.', 'tasks', 'completed'];
const ID_LINE = /^id *: *["']?[a-z][a-z_]*-\d/im;
const OWN_KEY = /^(status|assignee|labels|dependencies)\s?:/im;

const fieldsSchema = z.object({
  id: idText,
  title: optionalText,
  status: optionalText,
  priority: optionalText,
  dependencies: listOf(z.string('must be a list of ids')),
});

export const backlog: ForeignFormat = {
  name: 'backlog',
  keyOf,
  recognises: (source) =>
    source.isFolder
      ? pagesIn(source).some((page) => isTask(readText(source.files, path.join(source.path, page)) ?? ''))
      : isTask(source.text),
  read(source): ForeignReading {
    if (!source.isFolder) return readingOf([entryOf(source.text, source.name)], [], keyOf);
    const warnings: string[] = [];
    const entries = pagesIn(source).flatMap((page) => {
      const text = readText(source.files, path.join(source.path, page)) ?? '';
      const name = path.join(source.name, page);
      if (isTask(text)) return [entryOf(text, name)];
      if (!/^readme\./i.test(path.basename(page)))
        warnings.push(`${name}:1: not read as a task: it has no front matter with an id and a status`);
      return [];
    });
    const { compare } = new Intl.Collator('en', { numeric: true });
    return readingOf(
      entries.sort((a, b) => compare(keyOf(a.id), keyOf(b.id))),
      warnings,
      keyOf,
    );
  },
};

/** The prefix is a setting that changes over a project's life, and so is the padding: BACK-07 is task-7. */
function keyOf(id: string): string {
  return id
    .toLowerCase()
    .replace(/^[a-z_]+-(?=\d)/, '')
    .replace(/\b0+(?=\d)/g, '');
}

function pagesIn({ files, path: top }: Source): string[] {
  return FOLDERS.flatMap((folder) =>
    (files.list(path.join(top, folder)) ?? [])
      .filter((name) => /\.md$/i.test(name))
      .map((name) => path.join(folder, name)),
  );
}

function isTask(text: string): boolean {
  const matter = frontMatter(text)?.yaml ?? '';
  return ID_LINE.test(matter) && OWN_KEY.test(matter);
}

function frontMatter(text: string): { yaml: string; linesBefore: number; body: Line[] } | null {
  if (!text.trimStart().startsWith('---')) return null;
  const { lines } = outline(text);
  const [first, second] = lines.filter((line) => line.text.trimEnd() === '---');
  if (!first || !second) return null;
  return {
    yaml: text.slice(first.end, second.start),
    linesBefore: lines.indexOf(first) + 1,
    body: lines.slice(lines.indexOf(second) + 1),
  };
}

function entryOf(text: string, name: string): Entry {
  const { yaml = '', linesBefore = 0, body = [] } = frontMatter(text) ?? {};
  // Older files have "assignee: [@name]", which is not YAML.
  const source = parseLenientYaml(
    yaml.replace(/^((?:assignee|reporter): *)\[.*/gim, '$1').replace(/^( *- )@/gm, '$1'),
    { name, linesBefore },
  );
  const line = source.lineOf(['id']);
  const { id, title = id, status, priority, dependencies } = validated(fieldsSchema, source.value, `${name}:${line}`);
  const sections = sectionsOf(body);
  const textOf = (heading: string): string | undefined => sections.get(heading)?.join('\n').trim();
  return {
    id,
    aliases: [keyOf(id), `task-${keyOf(id)}`],
    title,
    description: paragraphs(['', textOf('description') ?? textOf('')], ['Plan', textOf('implementation plan')]),
    status,
    priority,
    acceptance: (sections.get('acceptance criteria') ?? []).flatMap(
      (row) => /^\s*[-*+] +(?:\[.\] +)?(?:#\d+ +)?(\S.*)/.exec(row)?.[1] ?? [],
    ),
    dependsOn: dependencies
      .flatMap((ids) => ids.split(',').map((each) => each.trim()))
      .filter((each) => !/^(|null|~)$/.test(each)),
    file: name,
    line,
  };
}

/** The lines under each of the tool's own headings, without its markers. Any other heading is part of the text. */
function sectionsOf(body: readonly Line[]): Map<string, string[]> {
  let rows: string[] = [];
  const sections = new Map([['', rows]]);
  for (const { text, fenced } of body) {
    const heading =
      /^## +(description|acceptance criteria|implementation (?:plan|notes)|definition of done|final summary|notes)\b/i.exec(
        text,
      )?.[1];
    if (heading && !fenced) {
      rows = sections.get(heading.toLowerCase()) ?? [];
      sections.set(heading.toLowerCase(), rows);
    } else if (!/^<!-- [A-Z_:]+ -->/.test(text)) rows.push(text);
  }
  return sections;
}
