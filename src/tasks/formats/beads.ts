// beads keeps an issue on each line of .beads/issues.jsonl. `bd list --json` prints the same records as one list.
import * as z from 'zod';
import {
  type Entry,
  type ForeignFormat,
  type ForeignReading,
  idText,
  listOf,
  optionalText,
  paragraphs,
  parseJson,
  readingOf,
  validated,
} from './foreign-reading.ts';

const edgeSchema = z.object({
  depends_on_id: optionalText,
  type: optionalText,
  id: optionalText,
  dependency_type: optionalText,
});
const issueSchema = z.object({
  id: idText,
  title: optionalText,
  description: optionalText,
  design: optionalText,
  notes: optionalText,
  acceptance_criteria: optionalText,
  status: optionalText,
  priority: optionalText,
  issue_type: optionalText,
  dependencies: listOf(edgeSchema),
});
const otherRecordSchema = z.object({ _type: z.string().refine((type) => type !== 'issue') });

export const beads: ForeignFormat = {
  name: 'beads',
  recognises({ text }): boolean {
    const start = text.trimStart();
    if (/^\[\s*\{/.test(start)) return start.includes('"id"') && start.includes('"title"');
    const [first = ''] = start.split(/[\r\n]/, 1);
    return first.startsWith('{') && /"(id|_type)" *:/.test(first) && !/"tasks" *: *\[/.test(first);
  },
  read({ text, name }): ForeignReading {
    const records = text.trimStart().startsWith('[')
      ? validated(z.array(z.unknown()), parseJson(text, name), name).map((value) => ({ value, line: 1 }))
      : text
          .split(/\r\n|\r|\n/)
          .flatMap((row, index) =>
            row.trim() ? [{ value: parseJson(row, `${name}:${index + 1}`), line: index + 1 }] : [],
          );

    const warnings: string[] = [];
    const entries = new Map<string, Entry>();
    for (const { value, line } of records.filter((record) => !otherRecordSchema.safeParse(record.value).success)) {
      const issue = validated(issueSchema, value, `${name}:${line}`);
      const earlier = entries.get(issue.id);
      if (earlier)
        warnings.push(`${name}:${line}: "${issue.id}" is also on line ${earlier.line}; the later record is read`);
      if (issue.status === 'tombstone') {
        warnings.push(`${name}:${line}: "${issue.id}" was deleted, and is left out`);
        entries.delete(issue.id);
      } else entries.set(issue.id, { ...entryOf(issue), file: name, line });
    }
    return readingOf([...entries.values()], warnings);
  },
};

function entryOf(issue: z.infer<typeof issueSchema>): Omit<Entry, 'file' | 'line'> {
  return {
    id: issue.id,
    title: issue.title ?? issue.id,
    description: paragraphs(['', issue.description], ['Design', issue.design], ['Notes', issue.notes]),
    status: issue.status === 'hooked' ? 'in-flight' : issue.status,
    priority: issue.priority,
    // Its other types, such as task and epic, give a size and not a kind of change.
    type: ['bug', 'feature', 'chore'].find((type) => type === issue.issue_type) ?? null,
    acceptance: (issue.acceptance_criteria ?? '')
      .split('\n')
      .map((line) => line.trim().replace(/^([-*+]|\d+[.)])\s+(\[[ x]\]\s+)?/i, ''))
      .filter(Boolean),
    // Edges such as parent-child and related say nothing about order.
    dependsOn: issue.dependencies
      .filter((edge) => (edge.type ?? edge.dependency_type ?? 'blocks').toLowerCase() === 'blocks')
      .flatMap((edge) => edge.depends_on_id ?? edge.id ?? []),
  };
}
