// What a task's pull request says.
import type { Task } from '../tasks/task.ts';
import { oneLine, printable, shorten } from '../text/printable.ts';
import type { Run } from './run.ts';

/** Each part, its own heading, and the headings of a template under which it belongs. */
const PARTS = [
  ['summary', 'Summary', /summary|description|overview|what|why|purpose/i],
  ['criteria', 'Criteria', /criteria|acceptance|requirement/i],
  ['checks', 'Checks', /test|verif|validat|\bchecks\b/i],
  ['files', 'Changed files', /^(?!.*\btype).*\b(changes|files)\b/i],
] as const;

export type BodyParts = Record<(typeof PARTS)[number][0], string>;

/** GitHub refuses a body of more than 65,536 characters. */
const LONGEST_PART = 12_000;
const MOST_FILES = 100;

export function describeWork(run: Run, task: Task | undefined, summary: string, checks: readonly string[]): BodyParts {
  const list = (items: readonly string[]): string => items.map((item) => `- ${oneLine(item)}`).join('\n');
  const latest = new Map(run.attempts.flatMap(({ stage, signal }) => (signal ? [[stage, signal] as const] : [])));
  const stages = run.pipeline.flatMap((stage) => latest.get(stage) ?? []);
  const rest = run.changedFiles.length - MOST_FILES;
  return {
    summary: [summary, run.collected.length > 0 ? `It holds: ${run.collected.join(', ')}.` : ''].join('\n\n'),
    criteria: list(task?.acceptance ?? []) || 'The task gives none.',
    checks: list([
      ...(checks.length === 0
        ? ['The project has no checks.']
        : checks.map((check) => `${code(check)}: ${run.passedTree === null ? 'not run yet' : 'passed'}`)),
      ...stages.map(({ stage, status, said, summary: words }) => `${stage}: ${said ?? status}, ${words}`),
      ...Object.values(run.remarks).flat(),
      ...run.skipped.map((stage) => `${stage} was skipped`),
      ...run.unverified.map((item) => `Not verified: ${item}`),
    ]),
    files: list([...run.changedFiles.slice(0, MOST_FILES).map(code), ...(rest > 0 ? [`and ${rest} more`] : [])]),
  };
}

/** Each part goes under the template's heading for it, or else at the end. The template's own words all stay. */
export function writeBody(template: string, parts: BodyParts): string {
  const lines = template.trimEnd().split(/\r?\n/);
  const taken = new Set<number>();
  const rest: string[] = [];
  for (const [name, heading, fits] of PARTS) {
    const at = lines.findIndex((line, index) => !taken.has(index) && /^#{1,6}\s/.test(line) && fits.test(line));
    if (at === -1) rest.push(`## ${heading}`, marked(name, parts[name]));
    else lines[at] += `\n\n${marked(name, parts[name])}\n`;
    taken.add(at);
  }
  return `${[lines.join('\n'), ...rest].filter(Boolean).join('\n\n')}\n`;
}

/** Brings our parts up to date, and keeps what people have written around them. */
export function updateBody(body: string, parts: BodyParts): string {
  return PARTS.reduce(
    (text, [name]) =>
      text.replace(new RegExp(`<!-- agentdeck:${name} -->[^]*?<!-- /agentdeck -->`), () => marked(name, parts[name])),
    body,
  );
}

function marked(name: string, text: string): string {
  // An agent's words may not end our part, call on people, or close issues.
  const inert = printable(shorten(text.trim(), LONGEST_PART))
    .replaceAll('<!--', '&lt;!--')
    .replace(/(?<=^|\s)@(?=\w)/g, '@\u200b')
    .replace(/\b((?:close|fix|resolve)(?:e?[sd])?):?\s+(?=(?:[\w.-]+\/[\w.-]+)?#\d)/gi, '$1 issue ');
  return `<!-- agentdeck:${name} -->\n${inert}\n<!-- /agentdeck -->`;
}

function code(text: string): string {
  return `\`${oneLine(text).replaceAll('`', "'")}\``;
}
