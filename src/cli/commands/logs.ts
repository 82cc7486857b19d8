import { existsSync } from 'node:fs';
import { EXIT } from '../../errors.ts';
import type { Attempt, Run } from '../../pipeline/run.ts';
import { spendOf } from '../../pipeline/usage.ts';
import { formatDollars, formatTokens } from '../../pipeline/usage-total.ts';
import { type AttemptFile, attemptFile, endOf, runFile } from '../../supervisor/history.ts';
import { formatDuration } from '../../text/duration.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { happeningLine } from '../report.ts';
import { findSite } from '../site.ts';
import { readRun } from '../started-run.ts';

interface Kept {
  name: string;
  file: string;
  /** Null when there is none, or the size cap has removed it. */
  text: string | null;
}

const ATTEMPT_FILES: Record<string, AttemptFile> = {
  prompt: 'prompt.md',
  transcript: 'transcript.txt',
  commitOutput: 'commit.log',
  checkOutput: 'checks.log',
};
const SHOWN_LINES = 20;

export const run: Command = async ([id = ''], options) => {
  const site = await findSite(options);
  const { stateFolder } = site;
  const { ledger, run: found } = await readRun(site, id);
  const events = (ledger.events.get(found.task) ?? [])
    .filter(([, mark]) => mark === null || mark === found.mark)
    .map(([at, , text]) => ({ at, task: id, text }));
  const filesOf = (attempt: Attempt): Kept[] =>
    Object.entries(ATTEMPT_FILES).map(([name, file]) => kept(name, attemptFile(stateFolder, found, attempt, file)));
  const [setup, merge] = [
    kept('setupOutput', runFile(stateFolder, found, 'setup.log')),
    kept('mergeOutput', runFile(stateFolder, found, 'merge.log')),
  ];

  if (options.json) {
    const texts = (files: Kept[]): object => Object.fromEntries(files.map(({ name, text }) => [name, text]));
    printJson({
      id,
      events,
      ...texts([setup, merge]),
      attempts: found.attempts.map((attempt) => ({ ...attempt, ...texts(filesOf(attempt)) })),
    });
    return EXIT.ok;
  }
  const show = ({ name, file, text }: Kept): string[] => {
    // A commit that went through says nothing worth reading.
    if (!text || (name === 'commitOutput' && !text.trim().includes('\n'))) return [];
    const lines = text.trimEnd().split('\n');
    const shown = options.full
      ? lines
      : name === 'prompt'
        ? lines.slice(0, SHOWN_LINES / 2)
        : lines.slice(-SHOWN_LINES);
    const cut = shown.length < lines.length ? `, ${shown.length} of ${lines.length} lines; --full shows all` : '';
    return [`  ${name.replace('Output', ' output')} (${file}${cut})`, ...shown.map((line) => `  | ${line}`)];
  };
  const attempts = found.attempts.flatMap((attempt) => [
    '',
    ...describe(attempt, found),
    ...filesOf(attempt).flatMap(show),
  ]);
  print([...events.map(happeningLine), ...show(setup), ...attempts, ...show(merge)].join('\n'));
  return EXIT.ok;
};

function kept(name: string, file: string): Kept {
  return { name, file, text: existsSync(file) ? endOf(file) : null };
}

function describe(
  { index, stage, agent, model, startedAt, endedAt, usage, signal }: Attempt,
  { attempts }: Run,
): string[] {
  const number = attempts.filter((other) => other.stage === stage && other.index <= index).length;
  const { tokens, dollars } = spendOf([usage]);
  const facts = [
    agent,
    model,
    endedAt && formatDuration(endedAt - startedAt),
    `tokens ${formatTokens(tokens)}`,
    `cost ${formatDollars(dollars)}`,
  ];
  const outcome = signal
    ? `${signal.status} ${signal.summary}${signal.reference ? ` (${signal.reference})` : ''}`
    : 'none';
  return [`${stage}, attempt ${number}: ${facts.filter(Boolean).join(' · ')}`, `  signal: ${outcome}`];
}
