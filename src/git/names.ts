import { createHash } from 'node:crypto';

const PLAIN = /^[A-Za-z0-9]+([._-][A-Za-z0-9]+)*$/;
const LONGEST = 60;

/** A form of any task id that is safe in a branch or folder name. Different ids never share one. */
export function slugOf(id: string): string {
  if (PLAIN.test(id) && id.length <= LONGEST && !id.endsWith('.lock')) return id;
  const readable =
    id
      .normalize('NFKD')
      .match(/[A-Za-z0-9]+/g)
      ?.join('-')
      .slice(0, 40) ?? 'task';
  // A plain id never has two dashes together, so these cannot collide with one.
  return `${readable}--${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
}
