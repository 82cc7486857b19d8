import { EXIT } from '../../errors.ts';
import { shortCommit } from '../../text/printable.ts';
import { consentTo } from '../ask.ts';
import type { Command } from '../options.ts';
import { print, printJson, showTransient } from '../output.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

export const run: Command = async (_, options) => {
  const site = await findSite(options);
  const before = await currentSnapshot(site);
  const consent = before.trunk === null ? undefined : await consentTo(before, options);
  showTransient(`checking ${before.base} merged into ${before.trunk}…`);
  const result = await withSupervisor(site, (client) => client.ask('promote', { consent })).finally(() =>
    showTransient(''),
  );
  const { from, to, commit, tasks } = result;
  if (options.json) printJson(result);
  else
    print(
      commit === null
        ? `Nothing to promote: ${to} has all of ${from}.`
        : `${to} is now at ${shortCommit(commit)}, with ${tasks.join(', ') || `all of ${from}`}.`,
    );
  return EXIT.ok;
};
