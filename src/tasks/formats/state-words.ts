// The words that people and other tools have for the values of a task's fields.
import { folded } from '../../text/spelling.ts';
import { DEFAULT_PRIORITY, TASK_STATUSES, type TaskStatus } from '../task.ts';

const STATUS_WORDS: Readonly<Record<TaskStatus, RegExp>> = {
  pending: /^(pending|todo|open|new|ready|planned|notstarted|backlog|queued)$/,
  'in-flight': /^(inflight|inprogress|wip|doing|started|active|running|ongoing|(in)?review)$/,
  done: /^(done|completed?|finished|closed|merged|shipped|resolved)$/,
  blocked: /^(blocked|onhold|deferred|paused)$/,
};
const PRIORITY_WORDS = new Map(Object.entries({ critical: 0, urgent: 0, high: 1, medium: 2, normal: 2, low: 3 }));

export function readStatus(word: string): TaskStatus | undefined {
  // People decorate a status, as in "✅ Done."
  const plain = folded(word).replace(/\p{So}|\ufe0f|\.$/gu, '');
  return TASK_STATUSES.find((status) => STATUS_WORDS[status].test(plain));
}

export function readPriority(word: string | undefined): number | undefined {
  if (word === undefined) return DEFAULT_PRIORITY;
  const [, number] = /^p?(-?\d+)$/i.exec(word) ?? [];
  return number === undefined ? PRIORITY_WORDS.get(folded(word)) : Number(number);
}
