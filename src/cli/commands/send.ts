import { EXIT, refusal } from '../../errors.ts';
import type { Command } from '../options.ts';
import { print, printJson, printProblem } from '../output.ts';
import { findSite, withRunningAgent } from '../site.ts';

export const run: Command = async ([id = '', ...words], options) => {
  const { delivered, reason } = await withRunningAgent(await findSite(options), id, (client) =>
    client.ask('send', { task: id, text: words.join(' '), waitMs: (options.wait ?? 0) * 1000 }),
  );
  if (options.json) printJson({ id, delivered, reason });
  else if (delivered) print(`Delivered to ${id}.`);
  else
    printProblem(
      refusal(`not delivered: ${reason}`, 'open the deck to see the pane, or give it longer with --wait SECONDS'),
    );
  return delivered ? EXIT.ok : EXIT.refused;
};
