import { EXIT } from '../../errors.ts';
import type { Client } from '../../protocol/client.ts';
import { preflight } from '../../protocol/preflight.ts';
import type { Snapshot, TaskView } from '../../protocol/snapshot.ts';
import { admit, checkInPlace, checkReadiness } from '../../supervisor/admission.ts';
import { count } from '../../text/phrases.ts';
import { table } from '../../text/table.ts';
import { confirm } from '../ask.ts';
import { readFromDisk } from '../on-disk.ts';
import { type Command, startFlags } from '../options.ts';
import { print, printJson, printProblem, printUnlessJson, warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { finalReport, happeningLine, readyLines, statusJson } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

export const run: Command = async (ids, options) => {
  const site = await findSite(options);
  const named = ids.length > 0 ? ids : undefined;
  const { place, project, snapshot: before } = await readFromDisk(site);
  const admission = admit(before, named, options);
  await checkReadiness(place, project, admission.accepted, options);
  if (options.inPlace) await checkInPlace(place, project, before, named);
  const say = printUnlessJson(options);
  const conclude = (snapshot: Snapshot, scope: ReadonlySet<string>, refused: number): number => {
    // With no ids, a task that stopped earlier is part of the answer too.
    const tasks = snapshot.tasks.filter(
      ({ id, state, partOf }) => scope.has(id) || scope.has(partOf ?? '') || (!named && state === 'stopped'),
    );
    if (options.json) printJson(statusJson(snapshot));
    else if (tasks.length > 0) print(finalReport(snapshot, tasks).join('\n'));
    else if (refused === 0)
      print(
        snapshot.tasks.every(({ state }) => state === 'done')
          ? 'Nothing to run: all tasks are done.'
          : 'Nothing to run: the tasks that are left start only when named.',
      );
    return refused > 0 || tasks.some(hasFailed) ? EXIT.refused : EXIT.ok;
  };

  warn(...before.warnings);
  const summary = preflight(before, admission.asked, options);
  const plan = [...readyLines(summary.ready), ...summary.notes, '', ...table(summary.rows, '  ')];
  if (options.dryRun) {
    if (options.json)
      printJson({
        ...statusJson(before),
        preflight: {
          start: admission.accepted.map(({ id }) => id),
          refused: admission.refused.map(({ task, message }) => ({ task, message })),
          summary: summary.rows,
        },
      });
    say(
      ...plan,
      ...admission.refused.map(({ message, hint }) => `Would be refused: ${message}; ${hint}`),
      'This was a dry run; nothing was changed.',
    );
    return EXIT.ok;
  }
  if (admission.accepted.length === 0) {
    admission.refused.forEach(printProblem);
    return conclude(await currentSnapshot(site), new Set(), admission.refused.length);
  }
  if (options.yes) say(...plan, '');
  else await confirm('starting work', plan, `Start ${count(admission.accepted.length, 'task')}?`);

  return withSupervisor(site, async (client) => {
    client.on('happening', (happening) => say(happeningLine(happening)));
    const { accepted, refused } = await client.ask('start', {
      ...startFlags(options),
      tasks: named,
      consent: before.commands.fingerprint,
    });
    refused.forEach(printProblem);
    // One that a crash cut off may have finished while the supervisor started.
    const scope = new Set([...accepted, ...admission.accepted.map(({ id }) => id)]);
    if (!options.detach) return conclude(await withProgress(client, untilAtRest(client, scope)), scope, refused.length);
    if (options.json) printJson(statusJson(client.snapshot));
    say(
      `The supervisor has ${count(accepted.length, 'task')}. "agentdeck" opens the deck, and "agentdeck status" reports.`,
    );
    return refused.length > 0 ? EXIT.refused : EXIT.ok;
  });
};

function untilAtRest(client: Client, scope: ReadonlySet<string>): Promise<Snapshot> {
  process.once('SIGINT', () => {
    process.stderr.write('\nThe work goes on. "agentdeck" opens the deck, and "agentdeck down" stops it.\n');
    process.exit(EXIT.interrupted);
  });
  return client.until(({ tasks, checkingBase }) => {
    if (checkingBase && !tasks.some((task) => task.run?.moving)) return false;
    const anyMoving = tasks.some((task) => task.run?.moving && !isInLine(task));
    // One that waits for a slot or a dependency can move only if something else does.
    return !tasks.some(
      (task) => scope.has(task.id) && (task.requested || isInLine(task) ? anyMoving : task.run?.moving),
    );
  });
}

/** Merging and paused are at rest only when something is in the way. */
function hasFailed({ state, run: view, requested }: TaskView): boolean {
  // It was refused at the last moment.
  if (view === null) return state === 'ready' && !requested;
  return (
    (state === 'done' && !view.merged) ||
    state === 'stopped' ||
    state === 'merging' ||
    (state === 'paused' && !view.atCheckpoint)
  );
}

function isInLine({ state, run: view }: TaskView): boolean {
  return view !== null && (state === 'ready' || state === 'waiting');
}
