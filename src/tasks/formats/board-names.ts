// What people call the sections, columns and tasks of a board.
import path from 'node:path';

/** Earliest first. */
const SECTION_NAMES = {
  held: /^(known (issues|bugs)|bugs|blocked|on hold|paused|deferred|parked|icebox|ideas|future|later)$/,
  backlog: /^backlog$/,
  planned: /^(planned|to ?do|pending|up next|next( up)?|ready|open|queued|not started|upcoming)$/,
  'in-progress': /^(in progress|doing|active|wip|current|in development)$/,
  testing: /^((in |ready for )?(testing|test|review|qa))$/,
  approved: /^approved$/,
  'ready-to-ship': /^ready (to|for) (ship|merge|release)$/,
  done: /^((recently )?(done|completed?|finished|merged)|closed|resolved|archived?)$/,
  shipped: /^(shipped|released|deployed)$/,
  cancelled: /^(cancell?ed|dropped|abandoned|rejected|superseded|won t (do|fix))$/,
};

export type Standing = keyof typeof SECTION_NAMES;
export const STANDINGS = Object.keys(SECTION_NAMES) as Standing[];

const COLUMN_NAMES = Object.entries({
  id: /^(task )?(id|no|nr|number)$/,
  title: /^(task|title|name|task (name|title)|feature|item|issue|bug)$/,
  doc: /^(task )?(docs?|document|spec|link)$/,
  pr: /^(pr|pull request)$/,
});

const NUMBER = String.raw`\d{1,9}(?:\.\d+)*[a-z]?`;
const ID = String.raw`(?:[a-z]{1,8}-|[a-z]{1,2})?${NUMBER}(?:-[a-z][\w-]{0,80})?`;
const WHOLE_ID = new RegExp(`^${ID}$`, 'i');
const LEADING_IDS = [
  String.raw`\[#?(${ID})\](?:\([^()]*\))?`,
  `\`#?(${ID})\``,
  String.raw`\*\*(?:task )?\[?#?(${ID})\]?[:.]?\*\*`,
  String.raw`(?:\*\*|\[)?(?:task #?|#)(${ID})(?![\w-])`,
  String.raw`(?:\*\*|\[)?\[?((?:t-?|task-|0)${NUMBER})(?![\w-])\]?`,
  String.raw`(?:\*\*|\[)?(${ID})(?=:\s|\.\s| [-–—] )`,
].map((pattern) => new RegExp(`^${pattern}`, 'i'));

export function standingOf(heading: string): Standing | null {
  const [first = ''] = heading.split(/[(:/—–&]| - /);
  const name = wordsOf(first).replace(/ (tasks|items|work)$/, '');
  return STANDINGS.find((standing) => SECTION_NAMES[standing].test(name)) ?? null;
}

/** `id`, `title`, `doc`, `pr`, or else the column's own name in lower case. */
export function columnOf(header: string): string {
  const name = header.trim() === '#' ? 'id' : wordsOf(header);
  return COLUMN_NAMES.find(([, pattern]) => pattern.test(name))?.[0] ?? name;
}

export function isId(word: string): boolean {
  return WHOLE_ID.test(word);
}

/** `[014] Export` as `014` and `Export`. */
export function splitId(text: string): { id: string | null; rest: string } {
  const match = LEADING_IDS.map((pattern) => pattern.exec(text)).find(Boolean);
  if (!match) return { id: null, rest: text };
  const reopened = /^\[[^\]]*$/.test(match[0]) ? '[' : '';
  return { id: match[1] ?? null, rest: reopened + text.slice(match[0].length).replace(/^[\s:.–—-]+/, '') };
}

/** The same for `14`, `014` and `T014`. */
export function keyOf(id: string): string {
  return id
    .toLowerCase()
    .replace(/^(?:#|task[ -]?|t-?)(?=\d)/, '')
    .replace(/^([a-z]*-?)0+(?=\d)/, '$1');
}

/** NaN for an id that is a name. */
export function numberOf(id: string): number {
  return Number.parseFloat(keyOf(id));
}

export function stemOf(file: string): string {
  return path.posix.basename(file).replace(/\.md$/i, '');
}

/** The id that a name such as `014-export` starts with. A date is not one. */
export function idInName(name: string): string | null {
  return /^(?!\d{4}-\d\d-\d\d)((?:t-?|task-)?\d+(?:\.\d+)*[a-z]?)(?:[-_ ]|$)/i.exec(name)?.[1] ?? null;
}

export function nameFrom(title: string): string {
  return (title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['task']).slice(0, 8).join('-');
}

/** Without links and emphasis. */
export function plainText(text: string): string {
  return text
    .replace(/\[([^[\]]*)\]\([^()]*\)/g, '$1')
    .replace(/\*\*|~~|`/g, '')
    .replaceAll('\\|', '|')
    .trim();
}

/** A cell or bullet that only says that there is nothing. */
export function isFiller(text: string): boolean {
  const words = wordsOf(text);
  return (
    !/[\p{L}\p{N}]/u.test(text) ||
    /^(none|n a|empty|tbd|nothing|no( \w+)? (tasks|items))( (yet|here|currently|planned|in \w+))*$/.test(words)
  );
}

/** The Markdown files that a text names, links first. */
export function documentsIn(text: string): string[] {
  const links = [...text.matchAll(/\]\(<?([^()<>#]{1,300}\.md)[>#)]/gi)].map(([, file = '']) => file);
  const bare = text.split(/[\s`()[\]<>,*]+/).filter((word) => /.\.md$/i.test(word));
  return [...links, ...bare].filter((file) => !file.includes('://')).map((file) => file.replaceAll('%20', ' '));
}

function wordsOf(text: string): string {
  return (text.toLowerCase().match(/[a-z]+/g) ?? []).join(' ');
}
