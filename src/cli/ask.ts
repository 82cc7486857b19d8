import { createInterface } from 'node:readline/promises';
import { badInput, refusal } from '../errors.ts';
import type { Snapshot } from '../protocol/snapshot.ts';
import { printable } from '../text/printable.ts';
import { table } from '../text/table.ts';
import type { Options } from './options.ts';

/** Returns only on a yes. */
export async function confirm(what: string, lines: readonly string[], question: string): Promise<void> {
  needTerminal(what);
  if (!/^y(es)?$/.test(await askFor(lines, `${question} [y/N]`))) throw refusal('nothing was done');
}

export function needTerminal(what: string): void {
  if (!process.stdin.isTTY)
    throw badInput(`${what} needs an answer, and there is no terminal to ask on`, 'pass --yes to agree');
}

/** The answer, in lower case. The question goes to stderr, which keeps stdout for `--json`. */
export async function askFor(lines: readonly string[], question: string): Promise<string> {
  process.stderr.write(`${printable(lines.join('\n'))}\n\n`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl+C and Ctrl+D close it with no answer.
  const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')));
  const answer = await Promise.race([terminal.question(`${printable(question)} `).catch(() => ''), closed]);
  terminal.close();
  return answer.trim().toLowerCase();
}

/** The fingerprint to send with a request that may run commands, asking first if they have changed. */
export async function consentTo({ commands }: Snapshot, { yes }: Options): Promise<string> {
  if (!commands.agreed && !yes)
    await confirm(
      'running commands that you have not agreed to',
      ['agentdeck would run these commands, which you have not agreed to yet:', ...table(commands.lines, '  ')],
      'Run these?',
    );
  return commands.fingerprint;
}
