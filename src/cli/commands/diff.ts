import { EXIT } from '../../errors.ts';
import { diff } from '../../supervisor/inquiries.ts';
import { revealed } from '../../text/printable.ts';
import type { Command } from '../options.ts';
import { print, printJson } from '../output.ts';
import { findSite } from '../site.ts';
import { readRun } from '../started-run.ts';

export const run: Command = async ([id = ''], options) => {
  const found = await readRun(await findSite(options), id);
  const { patch, files, commit } = await diff(found.place, found.run);
  if (options.json) printJson({ id, commit, files, patch });
  else if (patch === '') process.stderr.write('The task has changed nothing.\n');
  else if (process.stdout.isTTY) print(revealed(patch.replaceAll('\r\n', '\n')).trimEnd());
  // In a pipe it must stay a patch that applies.
  else process.stdout.write(patch);
  return EXIT.ok;
};
