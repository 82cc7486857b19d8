import type { Task } from '../task.ts';
import { documentsIn, idInName, isId, keyOf, numberOf, plainText, stemOf } from './board-names.ts';

const LONGEST_RANGE = 1000;
const ALL_PRIOR = /\ball (prior|previous|earlier|preceding)\b/i;

export interface Card {
  task: Task;
  /** What it depends on, in its author's words. */
  stated: string[];
  isCancelled: boolean;
}

/** The tasks with their dependencies, and with only the aliases that mean no other task. */
export function linked(cards: readonly Card[], warn: (task: Task, warning: string) => void): Task[] {
  const names = new Map(cards.flatMap((card) => card.task.aliases.map((alias) => [alias, card] as const)).reverse());
  for (const card of cards) names.set(keyOf(card.task.id), card);
  return cards.map((card) => {
    const { task, stated } = card;
    const number = numberOf(task.id);
    const isOpen = task.status !== 'done' && !card.isCancelled;
    const prior = stated.some((each) => ALL_PRIOR.test(each))
      ? cards.filter((other) => numberOf(other.task.id) < number && other.task.status !== 'blocked')
      : [];
    const named = stated
      .flatMap((each) => namesIn(each, (name) => names.has(name)))
      .flatMap((name) => {
        const other = names.get(name.toLowerCase()) ?? names.get(keyOf(name)) ?? names.get(keyOf(idInName(name) ?? ''));
        if (other && !other.isCancelled) return [other];
        const why = other ? 'cancelled' : 'not on the board';
        if (isOpen) warn(task, `task ${task.id} depends on ${name}, which is ${why}, so it does not wait for that`);
        return [];
      });
    // Old documents name their follow-ups too, and a cycle among finished tasks must not make the board unreadable.
    const needed = [...prior, ...named].filter(
      (other) => other !== card && (isOpen || !(numberOf(other.task.id) > number)),
    );
    return {
      ...task,
      aliases: task.aliases.filter((alias) => names.get(alias) === card),
      dependsOn: [...new Set(needed.map((other) => other.task.id))],
    };
  });
}

/** The tasks in a statement such as `Task 003 (Sprint 1), 005-007`. Numbers in the comments on them are not tasks. */
function namesIn(statement: string, isKnown: (name: string) => boolean): string[] {
  const bare = statement
    .replace(/\[[^[\]]*\]\([^()]*\)/g, (link) => `,${stemOf(documentsIn(link)[0] ?? plainText(link))},`)
    .replace(/\([^()]*\)/g, ' ');
  if (/^\W*(none|nothing|n\/a|no)\b/i.test(bare)) return [];
  return bare.split(/[,;&+]|\band\b/).flatMap((part) => {
    const clause = part
      .replace(/[`*"'[\]#]/g, '')
      .trim()
      .replace(/^tasks? +/i, '');
    const [, from, to] = /^t?(\d+) ?(?:-|–|\.\.|to|through) ?t?(\d+)(?![\d-])/i.exec(clause) ?? [];
    const length = Number(to) - Number(from) + 1;
    if (length > 0 && length < LONGEST_RANGE) return Array.from({ length }, (_, index) => String(Number(from) + index));
    const [first = '', ...rest] = clause.split(/\s+/).map((word) => stemOf(word.replace(/[.:]$/, '')));
    const marked = rest.filter(
      (word, at) => /^(0|t)\d+$/i.test(word) || (/^task$/i.test(rest[at - 1] ?? '') && isId(word)),
    );
    return [...(isId(first) || isKnown(first.toLowerCase()) ? [first] : []), ...marked];
  });
}
