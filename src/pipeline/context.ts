// The part of a prompt that is about everything but the task itself.
import { someOf } from '../text/phrases.ts';
import { oneLine, shorten } from '../text/printable.ts';

export interface Neighbour {
  id: string;
  intent: string;
  files: string[];
  /** What it did, once it has landed. */
  summary: string | null;
  near: boolean;
}

export interface Surroundings {
  invariants: { file: string; text: string };
  inFlight: Neighbour[];
  landed: Neighbour[];
}

export interface Memory {
  learnings: { file: string; text: string };
  skills: { name: string; file: string }[];
}

/** Characters for each part. Together they keep the context under 8,000, or about 2,000 tokens. */
const ROOM = { invariants: 3500, inFlight: 1500, landed: 2500 };
/** These stages are about the seams, so they hear of all that landed, and at greater length. */
const AT_THE_SEAMS: readonly string[] = ['resolve', 'verify'];

export function describeSurroundings({ invariants, inFlight, landed }: Surroundings, stage: string): string {
  const seams = AT_THE_SEAMS.includes(stage);
  const entry = ({ id, intent, files, summary }: Neighbour): string =>
    shorten(
      oneLine(
        `- ${id}: ${shorten(intent, seams ? 400 : 100)}${summary ? ` Result: ${shorten(summary, 150)}` : ''}${files.length > 0 ? ` (${someOf(files, 8)})` : ''}`,
      ),
      900,
    );
  const list = (some: Neighbour[], room: number): string => {
    const lines = some.toSorted((a, b) => Number(b.near) - Number(a.near)).map(entry);
    let used = 0;
    const kept = lines.filter((line) => {
      used += line.length + 1;
      return used <= room;
    });
    return [...kept, ...(kept.length < lines.length ? [`- and ${lines.length - kept.length} more`] : [])].join('\n');
  };
  const rules =
    invariants.text.length > ROOM.invariants
      ? `${shorten(invariants.text, ROOM.invariants)}\nRead the rest in ${shorten(invariants.file, 100)}.`
      : invariants.text;
  const parts = [
    ["The project's invariants, which must still hold", rules],
    ['Other tasks in flight; keep out of their files if you can', list(inFlight, ROOM.inFlight)],
    [
      'What has landed since this task began',
      list(
        landed.filter(({ near }) => near || seams),
        ROOM.landed,
      ),
    ],
  ];
  return parts.map(([heading, text]) => (text ? `## ${heading}\n\n${text}\n\n` : '')).join('');
}

/** About 3,000 tokens. */
const LEARNINGS_ROOM = 12_000;

export function describeMemory({ learnings, skills }: Memory): string {
  const cut = learnings.text.length > LEARNINGS_ROOM ? `\nRead the rest in ${learnings.file}.` : '';
  // Its own headings would read as parts of the prompt.
  const text = shorten(learnings.text, LEARNINGS_ROOM).replace(/^#{1,2} /gm, '### ');
  const required = skills.map(({ name, file }) => `- ${name}: ${file}`).join('\n');
  return [
    text && `## What earlier tasks learned\n\n${text}${cut}\n\n`,
    required &&
      `## Required skills\n\nBefore you start, load each of these skills or read its file, and follow it.\n\n${required}\n\n`,
  ].join('');
}
