// What a prompt says of the project's lessons and skills, and the lessons that a stage proposes.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { tryGit } from '../git/git.ts';
import type { Memory } from '../pipeline/context.ts';
import { type Lesson, newLessons, readLessons } from '../pipeline/lessons.ts';
import type { Run } from '../pipeline/run.ts';
import { isInside, readPart, resolveLinks } from '../system/files.ts';
import { overlap } from '../tasks/claims.ts';
import { filesIn, readText } from '../tasks/files.ts';
import type { Task } from '../tasks/task.ts';
import { literalPattern } from '../text/printable.ts';
import { withParts } from './bookkeeping.ts';
import type { Desk } from './desk.ts';
import { claimOf } from './dispatch.ts';
import { readNote } from './steps/notes.ts';

/** Where the agent CLIs look for skills, in a project and in the home folder. */
const SKILL_FOLDERS = [
  '.agents',
  '.claude',
  '.codex',
  '.gemini',
  '.github',
  '.copilot',
  '.opencode',
  '.config/opencode',
];
const MOST_LESSONS = 10;
const MOST_READ_BYTES = 2 ** 20;

export function memoryOf(desk: Desk, run: Run, task: Task): Memory {
  const { place, project, touched, ledger } = desk;
  const { learnings, skills } = project.settings;
  const claim = claimOf(run, project, touched);
  const words = [task.title, task.description, ...task.acceptance].join('\n');
  const wanted = Object.entries(skills).filter(
    ([, { paths, keywords }]) =>
      paths.length + keywords.length === 0 ||
      overlap(paths, claim).length > 0 ||
      keywords.some((keyword) => mentions(words, keyword)),
  );
  // Earlier parts have not reached the file yet.
  const whole = ledger.runs.get(run.whole?.task ?? '');
  const unmerged = whole ? withParts(desk, whole).flatMap(({ lessons }) => lessons) : [];
  const written = readText(filesIn(place.home), learnings)?.trim() ?? '';
  return {
    learnings: { file: learnings, text: [written, ...unmerged.map(({ text }) => `- ${text}`)].join('\n').trim() },
    skills: wanted.flatMap(([name]) => {
      const file = findSkill(name, [run.workspace?.worktree ?? place.home, place.home, homedir()]);
      return file === null ? [] : [{ name, file }];
    }),
  };
}

/** From the notes, and from what the agent wrote into the file itself, as people's own prompts have it do. */
export async function proposedLessons(
  { project }: Desk,
  run: Run,
  worktree: string,
  edited: boolean,
): Promise<Lesson[]> {
  const { learnings } = project.settings;
  const proposed = readLessons(readNote(worktree, 'lessons.md') ?? '');
  const file = resolveLinks(path.resolve(worktree, learnings));
  if (edited && isInside(worktree, file)) {
    const before = (await tryGit(worktree, ['cat-file', 'blob', `HEAD:${learnings}`])).stdout.toString();
    proposed.push(...newLessons(readLessons(readPart(file, 0, MOST_READ_BYTES).toString()), readLessons(before)));
  }
  return [...run.lessons, ...newLessons(proposed, run.lessons)].slice(0, MOST_LESSONS);
}

function mentions(text: string, keyword: string): boolean {
  const literal = literalPattern(keyword);
  return new RegExp(`(?<![\\p{L}\\p{N}])${literal}s?(?![\\p{L}\\p{N}])`, 'iu').test(text);
}

/** A skill is named as the agents know it, or by the path of its folder or file. */
function findSkill(name: string, roots: readonly string[]): string | null {
  const places = /\/|\.md$/.test(name)
    ? [name.replace(/^~(?=\/)/, homedir())]
    : SKILL_FOLDERS.map((folder) => path.join(folder, 'skills', name));
  return (
    roots
      .flatMap((root) => places.map((each) => path.resolve(root, each, each.endsWith('.md') ? '' : 'SKILL.md')))
      .find(existsSync) ?? null
  );
}
