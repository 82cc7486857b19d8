// Writes what was done into a contract task.
import * as z from 'zod';
import { type Edit, newlineOf, withEdits } from '../../text/edits.ts';
import type { Change } from '../format.ts';
import { attribute, type Element, elements, escaped, rawOf } from './contract-markup.ts';
import { type Contract, parseContract, versionOf } from './contract-parse.ts';
import { stepName, stepsOf } from './contract-steps.ts';

export const COMPLETE = /^(completed?|done)$/i;

const texts = z.array(z.string());

export const contractFindingsSchema = z.object({
  criteria: z.array(z.object({ id: z.string(), met: z.boolean(), evidence: z.string() })),
  /** `unplanned` says why it does not count as used. */
  patterns: z.array(
    z.object({ id: z.string(), location: z.string(), note: z.string(), unplanned: z.string().nullable() }),
  ),
  /** Of the changed files. */
  created: texts,
  deleted: texts,
  amendments: texts,
  issues: texts,
  deviations: texts,
  handoff: texts,
});

export type ContractFindings = z.infer<typeof contractFindingsSchema>;

/** An undo erases no history: the task goes back to `rework`, and the next record keeps this one inside it. */
export function withChange(text: string, change: Change): string {
  const contract = parseContract(text);
  const isComplete = COMPLETE.test(contract.fields.get('phase')?.value ?? '');
  if (change.progress !== (isComplete ? 'planned' : 'merged')) return text;
  const newline = newlineOf(text);
  const time = new Date(change.at).toISOString().replace(/\.\d+Z$/, 'Z');
  const fields = fieldEdits(contract, { phase: isComplete ? 'rework' : 'complete', updated: time }, newline);
  if (isComplete) return withEdits(text, fields);

  const findings = contractFindingsSchema.safeParse(change.findings.contract).data;
  return withEdits(text, [
    ...fields,
    ...amend(contract, findings?.amendments ?? [], time, newline),
    fillSection(contract, implementationOf(contract, change, findings, time), newline),
  ]);
}

