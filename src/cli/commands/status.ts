import { EXIT } from '../../errors.ts';
import type { TaskView } from '../../protocol/snapshot.ts';
import { ageOf, forecastOf } from '../../protocol/wording.ts';
import { table } from '../../text/table.ts';
import type { Command } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { statusJson } from '../report.ts';
import { currentSnapshot, findSite } from '../site.ts';

export const run: Command = async (_, options) => {
  const snapshot = await currentSnapshot(await findSite(options), { forecast: true });
  if (options.json) {
    printJson(statusJson(snapshot));
    return EXIT.ok;
  }
  const { repository, base, pid, paused, problem, warnings, tasks, maxRetries } = snapshot;
  const row = ({ id, wave, state, reason, run: view }: TaskView): string[] => {
    const current = state === 'done' ? null : view;
    const doing = [current?.activity ?? current?.doing, reason].filter(Boolean).join(': ');
    const detail = [doing, ...(current ? forecastOf(current) : [])].filter(Boolean).join('; ');
    return [
      id,
      String(wave),
      state,
      current?.stage ?? '',
      current?.retries ? `${current.retries}/${maxRetries}` : '',
      current ? ageOf(current, Date.now()) : '',
      detail,
    ];
  };
  warn(...(problem ? [problem.message] : []), ...warnings);
  print(
    `${repository} → ${base ?? 'no base'} · ${pid === null ? 'no supervisor is running' : `supervisor ${pid}`}${paused ? ' · dispatch is paused' : ''}`,
    table([['TASK', 'WAVE', 'STATE', 'STAGE', 'RETRIES', 'BRANCH', 'DETAIL'], ...tasks.map(row)]).join('\n'),
  );
  return EXIT.ok;
};
