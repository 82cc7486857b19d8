// LEARNINGS.md: what tasks have found out, for the tasks that follow.

import * as z from 'zod';
import type { Draft } from '../tasks/files.ts';
import { newlineOf } from '../text/edits.ts';
import { type Line, outline } from '../text/markdown.ts';
import { oneLine, shorten } from '../text/printable.ts';

export const lessonSchema = z.object({ section: z.string(), text: z.string() });

export type Lesson = z.infer<typeof lessonSchema>;

/** Each section, and the words by which a heading is taken to mean it. The last takes what fits no other. */
const SECTIONS = [
  ['Architecture & Decisions', /architect|decision/i],
  ['Established Coding Patterns', /coding|convention|^(established )?patterns?$/i],
  ['Common Mistakes to Avoid', /mistake|pitfall|gotcha|avoid/i],
  ['Testing Patterns', /\btest/i],
  ['Tech Stack Notes', /stack|tool|librar/i],
] as const;

export const SECTION_NAMES = SECTIONS.map(([name]) => name);

const ENTRY = /^(?:[-*+]|\d+[.)])\s+(\S.*)|^(\*\*.+\*\*.*\w.*)/;
const LONGEST_LESSON = 400;

export function readLessons(text: string): Lesson[] {
  const lessons: Lesson[] = [];
  let section = sectionFor('');
  let open: Lesson | null = null;
  for (const line of outline(text).lines.filter(({ fenced }) => !fenced)) {
    const heading = headingOf(line);
    const [, bullet, bold] = ENTRY.exec(line.text) ?? [];
    const entry = bullet ?? bold;
    if (heading !== null) section = sectionFor(heading);
    if (entry !== undefined) {
      open = { section, text: entry };
      lessons.push(open);
    } else if (open && /^\s+\S/.test(line.text)) open.text += line.text;
    else open = null;
  }
  return lessons.map((lesson) => ({ ...lesson, text: shorten(oneLine(lesson.text), LONGEST_LESSON) }));
}

/** Those that say something new. Two lessons are the same if their bold phrases are, or their sentences. */
export function newLessons(lessons: readonly Lesson[], known: readonly Lesson[]): Lesson[] {
  const seen = new Set(known.flatMap(keysOf));
  return lessons.filter((lesson) => {
    const keys = keysOf(lesson);
    if (keys.length === 0 || keys.some((key) => seen.has(key))) return false;
    for (const key of keys) seen.add(key);
    return true;
  });
}

/** Makes the file if there is none. */
export function addLessons(draft: Draft, file: string, lessons: readonly Lesson[]): void {
  if (lessons.length === 0) return;
  if (draft.read(file) === null)
    draft.write(file, Buffer.from(`# Learnings\n${SECTION_NAMES.map((name) => `\n## ${name}\n`).join('')}`));
  draft.editText(file, (text) => newLessons(lessons, readLessons(text)).reduce(withLesson, text));
}

function withLesson(text: string, { section, text: entry }: Lesson): string {
  const newline = newlineOf(text);
  const { lines } = outline(text);
  const headings = lines.flatMap((line, index) => (headingOf(line) === null ? [] : [{ index, line }]));
  const at = headings.findIndex(
    ({ line }) => SECTIONS.find(([, words]) => words.test(headingOf(line) ?? ''))?.[0] === section,
  );
  const own = at === -1 ? lines : lines.slice(headings[at]?.index, headings[at + 1]?.index);
  // A rule between sections stays at the section's end.
  const last = own.findLast((line) => (at === -1 ? /\S/ : /[^\s\-*_]/).test(line.text));
  const marker = own.map((line) => /^[-*+](?= )/.exec(line.text)?.[0]).findLast(Boolean) ?? '-';
  const inList = at !== -1 && last !== undefined && /^(?:[-*+] |\s+\S)/.test(last.text);
  const added = [...(at === -1 ? ['', `## ${section}`] : []), ...(inList ? [] : ['']), `${marker} ${entry}`];
  const end = last ? last.start + last.text.length : 0;
  return text.slice(0, end) + added.map((line) => newline + line).join('') + text.slice(end);
}

function headingOf({ text, fenced }: Line): string | null {
  return fenced ? null : (/^#{2,6}\s+(.*)/.exec(text)?.[1]?.trim() ?? null);
}

function sectionFor(heading: string): string {
  return SECTIONS.find(([, words]) => words.test(heading))?.[0] ?? SECTIONS[4][0];
}

function keysOf({ text }: Lesson): string[] {
  const [, phrase = '', sentence = text] = /^\*\*(.+?)\*\*(.*)$/.exec(text) ?? [];
  return [phrase, sentence].map((part) => part.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '')).filter(Boolean);
}
