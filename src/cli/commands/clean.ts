import { existsSync } from 'node:fs';
import { EXIT } from '../../errors.ts';
import { sizeOf } from '../../supervisor/history.ts';
import { findLeftBehind } from '../../supervisor/left-behind.ts';
import { count } from '../../text/phrases.ts';
import { table } from '../../text/table.ts';
import { confirm } from '../ask.ts';
import { readFromDisk } from '../on-disk.ts';
import type { Command } from '../options.ts';
import { printJson, printUnlessJson } from '../output.ts';
import { findSite, withSupervisor } from '../site.ts';

export const run: Command = async (_, options) => {
  const site = { ...(await findSite(options)), bare: true };
  const { place, ledger, project } = await readFromDisk(site);
  const found = (await findLeftBehind(place.commonDir, ledger, project.graph)).map(
    ({ run: { task, pull }, worktree, why }) => ({
      ...{ task, worktree, why },
      bytes: sizeOf(worktree),
      closes: pull?.state === 'open' ? pull.number : null,
    }),
  );
  const say = printUnlessJson(options);
  const lines = table([
    ['TASK', 'WHY', 'SIZE', 'WORKTREE'],
    ...found.map(({ task, why, closes, bytes, worktree }) => [
      task,
      closes === null ? why : `${why}; closes #${closes}`,
      formatSize(bytes),
      worktree,
    ]),
  ]);
  const acts = found.length > 0 && !options.dryRun;
  if (acts && !options.yes)
    await confirm(
      'removing worktrees',
      lines,
      `Remove ${count(found.length, 'worktree')}, saving unmerged work first?`,
    );
  else say(...(found.length > 0 ? lines : ['There is nothing to clean.']));

  const worktrees = found.map(({ worktree }) => worktree);
  const { remarks } = acts
    ? await withSupervisor(site, (client) => client.ask('clean', { worktrees }))
    : { remarks: [] };
  const after = found.map((each) => ({ ...each, removed: acts && !existsSync(each.worktree) }));
  const removed = after.filter((each) => each.removed);
  if (options.json) printJson({ worktrees: after, remarks });
  if (acts)
    say(
      ...remarks,
      `Removed ${count(removed.length, 'worktree')}, ${formatSize(removed.reduce((sum, { bytes }) => sum + bytes, 0))}.`,
    );
  return acts && removed.length < found.length ? EXIT.refused : EXIT.ok;
};

function formatSize(bytes: number): string {
  if (bytes >= 1e9) return `${(bytes / 1e9).toFixed(1)} GB`;
  return bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${Math.ceil(bytes / 1e3)} kB`;
}
