import { EXIT } from '../../errors.ts';
import { gitFoldersOf, nearestCheckout } from '../../git/folders.ts';
import { stateFolder } from '../../protocol/address.ts';
import { connectUnlessOlder } from '../../protocol/connect.ts';
import type { Snapshot, TaskView } from '../../protocol/snapshot.ts';
import { ageOf, describePull, forecastOf } from '../../protocol/wording.ts';
import { table } from '../../text/table.ts';
import { type Command, folderOf, namedTaskFile, type Options } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { statusJson } from '../report.ts';

export const run: Command = async (_, options) => {
  const snapshot = (await fromRunningSupervisor(options)) ?? (await fromAnywhere(options));
  if (options.json) {
    printJson(statusJson(snapshot));
    return EXIT.ok;
  }
  const { repository, base, pid, paused, problem, warnings, tasks } = snapshot;
  const row = ({ id, wave, state, reason, run: view }: TaskView): string[] => {
    const current = state === 'done' ? null : view;
    const doing = [current?.activity ?? current?.doing, reason].filter(Boolean).join(': ');
    const detail = [doing, current?.pull && describePull(current.pull), ...(current ? forecastOf(current) : [])]
      .filter(Boolean)
      .join('; ');
    return [
      id,
      String(wave),
      state,
      current?.stage ?? '',
      current?.allowance.used ? `${current.allowance.used}/${current.allowance.limit}` : '',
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

/** Scripts and prompts poll this command, so where it can it does without starting git. */
async function fromRunningSupervisor(options: Options): Promise<Snapshot | undefined> {
  const checkout = nearestCheckout(folderOf(options));
  const client =
    checkout === null
      ? null
      : await connectUnlessOlder(stateFolder(gitFoldersOf(checkout).commonDir), namedTaskFile(options));
  if (client === null || client instanceof Error) return undefined;
  client.close();
  return client.snapshot;
}

async function fromAnywhere(options: Options): Promise<Snapshot> {
  const { currentSnapshot, findSite } = await import('../site.ts');
  return currentSnapshot(await findSite(options), { forecast: true });
}
