import { EXIT, refusal } from '../../errors.ts';
import { findTask } from '../../protocol/snapshot.ts';
import { consentTo } from '../ask.ts';
import type { Command } from '../options.ts';
import { print, printJson, printProblem } from '../output.ts';
import { withProgress } from '../progress.ts';
import { happeningLine, statusJson } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

export const run: Command = async (names, options) => {
  const site = await findSite(options);
  const before = await currentSnapshot(site);
  const tasks = names.map((name) => findTask(before, name).id);
  const consent = tasks.map((id) => findTask(before, id)).every((task) => task.run)
    ? await consentTo(before, options)
    : undefined;
  return withSupervisor(site, async (client) => {
    client.on('happening', (happening) => !options.json && print(happeningLine(happening)));
    await client.ask('undo', { tasks, consent });
    const after = await withProgress(
      client,
      client.until((snapshot) => !snapshot.tasks.some(({ id, run: view }) => tasks.includes(id) && view?.moving)),
    );
    const failed = after.tasks.filter(({ id, run: view }) => tasks.includes(id) && view !== null);
    if (options.json) printJson(statusJson(after));
    for (const { id, state, reason, run: view } of failed) {
      printProblem(
        refusal(
          `${id} is not undone: ${reason}`,
          state === 'merging'
            ? 'it stays in the queue, and lands by itself once that is put right'
            : `${after.base} is untouched; see ${view?.reference}`,
        ),
      );
    }
    return failed.length > 0 ? EXIT.refused : EXIT.ok;
  });
};
