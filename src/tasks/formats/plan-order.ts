// Which phases wait for which.

import { indentOf } from '../../text/edits.ts';
import type { NumberedLine } from '../../text/loose-markdown.ts';
import { keyOf, PHASE_ID, type Phase } from './plan-phases.ts';

export interface Order {
  dependsOn: string[];
  line: number;
}

const FIELD = /^\s*(?:[-*+>]\s+)?(depends[ _-]?on|dependencies)\s*:(.*)$/i;
const NOTHING = /^(?:\[\s*\]|(?:null|none|nothing|n\/a)\b.*|[~—–-])$/i;
const REFERENCE = new RegExp(`^(phases?[\\s_-]*)?(${PHASE_ID})(?:\\s*(?:-|–|to|through)\\s*(${PHASE_ID}))?(.*)$`, 'iu');

/** For each leaf. One that names no dependency waits for all that come before it. */
export function orderOf(
  phases: readonly Phase[],
  linesOf: (phase: Phase) => NumberedLine[],
  warn: (line: number, message: string) => void,
): Map<Phase, Order> {
  const leavesOf = new Map<string, string[]>(phases.map(({ id }) => [keyOf(id), []]));
  const leaves = phases.filter(({ isLeaf }) => isLeaf);
  for (const leaf of leaves) for (const { id } of lineage(leaf)) leavesOf.get(keyOf(id))?.push(leaf.id);

  const order = new Map<Phase, Order>();
  const notAwaited = new Set<string>();
  const inGroup = (id: string, group: Phase): boolean => leavesOf.get(keyOf(group.id))?.includes(id) ?? false;
  const given = new Map(phases.map((phase) => [phase, statedOrder(phase, linesOf(phase), leavesOf, warn)]));
  for (const leaf of leaves) {
    const stating = lineage(leaf).find((each) => given.get(each));
    const stated = stating && given.get(stating);
    const earlier = [...notAwaited].filter((id) => !stating || (stating !== leaf && inGroup(id, stating)));
    const dependsOn = earlier.length > 0 ? earlier : (stated?.dependsOn ?? []);
    order.set(leaf, { dependsOn, line: stated?.line ?? leaf.heading.line.number });
    for (const id of dependsOn) notAwaited.delete(id);
    notAwaited.add(leaf.id);
  }
  return order;
}

/** The phase, and then those that it is nested in. */
export function lineage(phase: Phase): Phase[] {
  return phase.within ? [phase, ...lineage(phase.within)] : [phase];
}

function statedOrder(
  phase: Phase,
  lines: readonly NumberedLine[],
  leavesOf: ReadonlyMap<string, string[]>,
  warn: (line: number, message: string) => void,
): Order | null {
  const field = findField(lines);
  if (!field) return null;
  const { name, value, line } = field;
  // "Dependencies" are as often packages, so they count only where they are said to be phases.
  const isLoose = /^dependencies$/i.test(name);
  if (NOTHING.test(value)) return isLoose ? null : { dependsOn: [], line };
  if (isLoose && !/^\[?phase/i.test(value)) return null;

  const keys = [...leavesOf.keys()];
  const words = value.replace(/\([^()]*\)|[[\]"']/g, '').split(/[,;&+]|\band\b/i);
  const found = words
    .map((word) => word.trim())
    .filter(Boolean)
    .map((word): string[] | null => {
      const [, prefix, first = '', last = first, rest = ''] = REFERENCE.exec(word) ?? [];
      const [from, to] = [keys.indexOf(keyOf(first)), keys.indexOf(keyOf(last))];
      if (from !== -1 && to >= from && (prefix || /^\.?$/.test(rest)))
        return keys.slice(from, to + 1).flatMap((key) => leavesOf.get(key) ?? []);
      // The graph reports a phase that does not exist.
      if (prefix && rest === '' && !isLoose) return [from === -1 ? first : last];
      if (!isLoose) warn(line, `phase ${phase.id} depends on "${word}", which is no phase here, so it runs in order`);
      return null;
    });
  return found.length === 0 || found.includes(null)
    ? null
    : { dependsOn: [...new Set(found.flatMap((ids) => ids ?? []))], line };
}

/** The tasks inside a phase may have dependencies of their own, which are not the phase's. */
function findField(lines: readonly NumberedLine[]): { name: string; value: string; line: number } | null {
  for (const [index, { text, number, fenced }] of lines.entries()) {
    if (fenced) continue;
    if (/^#+\s+(?:task|step)\s+\S*\d/i.test(text)) break;
    const [, name, value = ''] = FIELD.exec(text.replace(/\*\*|`/g, '')) ?? [];
    if (name === undefined) continue;
    const below = lines.slice(index + 1);
    const least = indentOf(text) + (/^\s*[-*+]\s/.test(text) ? 1 : 0);
    const end = below.findIndex((each) => !/^\s*[-*+]\s+[^[]/.test(each.text) || indentOf(each.text) < least);
    const listed = below.slice(0, end === -1 ? undefined : end).map((each) => each.text.trim().slice(1).trim());
    return { name, value: value.trim() || listed.join(', '), line: number };
  }
  return null;
}
