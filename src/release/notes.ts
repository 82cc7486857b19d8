// What each merged task means for the version, and where it goes in the notes.

import { IMPACTS, type Impact } from '../tasks/task.ts';
import { someOf } from '../text/phrases.ts';
import { oneLine } from '../text/printable.ts';

export interface MergedTask {
  id: string;
  title: string;
  type: string | null;
  impact: Impact | null;
  /** The number of its pull request. */
  pull: number | null;
}

export interface Section {
  title: string;
  /** One line of Markdown each. */
  items: string[];
}

const FEATURES = 'New Features';
const ENHANCEMENTS = 'Enhancements';
const OTHER = 'Other Changes';
const BREAKING = 'Breaking Changes';

/** The sections in their order, with the types that each takes. Any other type is one of the other changes. */
const TYPES = new Map([
  [FEATURES, ['feature', 'feat', 'newfeature']],
  ['Bug Fixes', ['bugfix', 'fix', 'bug', 'hotfix']],
  [ENHANCEMENTS, ['enhancement', 'improvement', 'perf', 'performance']],
  ['Documentation', ['documentation', 'docs', 'doc']],
  [OTHER, []],
  [BREAKING, []],
]);

export function highestImpact(tasks: readonly MergedTask[]): Impact {
  return IMPACTS.find((impact) => tasks.some((task) => impactOf(task) === impact)) ?? 'patch';
}

/** Those that have something in them. A breaking change is also under its own type. */
export function sectionsOf(tasks: readonly MergedTask[]): Section[] {
  return [...TYPES.keys()]
    .map((title) => ({
      title,
      items: tasks
        .filter((task) => (title === BREAKING ? impactOf(task) === 'major' : sectionOf(task) === title))
        .map(itemOf),
    }))
    .filter(({ items }) => items.length > 0);
}

/** For a release that adds nothing to its last pre-release. */
export function finalSections(candidate: string): Section[] {
  return [{ title: OTHER, items: [`Make ${candidate} final`] }];
}

export function typeWarnings(tasks: readonly MergedTask[]): string[] {
  const ids = tasks.filter(({ type }) => !type?.trim()).map(({ id }) => id);
  if (ids.length === 0) return [];
  return [
    `${someOf(ids, 20)} ${ids.length > 1 ? 'have no type, so each counts' : 'has no type, so it counts'} as an enhancement`,
  ];
}

/** A title as Markdown that can neither open a block nor be HTML. Its code spans stay. */
export function titleText(title: string): string {
  const pieces = oneLine(title).split('`');
  const isCode = (index: number): boolean => index % 2 === 1 && index < pieces.length - 1;
  return pieces
    .map((piece, index) => (isCode(index) ? piece : piece.replace(/[\\<]/g, '\\$&')))
    .join('`')
    .replace(/^(?:#{1,6} |>|[-+*] |```|~~~)/, '\\$&');
}

function itemOf({ title, pull }: MergedTask): string {
  return pull === null || title.endsWith(`(#${pull})`) ? titleText(title) : `${titleText(title)} (#${pull})`;
}

function impactOf(task: MergedTask): Impact {
  if (task.impact) return task.impact;
  if (task.type?.trim().endsWith('!')) return 'major';
  return sectionOf(task) === FEATURES ? 'minor' : 'patch';
}

/** `Bug fix`, `fix(cart)` and `✨ Feature` are all understood. */
function sectionOf({ type }: MergedTask): string {
  if (!type?.trim()) return ENHANCEMENTS;
  const word = (type.toLowerCase().split(/[(/,]/)[0] ?? '').replace(/[^a-z]/g, '');
  return [...TYPES].find(([, types]) => types.includes(word))?.[0] ?? OTHER;
}
