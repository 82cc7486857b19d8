import { badInput, EXIT } from '../../errors.ts';
import { findTask, type TaskView } from '../../protocol/snapshot.ts';
import { forecastOf } from '../../protocol/wording.ts';
import { consentTo } from '../ask.ts';
import type { Command } from '../options.ts';
import { print, printJson, printProblem, warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { happeningLine, statusJson, taskReport } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

export const run: Command = async (ids, options) => {
  if (Boolean(options.all) === ids.length > 0)
    throw badInput('name the tasks to approve, or pass --all', 'for example: agentdeck approve add-cart');
  const site = await findSite(options);
  const before = await currentSnapshot(site, { forecast: true });
  const tasks = options.all
    ? before.tasks.filter(({ state }) => state === 'awaiting-approval')
    : [...new Set(ids.map((id) => findTask(before, id)))];
  if (tasks.length === 0) {
    if (options.json) printJson(statusJson(before));
    else print('Nothing awaits approval.');
    return EXIT.ok;
  }
  const consent = tasks.some((task) => task.run !== null) ? await consentTo(before, options) : undefined;
  for (const { id, run: view } of tasks)
    warn(...(view ? [...view.warnings, ...forecastOf(view)] : []).map((warning) => `${id}: ${warning}`));

  return withSupervisor(site, async (client) => {
    client.on(
      'happening',
      (happening) => !options.json && tasks.some(({ id }) => id === happening.task) && print(happeningLine(happening)),
    );
    const { accepted, refused } = await client.ask('approve', {
      approvals: tasks.map(({ id }) => ({ task: id })),
      consent,
    });
    const isOurs = ({ id }: TaskView): boolean => accepted.includes(id);
    // One that is sent back may be in the queue again, by --auto-merge, before we next look.
    const wasSentBack = (task: TaskView): boolean => task.run?.retries !== findTask(before, task.id).run?.retries;
    const merged = client.until(
      (snapshot) =>
        !snapshot.tasks.some(
          (task) => isOurs(task) && !wasSentBack(task) && task.state === 'merging' && task.run?.moving,
        ),
    );
    const after = await withProgress(client, merged);
    const unmerged = after.tasks.filter((task) => isOurs(task) && task.state !== 'done');

    if (options.json) printJson(statusJson(after));
    else print(...unmerged.filter(({ state }) => state === 'stopped').flatMap(taskReport));
    warn(...after.warnings.filter((warning) => !before.warnings.includes(warning)));
    refused.forEach(printProblem);
    for (const task of unmerged) {
      const { id, state } = task;
      const reason = wasSentBack(task)
        ? `${task.run?.warnings.findLast((warning) => warning.includes('sent back'))}; it will need approval again`
        : task.reason;
      printProblem({
        message: `${id} has not merged: ${reason}`,
        hint: state === 'merging' ? 'it stays in the queue, and lands by itself once that is put right' : null,
        exitCode: EXIT.refused,
      });
    }
    return refused.length + unmerged.length > 0 ? EXIT.refused : EXIT.ok;
  });
};
