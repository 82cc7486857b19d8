// Markdown as models write it, where fences nest without growing longer and now and then are never closed.
import { type Line, outline } from './markdown.ts';

export interface NumberedLine extends Line {
  number: number;
}

/** A fence or the front matter. `from` and `to` are the line numbers of its two markers. */
export interface Block {
  language: string;
  from: number;
  to: number;
}

export interface LooseOutline {
  /** Front matter counts as fenced. */
  lines: NumberedLine[];
  frontMatter: Block | null;
  /** The outermost ones. */
  fences: Block[];
  /** Lines that open a fence which never closes. They hide nothing. */
  unclosed: number[];
}

const FENCE = /^\s*(?:(?:[-*+]|\d+[.)]) +)?(`{3,}(?=[^`]*$)|~{3,})\s*(\S*)/;

export function looseOutline(text: string): LooseOutline {
  const lines = outline(text).lines.map((line, index) =>
    Object.assign(line, { number: index + 1, fenced: false as boolean }),
  );
  const frontMatter = frontMatterOf(lines);
  const open: { marker: string; language: string; from: number }[] = [];
  const fences: Block[] = [];
  for (const { text: line, number } of lines.slice(frontMatter?.to ?? 0)) {
    const [, marker, language = ''] = FENCE.exec(line) ?? [];
    const inner = open.at(-1);
    if (marker === undefined || (inner && !marker.startsWith(inner.marker))) continue;
    if (!inner || language !== '') {
      open.push({ marker, language: language.toLowerCase(), from: number });
      continue;
    }
    open.pop();
    while ((fences.at(-1)?.from ?? 0) > inner.from) fences.pop();
    fences.push({ language: inner.language, from: inner.from, to: number });
  }
  for (const { from, to } of frontMatter ? [frontMatter, ...fences] : fences)
    for (const line of lines.slice(from - 1, to)) line.fenced = true;
  return { lines, frontMatter, fences, unclosed: open.map(({ from }) => from) };
}

export function linesIn(lines: readonly NumberedLine[], { from, to }: Block): NumberedLine[] {
  return lines.slice(from, to - 1);
}

export function textOf(lines: readonly Line[]): string {
  return lines.map(({ text }) => text).join('\n');
}

function frontMatterOf(lines: readonly NumberedLine[]): Block | null {
  const first = lines.find(({ text }) => text.trim() !== '');
  if (first?.text.trim() !== '---' || !/^(#(?!#)|[\w-]+ *:)/.test(lines[first.number]?.text ?? '')) return null;
  const last = lines.slice(first.number).find(({ text }) => /^(---|\.\.\.)\s*$/.test(text));
  return last ? { language: 'yaml', from: first.number, to: last.number } : null;
}
