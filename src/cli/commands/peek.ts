import { EXIT } from '../../errors.ts';
import { connect } from '../../protocol/connect.ts';
import { peek } from '../../supervisor/inquiries.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite } from '../site.ts';
import { readRun } from '../started-run.ts';

export const run: Command = async ([id = ''], options) => {
  const site = await findSite(options);
  const client = await connect(site.stateFolder, site.taskFile);
  const { screen } = client
    ? await client.ask('peek', { task: id }).finally(() => client.close())
    : await readRun(site, id).then((found) => peek(found.place, found.run));
  if (options.json) printJson({ id, screen });
  else print(screen);
  return EXIT.ok;
};