function fieldEdits({ fields }: Contract, values: Record<string, string>, newline: string): Edit[] {
  return Object.entries(values).map(([key, value]): Edit => {
    const line = fields.get(key)?.line;
    const after = fields.get('phase')?.line.end ?? 0;
    if (!line) return { start: after, end: after, text: `${key}: ${value}${newline}` };
    const [, before = '', old = ''] = /^([^:]*:[ \t]*["']?)((?:[^"'#\s]| (?=\w))*)/.exec(line.text) ?? [];
    const start = line.start + before.length;
    return { start, end: start + old.length, text: before.endsWith(':') ? ` ${value}` : value };
  });
}

function amend({ terms, plan }: Contract, amendments: readonly string[], time: string, newline: string): Edit[] {
  if (amendments.length === 0) return [];
  const version = terms ? versionOf(terms) + 1 : 2;
  const lines = amendments.map(
    (each) => `    ${tag('amendment', each, { version: String(version), timestamp: time })}`,
  );
  const whole = ['<amendments>', ...lines, '  </amendments>'].join(newline);
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  if (!terms)
    return [
      insert(plan.to, [`<task-contract version="${version}">`, `  ${whole}`, '</task-contract>', ''].join(newline)),
    ];

  const raised =
    attribute(terms, 'version') === null
      ? terms.tag.replace(/^<[\w-]+/, `$& version="${version}"`)
      : terms.tag.replace(/(\sversion\s*=\s*["']?v?)[\d.]*/i, `$1${version}`);
  const [list] = elements(terms, 'amendments');
  const endOf = (element: Element): number => element.from + rawOf(element).trimEnd().length;
  const added = !list
    ? insert(endOf(terms), `${newline}  ${whole}`)
    : /^(none\.?)?$/i.test(rawOf(list).trim())
      ? { start: list.start, end: list.end, text: whole }
      : insert(endOf(list), newline + lines.join(newline));
  return [{ start: terms.start, end: terms.from, text: raised }, added];
}

function fillSection({ implementation, head }: Contract, lines: readonly string[], newline: string): Edit {
  const earlier = rawOf(implementation).trim();
  const isFilled = earlier.replace(/<!--[^<>]*-->/g, '').trim() !== '';
  const kept = isFilled ? ['', '<earlier-attempt>', earlier, '</earlier-attempt>'] : [];
  const opening = implementation?.tag.replace(/\s?\/>$/, '>') ?? '<implementation>';
  const text = [opening, ...lines, ...kept, '</implementation>'].join(newline);
  if (implementation) return { start: implementation.start, end: implementation.end, text };
  const at = elements(head, 'ship').findLast(({ start }) => /[\r\n]/.test(head.source[start - 1] ?? ''))?.start;
  if (at !== undefined) return { start: at, end: at, text: text + newline + newline };
  const endsInNewline = /[\r\n]$/.test(head.source);
  return { start: head.to, end: head.to, text: endsInNewline ? newline + text + newline : newline + newline + text };
}

function implementationOf(
  { criteria, plan, toCreate }: Contract,
  { changedFiles, stages, summary, branch }: Change,
  findings: ContractFindings | undefined,
  time: string,
): string[] {
  const {
    patterns = [],
    created = toCreate,
    deleted = [],
    issues = [],
    deviations = [],
    handoff = [],
  } = findings ?? {};
  const files = (paths: readonly string[]): string[] =>
    paths.map((path) => tag('file', '', deleted.includes(path) ? { path, change: 'deleted' } : { path }));
  const gates = new Map(stepsOf(plan).map(({ commands }, index) => [stepName(index), commands.join(' && ')]));
  const results = stages.map(({ stage, status, summary: said, checks }) => {
    const gate = gates.get(stage);
    return tag('stage', said, {
      name: stage,
      status: status.toLowerCase(),
      ...(gate && { gate }),
      ...(checks && { checks }),
    });
  });
  if (stages.every(({ checks }) => checks === null)) results.push(tag('checks', '', { status: 'not run' }));
  const verdicts = criteria.map(({ id }) => {
    const found = findings?.criteria.find((each) => each.id === id);
    return tag('criterion', found?.evidence ?? 'Not verified.', { id, status: found?.met ? 'met' : 'not-met' });
  });
  const sections: Record<string, string[]> = {
    metadata: [tag('timestamp', time), ...(branch === null ? [] : [tag('branch', branch)])],
    'files-modified': files(changedFiles.filter((file) => !created.includes(file))),
    'files-created': files(changedFiles.filter((file) => created.includes(file))),
    'validation-results': results,
    'acceptance-criteria-status': verdicts,
    'patterns-used': patterns.flatMap(({ id, location, note, unplanned }) =>
      unplanned === null ? tag('pattern', note, { id, location }) : [],
    ),
    'unplanned-patterns': patterns.flatMap(({ id, location, note, unplanned }) =>
      unplanned === null ? [] : tag('pattern', note, { id, location, reason: unplanned }),
    ),
    'issues-encountered': issues.map((each) => tag('issue', each)),
    'deviations-from-plan': deviations.map((each) => tag('deviation', each)),
    'reviewer-handoff': [tag('summary', summary), ...handoff.map((each) => tag('note', each))],
  };
  return Object.entries(sections)
    .flatMap(([name, lines]) =>
      lines.length === 0 ? [`<${name} />`, ''] : [`<${name}>`, ...lines.map((line) => `  ${line}`), `</${name}>`, ''],
    )
    .slice(0, -1);
}

function tag(name: string, text: string, attributes: Record<string, string> = {}): string {
  const opening = [name, ...Object.entries(attributes).map(([key, value]) => `${key}="${escaped(value)}"`)].join(' ');
  return text === '' ? `<${opening} />` : `<${opening}>${escaped(text)}</${name}>`;
}
