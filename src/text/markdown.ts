import { indentOf } from './edits.ts';

export interface Line {
  text: string;
  /** Offsets of the line's first character and of the next line's. */
  start: number;
  end: number;
  fenced: boolean;
}

export interface Fence {
  language: string;
  /** Line number of the opening fence. */
  line: number;
  /** Offsets of the content. */
  start: number;
  end: number;
  closed: boolean;
}

export interface Section {
  heading: Line;
  /** Up to the next heading of any level. */
  body: Line[];
}

const FENCE = /^\s*(`{3,}(?!.*`)|~{3,})\s*(\S*)/;
const HEADING = /^ {0,3}#{1,6}\s+(.*)$/;

/** Lines and fences with their offsets, so that a writer can change a few characters and keep the rest. */
export function outline(source: string): { lines: Line[]; fences: Fence[] } {
  const lines: Line[] = [];
  const fences: Fence[] = [];
  let open: { marker: string; indent: number; fence: Fence } | null = null;
  for (const match of source.matchAll(/([^\r\n]*)(?:\r\n|\r|\n)|([^\r\n]+)$/g)) {
    const text = match[1] ?? match[2] ?? '';
    const end = match.index + match[0].length;
    const [, marker, language = ''] = FENCE.exec(text) ?? [];
    const indent = indentOf(text);
    lines.push({ text, start: match.index, end, fenced: open !== null || marker !== undefined });
    if (marker === undefined) continue;
    if (open === null) {
      open = {
        marker,
        indent,
        fence: { language: language.toLowerCase(), line: lines.length, start: end, end: source.length, closed: false },
      };
      fences.push(open.fence);
    } else if (marker.startsWith(open.marker) && language === '' && indent < open.indent + 4) {
      Object.assign(open.fence, { end: match.index, closed: true });
      open = null;
    }
  }
  return { lines, fences };
}

export function findSection(lines: readonly Line[], title: RegExp): Section | null {
  const titleOf = (line: Line): string | undefined => (line.fenced ? undefined : HEADING.exec(line.text)?.[1]?.trim());
  const at = lines.findIndex((line) => title.test(titleOf(line) ?? ''));
  const heading = lines[at];
  if (!heading) return null;
  const rest = lines.slice(at + 1);
  const next = rest.findIndex((line) => titleOf(line) !== undefined);
  return { heading, body: next === -1 ? rest : rest.slice(0, next) };
}
