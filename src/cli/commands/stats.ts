import { EXIT } from '../../errors.ts';
import { type Figures, tally } from '../../pipeline/stats.ts';
import { formatDollars, formatTokens } from '../../pipeline/usage-total.ts';
import { readLedger } from '../../supervisor/journal.ts';
import { formatDuration } from '../../text/duration.ts';
import { table } from '../../text/table.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { usageJson } from '../report.ts';
import { findSite } from '../site.ts';

export const run: Command = async (_, options) => {
  const { runs, past } = readLedger((await findSite(options)).stateFolder);
  const { total, groups } = tally([...past, ...runs.values()]);
  if (options.json) {
    const json = ({ spend, ...figures }: Figures): object => ({ ...figures, ...usageJson(spend) });
    printJson({ total: json(total), ...Object.fromEntries(groups.map(({ by, rows }) => [`${by}s`, rows.map(json)])) });
  } else if (total.attempts === 0) print('No agent has run in this repository yet.');
  else {
    const row = ({ name, attempts, seconds, retries, firstTimePassRate, spend }: Figures): string[] => [
      name,
      String(attempts),
      formatDuration(seconds * 1000),
      String(retries),
      firstTimePassRate === null ? '-' : `${Math.round(firstTimePassRate * 100)}%`,
      formatTokens(spend.tokens),
      formatDollars(spend.dollars),
    ];
    const heading = ['ATTEMPTS', 'TIME', 'RETRIES', 'FIRST-TIME PASS', 'TOKENS', 'COST'];
    print(
      table([
        ...groups.flatMap(({ by, rows }) => [[by.toUpperCase(), ...heading], ...rows.map(row), []]),
        row(total),
      ]).join('\n'),
    );
    if (Object.values(total.spend).some(({ known, complete }) => known !== null && !complete))
      print('A "+" marks a sum that leaves out attempts whose agent did not report.');
  }
  return EXIT.ok;
};
