import path from 'node:path';
import { badInput } from '../../errors.ts';
import { oneLine, shorten } from '../../text/printable.ts';
import { type Draft, readText } from '../files.ts';
import type { Source } from '../format.ts';
import { freeId, type NewTask } from '../new-task.ts';
import { DEFAULT_PRIORITY } from '../task.ts';
import { DOCUMENT_FOLDER, documentFinder } from './board-documents.ts';
import { dayOf, moveEntry, newBlock, row, spliced, withSection } from './board-edit.ts';
import { BULLET, type Entry, layoutOf } from './board-layout.ts';
import { idInName, keyOf, nameFrom, numberOf, stemOf } from './board-names.ts';
import { readBoard } from './board-read.ts';

const HEADER = ['ID', 'Task', 'Priority', 'Task Doc', 'Created'];
const LONGEST_TITLE = 120;

interface Card {
  id: string;
  title: string;
  link: string;
  priority: string;
}

/** Each gets the next number, an entry under Planned and a document. */
export function addToBoard(source: Source<Draft>, tasks: readonly NewTask[]): string[] {
  const { entries } = layoutOf(source.text);
  const home = path.dirname(source.path);
  const documents = entries.map(documentFinder(source, entries));
  const beside = documents.find((file, at) => file && entries[at]?.doc && !/done|archive|complete/i.test(file));
  const folder = beside ? path.dirname(beside) : path.join(home, DOCUMENT_FOLDER);
  const used = [
    ...entries.map(({ id }) => id),
    ...(source.files.list(folder) ?? []).map((name) => idInName(stemOf(name)) ?? ''),
  ];
  const highest = used.reduce((most, id) => Math.max(most, Math.floor(numberOf(id)) || 0), 0);
  const [, prefix = '', digits = ''] = /^(\D*)(\d+)/.exec(entries.find(({ id }) => numberOf(id) >= 0)?.id ?? '') ?? [];
  const width = digits.startsWith('0') ? digits.length : 0;
  const ids = tasks.map((_, at) => prefix + String(highest + 1 + at).padStart(width, '0'));
  const known = readBoard(source).tasks;
  const resolve = (name: string): string => {
    const id =
      ids[tasks.findIndex((task) => task.id === name)] ??
      known.find((task) => keyOf(task.id) === keyOf(name) || task.aliases.includes(name.toLowerCase()))?.id;
    if (id) return id;
    throw badInput(
      `a new task depends on "${name}", which is not in ${source.name}`,
      'name a task that is on the board',
    );
  };

  for (const [at, task] of tasks.entries()) {
    const id = ids[at] ?? '';
    const title = shorten(oneLine(task.title ?? task.description.trim().split('\n')[0] ?? ''), LONGEST_TITLE);
    const wanted = `${keyOf(id).padStart(3, '0')}-${nameFrom(task.id && !idInName(task.id) ? task.id : title).slice(0, 60)}`;
    const fileOf = (name: string): string => path.join(folder, `${name}.md`);
    const file = fileOf(freeId(wanted, (name) => source.files.read(fileOf(name)) !== null));
    const priority = ['CRITICAL', 'HIGH', 'MEDIUM'][Math.max(0, task.priority ?? DEFAULT_PRIORITY)] ?? 'LOW';
    const card = { id, title, priority, link: path.relative(home, file) };
    source.files.write(file, Buffer.from(documentFor(card, task, task.dependsOn.map(resolve))));
    source.files.editText(source.path, (text) => withCard(text, card));
    if (task.status === 'done')
      source.files.editText(source.path, (text) => moveEntry(text, id, { to: ['done', 'shipped'], orCreate: 'Done' }));
  }
  // A board with no ID column names a task as its document does.
  const written = layoutOf(readText(source.files, source.path) ?? '').entries;
  return ids.map((id) => written.find((entry) => keyOf(entry.id) === keyOf(id))?.id ?? id);
}

function withCard(text: string, card: Card): string {
  const { lines, sections, entries } = layoutOf(text);
  const section =
    sections.find(({ standing }) => standing === 'planned') ?? sections.find(({ standing }) => standing === 'backlog');
  if (!section)
    return withCard(withSection(text, 'Planned', sections.find(({ standing }) => standing)?.level ?? 2), card);
  const insert = (at: number, block: string[]): string => spliced(text, [{ start: at, end: at, lines: block }]);
  const { id, title, link, priority } = card;
  const cellsFor = (columns: readonly string[]): string[] => {
    const name = title.replaceAll('|', '\\|');
    const values = new Map(
      Object.entries({
        ...{ id, priority, status: 'Planned', created: dayOf(Date.now()), doc: `[${path.basename(link)}](${link})` },
        title: columns.includes('id') || columns.includes('doc') ? name : `[${id}] ${name} → \`${link}\``,
      }),
    );
    return columns.map((column) => values.get(column) ?? '-');
  };
  const [table] = section.tables;
  if (table) return insert(table.end, [row(cellsFor(table.columns))]);
  const bullets = entries.filter((entry) => entry.table === null);
  const last = bullets.findLast((entry) => entry.section === section);
  const model = last ?? bullets[0];
  const block = model
    ? bulletLike(model, lines, card)
    : [row(HEADER), row(HEADER.map(() => '---')), row(cellsFor(['id', 'title', 'priority', 'doc', 'created']))];
  return last ? insert(last.end, block) : spliced(text, [newBlock(lines, section, block)]);
}

function bulletLike({ start }: Entry, lines: readonly string[], { id, title, link }: Card): string[] {
  const [, lead = '', box, text = ''] = BULLET.exec(lines[start] ?? '') ?? [];
  const head = `${lead}${box === undefined ? '' : '[ ] '}${text.startsWith('`') ? `\`${id}\`` : `[${id}]`} ${title}`;
  return text.includes('.md')
    ? [`${head} → \`${link}\``]
    : [head, `${' '.repeat(lead.length)}- Doc: [${link}](${link})`];
}

function documentFor({ id, title, priority }: Card, task: NewTask, dependsOn: readonly string[]): string {
  const fields = {
    ID: id,
    Status: task.status === 'done' ? 'MERGED' : 'PLANNED',
    Priority: priority,
    Type: task.type,
    'Depends on': dependsOn.join(', '),
  };
  const sections = {
    // Escaped, so that a heading or a field in it stays text.
    Overview: [
      task.description.trim().replace(/^(?=\s{0,3}(#|```|~~~)|\W{0,9}(depends.on|automation)\W{0,3}:)/gim, '\\'),
      task.doc ? `See ${task.doc}.` : '',
    ]
      .filter(Boolean)
      .join('\n\n'),
    'File Changes': task.files.map((file) => `- \`${oneLine(file)}\``).join('\n'),
    'Acceptance Criteria': task.acceptance.map((criterion) => `- [ ] ${oneLine(criterion)}`).join('\n'),
  };
  return [
    `# ${title}`,
    Object.entries(fields)
      .flatMap(([name, value]) => (value ? [`> **${name}:** ${oneLine(value)}`] : []))
      .join('\n'),
    ...Object.entries(sections).flatMap(([name, body]) => (body ? [`## ${name}\n\n${body}`] : [])),
    '## Implementation Notes\n',
  ].join('\n\n');
}
