import { EXIT } from '../../errors.ts';
import type { Client } from '../../protocol/client.ts';
import type { Snapshot, TaskView } from '../../protocol/snapshot.ts';
import { admit, checkReadiness } from '../../supervisor/admission.ts';
import { count } from '../../text/phrases.ts';
import { table } from '../../text/table.ts';
import { confirm } from '../ask.ts';
import { readFromDisk } from '../on-disk.ts';
import type { Command, Options } from '../options.ts';
import { print, printJson, printProblem, warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { finalReport, happeningLine, readyLines, statusJson } from '../report.ts';
import { currentSnapshot, findSite, withSupervisor } from '../site.ts';

const EXIT_INTERRUPTED = 130;

export const run: Command = async (ids, options) => {
  const site = await findSite(options);
  const named = ids.length > 0 ? ids : undefined;
  const { place, project, snapshot: before } = await readFromDisk(site);
  const admission = admit(before, named);
  await checkReadiness(place, project, admission.accepted, options);
  const say = options.json ? (): void => undefined : print;
  const conclude = (snapshot: Snapshot, scope: ReadonlySet<string>, refused: number): number => {
    // With no ids, a task that stopped earlier is part of the answer too.
    const tasks = snapshot.tasks.filter(({ id, state }) => scope.has(id) || (!named && state === 'stopped'));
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
  if (admission.accepted.length === 0) {
    admission.refused.forEach(printProblem);
    return conclude(await currentSnapshot(site), new Set(), admission.refused.length);
  }
  const plan = describePlan(before, admission.accepted, options);
  if (options.yes) say(...plan, '');
  else await confirm('starting work', plan, `Start ${count(admission.accepted.length, 'task')}?`);

  return withSupervisor(site, async (client) => {
    client.on('happening', (happening) => say(happeningLine(happening)));
    const { autoMerge, agent, model } = options;
    const { accepted, refused } = await client.ask('start', {
      tasks: named,
      autoMerge,
      agent,
      model,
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

function describePlan(
  { base, commands }: Snapshot,
  tasks: readonly TaskView[],
  { autoMerge, agent, model }: Options,
): string[] {
  const later = tasks.filter(({ run: view, waitsFor }) => view === null && waitsFor.length > 0).length;
  const begun = tasks.filter(({ run: view }) => view !== null).length;
  const flags = [agent && ['--agent', agent], model && ['--model', model]].filter((row) => Array.isArray(row));
  return [
    ...readyLines(tasks.filter(({ run: view, waitsFor }) => view === null && waitsFor.length === 0)),
    ...(begun > 0 ? [`${count(begun, 'task')} already begun will go on.`] : []),
    ...(later > 0 ? [`${count(later, 'more task')} will start as dependencies merge.`] : []),
    '',
    ...table(
      [
        ...flags,
        ...commands.lines,
        ['merges', `into ${base}, ${autoMerge ? 'WITHOUT asking (--auto-merge)' : 'when you approve'}`],
      ],
      '  ',
    ),
  ];
}

function untilAtRest(client: Client, scope: ReadonlySet<string>): Promise<Snapshot> {
  process.once('SIGINT', () => {
    process.stderr.write('\nThe work goes on. "agentdeck" opens the deck, and "agentdeck down" stops it.\n');
    process.exit(EXIT_INTERRUPTED);
  });
  return client.until(({ tasks }) => {
    const anyMoving = tasks.some((task) => task.run?.moving && task.state !== 'ready');
    // One that waits for a slot or a dependency can move only if something else does.
    return !tasks.some(
      ({ id, state, run: view, requested }) =>
        scope.has(id) && (requested || state === 'ready' ? anyMoving : view?.moving),
    );
  });
}

/** Merging and paused are at rest only when something is in the way. */
function hasFailed({ state }: TaskView): boolean {
  return state === 'stopped' || state === 'merging' || state === 'paused';
}
