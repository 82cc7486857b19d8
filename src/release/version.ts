// Semantic versions: reading, ordering and raising them.
import { IMPACTS, type Impact } from '../tasks/task.ts';

export interface Version {
  numbers: number[];
  /** Empty unless it is a pre-release. */
  pre: string[];
  build: string;
}

export const NO_VERSION: Version = { numbers: [0, 0, 0], pre: [], build: '' };

const NUMBER = '(0|[1-9]\\d{0,14})';
const WORDS = '[0-9A-Za-z-]+(?:\\.[0-9A-Za-z-]+)*';
const VERSION = new RegExp(`^[vV]?${NUMBER}\\.${NUMBER}\\.${NUMBER}(?:-(${WORDS}))?(\\+${WORDS})?$`);

export function parseVersion(text: string): Version | null {
  const match = VERSION.exec(text);
  return match && { numbers: match.slice(1, 4).map(Number), pre: match[4]?.split('.') ?? [], build: match[5] ?? '' };
}

/** With no `v`, as manifests have it. */
export function plainVersion({ numbers, pre, build }: Version): string {
  return `${numbers.join('.')}${pre.length > 0 ? `-${pre.join('.')}` : ''}${build}`;
}

export function tagName(version: Version): string {
  return `v${plainVersion(version)}`;
}

/** In the order of semver.org: a pre-release comes before its release, and builds are equal. */
export function compareVersions(a: Version, b: Version): number {
  const byNumber = a.numbers.map((number, index) => number - (b.numbers[index] ?? 0)).find(Boolean);
  if (byNumber) return byNumber;
  if (a.pre.length === 0 || b.pre.length === 0) return b.pre.length - a.pre.length;
  const shared = a.pre.slice(0, b.pre.length);
  return (
    shared.map((word, index) => compareWords(word, b.pre[index] ?? '')).find(Boolean) ?? a.pre.length - b.pre.length
  );
}

/** A pre-release becomes its release, if that is a step of this size or more. */
export function raise({ numbers, pre }: Version, impact: Impact): Version {
  const place = IMPACTS.indexOf(impact);
  const step = pre.length > 0 && numbers.slice(place + 1).every((number) => number === 0) ? 0 : 1;
  return {
    ...NO_VERSION,
    numbers: numbers.map((number, index) => (index < place ? number : index === place ? number + step : 0)),
  };
}

function compareWords(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (aIsNumber && bIsNumber) return Number(a) - Number(b);
  if (aIsNumber || bIsNumber) return aIsNumber ? -1 : 1;
  return Number(a > b) - Number(a < b);
}
