import { EXIT } from '../../errors.ts';
import { count } from '../../text/phrases.ts';
import type { Command } from '../options.ts';
import { print, printJson, warn } from '../output.ts';
import { statusJson } from '../report.ts';
import { endForRestart, findSite, withSupervisor } from '../site.ts';

export const run: Command = async (_, options) => {
  const site = await findSite(options);
  await endForRestart(site);
  const snapshot = await withSupervisor(site, async (client) => client.snapshot);
  const moving = snapshot.tasks.filter((task) => task.run?.moving).length;
  if (options.json) printJson(statusJson(snapshot));
  else {
    warn(...snapshot.warnings);
    print(
      moving > 0 ? `A new supervisor carries on with ${count(moving, 'task')}.` : 'No task has work to carry on with.',
    );
  }
  return EXIT.ok;
};
