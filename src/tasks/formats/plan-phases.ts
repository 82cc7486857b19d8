// Which headings of a plan are its phases.
import type { NumberedLine } from '../../text/loose-markdown.ts';

export interface Heading {
  line: NumberedLine;
  level: number;
  text: string;
  parent: Heading | null;
  /** The number of its section's last line. */
  last: number;
}

export interface Phase {
  id: string;
  title: string;
  heading: Heading;
  /** The phase that it is nested in. */
  within: Phase | null;
  /** Only a phase with none nested in it is a task. */
  isLeaf: boolean;
}

/** The entity is how a file that is not Unicode holds the mark. */
export const DONE_MARK = / ?(?:[✓✔✅]\ufe0f?|&#10003;|&#x2713;|&check;)/giu;
export const PHASE_ID =
  '(?:\\d+[a-z]{0,2}|[a-z]{1,2}\\d+[a-z]?|[ivx]+|[a-z]|zero|one|two|three|four|five|six|seven|eight|nine|ten)(?:\\.[a-z\\d]{1,3})*(?![\\p{L}\\d])';

const HEADING = /^ {0,3}(#{1,6})[ \t]+(.*)$/;
const PHASE = new RegExp(`^(?:\\[[ x]\\])?[^\\p{L}]{0,16}phase[\\s_-]+(${PHASE_ID}(?:-\\d+\\b)?)(.*)$`, 'iu');
const SEPARATOR = /^\s*(?:\([^()]{0,60}\)\s*)?(?:[:：—–.)|]|-+\s)/;

export function headingsOf(lines: readonly NumberedLine[]): Heading[] {
  const headings: Heading[] = [];
  let inComment = false;
  for (const line of lines.filter(({ fenced }) => !fenced)) {
    inComment = (inComment || line.text.startsWith('<!--')) && !line.text.includes('-->');
    const [, hashes, text = ''] = (!inComment && HEADING.exec(line.text)) || [];
    if (hashes === undefined) continue;
    let parent = headings.at(-1) ?? null;
    for (; parent && parent.level >= hashes.length; parent = parent.parent) parent.last = line.number - 1;
    headings.push({ line, level: hashes.length, text: text.trim(), parent, last: lines.length });
  }
  return headings;
}

/** Headings that name a phase and are not one are told to `warn`, unless they plainly refer to one. */
export function phasesOf(headings: readonly Heading[], warn: (line: number, message: string) => void): Phase[] {
  const named = headings.flatMap((heading) => nameOf(heading) ?? []);
  // A single one at the top level is the plan's own title.
  const least = named.filter(({ heading }) => heading.level === 1).length > 1 ? 1 : 2;
  const candidates = named.filter(({ heading }) => heading.level >= least);
  const sure = candidates.filter(({ heading, isFull }) => isFull && heading.level <= 4);
  const parents = new Set(sure.map(({ heading }) => heading.parent));
  const likely = candidates.filter(
    ({ heading, isFull }) => !isFull && heading.level <= 4 && (sure.length === 0 || parents.has(heading.parent)),
  );
  const chosen = new Map<string, Named>();
  for (const each of [...sure, ...likely]) if (!chosen.has(keyOf(each.id))) chosen.set(keyOf(each.id), each);

  const phases = new Map<Heading, Phase>();
  for (const each of candidates) {
    const { id, title, heading, isFull } = each;
    const first = chosen.get(keyOf(id));
    if (first === each) {
      const within = ancestorsOf(heading).flatMap((above) => phases.get(above) ?? [])[0] ?? null;
      if (within) within.isLeaf = false;
      phases.set(heading, { id, title: title || `Phase ${id}`, heading, within, isLeaf: true });
    } else if (!first) {
      warn(heading.line.number, `"${heading.text}" is not read as a phase; to be one it needs "## Phase ${id}: Title"`);
    } else if (isFull && (title !== first.title || heading.parent === first.heading.parent)) {
      warn(heading.line.number, `phase ${id} is already on line ${first.heading.line.number}, so this is not a task`);
    }
  }
  return [...phases.values()];
}

/** The nearest first. */
export function ancestorsOf({ parent }: Heading): Heading[] {
  return parent ? [parent, ...ancestorsOf(parent)] : [];
}

export function isMarkedDone({ heading, within }: Phase): boolean {
  return heading.text.search(DONE_MARK) !== -1 || (within !== null && isMarkedDone(within));
}

/** The same for `2A` and `02a`. */
export function keyOf(id: string): string {
  return id.toLowerCase().replace(/^0+(?=\d)/, '');
}

export function namesPhase(heading: Heading): boolean {
  return heading.level > 1 && nameOf(heading) !== null;
}

interface Named {
  id: string;
  title: string;
  heading: Heading;
  /** It has both a separator and a title. */
  isFull: boolean;
}

function nameOf(heading: Heading): Named | null {
  const [, id, rest = ''] = PHASE.exec(heading.text.replace(DONE_MARK, '').replace(/\*\*|~~/g, '')) ?? [];
  if (id === undefined) return null;
  const [separator = ''] = SEPARATOR.exec(rest) ?? [];
  const title = rest
    .slice(separator.length)
    .replace(/ #{1,6}$/, '')
    .trim();
  return { id, title, heading, isFull: separator !== '' && title !== '' && !id.includes('-') };
}
