import { EXIT, refusal } from '../../errors.ts';
import { connect } from '../../protocol/connect.ts';
import { findTask } from '../../protocol/snapshot.ts';
import type { Command } from '../options.ts';
import { print, printJson, printProblem } from '../output.ts';
import { currentSnapshot, findSite } from '../site.ts';

export const run: Command = async ([id = '', ...words], options) => {
  const site = await findSite(options);
  const client = await connect(site.stateFolder, site.taskFile);
  if (client === null)
    throw refusal(
      `${findTask(await currentSnapshot(site), id).id} has no agent running`,
      '"agentdeck status" shows where it stands',
    );
  const { delivered, reason } = await client
    .ask('send', { task: id, text: words.join(' '), waitMs: (options.wait ?? 0) * 1000 })
    .finally(() => client.close());
  if (options.json) printJson({ id, delivered, reason });
  else if (delivered) print(`Delivered to ${id}.`);
  else
    printProblem(
      refusal(`not delivered: ${reason}`, 'open the deck to see the pane, or give it longer with --wait SECONDS'),
    );
  return delivered ? EXIT.ok : EXIT.refused;
};
