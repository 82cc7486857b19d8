// The one summary that the deck and `run` show before agents start.
import { overlap } from '../tasks/claims.ts';
import { count, someOf } from '../text/phrases.ts';
import { revealed } from '../text/printable.ts';
import type { Params } from './messages.ts';
import { type CommandsView, isNamed, type Snapshot, type TaskView } from './snapshot.ts';
import type { Rows } from './wording.ts';

export type Flags = Pick<
  Params<'start'>,
  'autoMerge' | 'agent' | 'model' | 'allowOverlap' | 'allowRisk' | 'pipeline' | 'manual' | 'inPlace'
>;

export interface Preflight {
  /** Those that can start at once. */
  ready: TaskView[];
  notes: string[];
  rows: Rows;
}

/** Comparing claims is quadratic, and a longer list would not be read. */
const MOST_COMPARED = 200;
const MOST_ROWS = 10;
const ACTION_WORDS = { block: 'BLOCKED', approve: 'NEEDS APPROVAL', warn: 'warning' };

/** `tasks` are all that were asked for, those that will be refused included. */
export function preflight(snapshot: Snapshot, tasks: readonly TaskView[], flags: Flags): Preflight {
  const { commands, baseChecks } = snapshot;
  const fresh = tasks.filter(({ run, state }) => run === null && state !== 'done');
  const isHeld = (task: TaskView): boolean => obstacleToStart(task, flags) !== null;
  const later = fresh.filter((task) => task.waitsFor.length > 0 && !isHeld(task));
  const begun = tasks.filter(({ run, state }) => run !== null && state !== 'done');
  const ready = fresh.filter((task) => task.waitsFor.length === 0 && !isHeld(task));
  const waits = later.map(({ id, waitsFor }) => `${id} (for ${someOf(waitsFor, 2)})`);

  const rows: Rows = [
    ...fresh.flatMap(
      ({ id, missingDocument }): Rows =>
        missingDocument === null ? [] : [['MISSING', `${id}: its document ${missingDocument} does not exist`]],
    ),
    ...fresh.flatMap((task) => riskRows(task, flags)),
    ...Object.entries({ '--agent': flags.agent, '--model': flags.model, '--pipeline': flags.pipeline }).filter(
      (row): row is Rows[0] => row[1] !== undefined,
    ),
    ...commandRows(commands, flags),
    ...(flags.manual ? ([['--manual', 'each task pauses after every stage']] satisfies Rows) : []),
    ...(baseChecks === null ? [] : ([['base', describeBaseChecks(snapshot)]] satisfies Rows)),
    mergeRow(snapshot, flags),
    // Last, as a long list would push the commands off a small screen.
    ...limited(
      overlapRows(
        [...snapshot.tasks.filter(({ run, state }) => run && state !== 'done' && state !== 'stopped'), ...ready],
        flags.allowOverlap || snapshot.overlap === 'together',
      ),
    ),
  ];
  const notes = [
    ...(begun.length > 0 ? [`Already begun, and will go on: ${someOf(begun.map(({ id }) => id))}`] : []),
    ...(later.length > 0
      ? [`${count(later.length, 'more task')} will start as dependencies merge: ${someOf(waits, 4)}`]
      : []),
  ];
  return { ready, notes, rows };
}

function mergeRow({ base, remote }: Snapshot, { inPlace, autoMerge, manual }: Flags): Rows[0] {
  if (inPlace) return ['IN PLACE', `the agent works in this checkout, and each stage is committed to ${base}`];
  const how = remote === null ? '' : ` by a pull request on ${remote}`;
  return [
    'merges',
    `into ${base}${how}, ${autoMerge && !manual ? 'WITHOUT asking (--auto-merge)' : 'when you approve'}`,
  ];
}

/** All that the person agrees to, with what the preset that they name would add. */
export function commandRows({ lines, byPreset }: CommandsView, { pipeline = '' }: Flags): Rows {
  const more = byPreset[pipeline.toLowerCase()] ?? [];
  return more.length > 0 ? [...lines, [`${pipeline} runs`, revealed(more.join('; '))]] : lines;
}

/** Why a task that has no run may not start, whatever its dependencies do. */
export function obstacleToStart(
  task: TaskView,
  { allowRisk = [] }: Pick<Flags, 'allowRisk'>,
): 'risk' | 'document' | null {
  const { risks, missingDocument, waitsFor } = task;
  if (!isNamed(task, allowRisk) && risks.some(({ allowed }) => !allowed)) return 'risk';
  // A dependency may be what writes it.
  return missingDocument !== null && waitsFor.length === 0 ? 'document' : null;
}

export function riskRows(task: TaskView, { allowRisk = [] }: Pick<Flags, 'allowRisk'> = {}): Rows {
  const { id, risks } = task;
  return limited(
    risks.map(({ rule, action, line, where, allowed }) => {
      const label = action !== 'warn' && (allowed || isNamed(task, allowRisk)) ? 'risk allowed' : ACTION_WORDS[action];
      return [label, `${id}: ${rule} in ${where}: ${line}`];
    }),
  );
}

function describeBaseChecks({ base, baseChecks }: Snapshot): string {
  if (baseChecks === 'unknown') return `whether the checks pass on ${base} is found out beside the work`;
  return baseChecks?.failed
    ? `"${baseChecks.failed}" ALREADY FAILS on ${base}; a task that it fails for will stop, with no retry spent`
    : `the checks pass on ${base}`;
}

function overlapRows(all: readonly TaskView[], together: boolean): Rows {
  const tasks = all
    .map((task) => ({ ...task, claim: [...task.files, ...(task.run?.changedFiles ?? [])] }))
    .filter(({ claim }) => claim.length > 0)
    .slice(0, MOST_COMPARED);
  return tasks.flatMap((a, index) =>
    tasks
      .slice(index + 1)
      .filter(({ run }) => run === null)
      .flatMap((b): Rows => {
        const domain = a.domains.find((each) => b.domains.includes(each));
        const shared = overlap(b.claim, a.claim);
        if (shared.length > 0)
          return [
            [
              'overlap',
              `${a.id} and ${b.id} both claim ${someOf(shared, 3)}; they run ${together && !domain ? 'TOGETHER' : 'in turn'}`,
            ],
          ];
        return domain ? [['overlap', `${a.id} and ${b.id} are both in the domain ${domain}; they run in turn`]] : [];
      }),
  );
}

function limited(rows: Rows): Rows {
  return rows.length <= MOST_ROWS ? rows : [...rows.slice(0, MOST_ROWS), ['', `and ${rows.length - MOST_ROWS} more`]];
}
