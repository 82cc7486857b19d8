// Shows how far each run has come in the person's copy of a board. That is never committed, and gives way to every merge.
import { problemOf } from '../errors.ts';
import { contentAt } from '../git/contents.ts';
import { changedFiles } from '../git/diff.ts';
import { type Destination, moveBase } from '../merge/land.ts';
import { type Bookkeeping, recordInCheckouts } from '../merge/records.ts';
import type { StageOf } from '../pipeline/course.ts';
import type { Landing, Run } from '../pipeline/run.ts';
import { turns } from '../system/turns.ts';
import type { Progress } from '../tasks/format.ts';
import { recordChange } from '../tasks/task-file.ts';
import { editFiles } from '../tasks/write-edits.ts';
import { changeOf } from './bookkeeping.ts';
import type { Desk } from './desk.ts';
import { carriedDocument, returnNotes } from './documents.ts';
import { hasPassingEdits, replacePassingEdits, withoutPassingEdits } from './passing-edits.ts';
import { rulesOf } from './route.ts';

const AFTER_JUDGING = ['document', 'ship', 'plan-sync', 'report'];
const BEFORE_JUDGING = ['simplify', 'red', 'refactor'];

const inTurn = turns();

/** Null once there is nothing passing to show. */
function progressOf(run: Run, stageOf: StageOf): Progress | null {
  const { pipeline, stage, step } = run;
  // The board hears of a pull request's merge only by another one, which may take days.
  if (run.remote !== null && run.landed !== null && run.recorded === null) return 'ready-to-ship';
  if (run.landed !== null || run.state === 'done' || run.workspace === null) return null;
  if (['approval', 'merge', 'land', 'publish', 'settle'].includes(step.kind)) return 'ready-to-ship';
  const isBuilding = pipeline.indexOf(stage) <= pipeline.findLastIndex((name) => stageOf(name).builds);
  if (isBuilding || BEFORE_JUDGING.includes(stage)) return 'in-progress';
  return AFTER_JUDGING.includes(stage) ? 'approved' : 'testing';
}

/** Keeps the board up to date. The function that it returns ends that, once all is written. */
export function followProgress(desk: Desk): () => Promise<void> {
  const { place } = desk;
  let shown: string | null = null;
  const attempt = (task: string, work: () => Promise<boolean>): Promise<void> =>
    inTurn(async () => {
      try {
        if (await work()) await desk.reload();
      } catch (error) {
        const text = `warning: ${place.taskFileName} does not show its progress: ${problemOf(error).message}`;
        desk.emit('happening', { at: Date.now(), task, text });
      }
    });
  const onChange = (): void => {
    const steps = stepsOf(desk);
    const key = steps
      .map(({ run, progress }) => `${run.task} ${progress} ${run.step.kind === 'land'} ${run.pull?.number}`)
      .join();
    if (key === shown) return;
    shown = key;
    void attempt(steps[0]?.run.task ?? '', () => show(desk));
  };
  // The person may have committed the row where it stood, and then taking our edit back does not bring it home.
  const onMoved = (_: Run | undefined, run: Run): void => {
    if (run.state !== 'done' || run.closed !== 'aborted' || !desk.proposed.taskFile.showsProgress) return;
    void attempt(run.task, async () => {
      await replacePassingEdits(place);
      await desk.reload();
      if (desk.proposed.graph.get(run.task)?.status === 'in-flight')
        editFiles(place.home, (draft) => recordChange(draft, place.taskFileName, changeOf(desk, run, 'planned')));
      await show(desk);
      return true;
    });
  };
  desk.on('change', onChange).on('moved', onMoved);
  onChange();
  return () => {
    desk.off('change', onChange).off('moved', onMoved);
    return inTurn(async () => undefined);
  };
}

export interface Arrival {
  destination: Destination;
  move: Landing;
  entries: Bookkeeping;
  runs: readonly Run[];
  /** A crash came between the move and its record. */
  hasMoved: boolean;
}

/** Moves the base and records that, with our own edits out of the way. Returns what else is in the way, if anything. */
export function landBeneathProgress(
  desk: Desk,
  { destination, move, entries, runs, hasMoved }: Arrival,
): Promise<string | null> {
  const { place } = desk;
  return inTurn(async () => {
    const isBoard = desk.proposed.taskFile.showsProgress || hasPassingEdits(place);
    let obstacle: string | null = null;
    try {
      if (!hasMoved && isBoard && destination.checkout === place.home) await makeWay(desk, move, runs);
      if (!hasMoved) obstacle = await moveBase(destination, move, entries);
      if (obstacle !== null) return obstacle;
      await replacePassingEdits(place);
      for (const run of isBoard ? runs : []) returnNotes(desk, run);
      await recordInCheckouts(destination, move, entries);
      return null;
    } finally {
      // The merge does not depend on it, and the next change tries again and warns.
      if (isBoard && (await show(desk, obstacle === null ? runs : []).catch(() => false)) && obstacle !== null)
        await desk.reload();
    }
  });
}

/** The same for what GitHub has merged. With a `move`, only the edits that are in its way are taken back. */
export function beneathProgress<Result>(
  desk: Desk,
  move: Pick<Landing, 'from' | 'work'> | null,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  return inTurn(async () => {
    if (!desk.proposed.taskFile.showsProgress && !hasPassingEdits(desk.place)) return work();
    const published = [...desk.ledger.runs.values()].filter(({ pull, state }) => pull !== null && state !== 'done');
    try {
      await (move ? makeWay(desk, move, published) : replacePassingEdits(desk.place));
      return await work();
    } finally {
      await desk.reload();
      if (await show(desk).catch(() => false)) await desk.reload();
    }
  });
}

/** An uncommitted document that comes back on the branch, with notes added, stands aside for that version. */
async function makeWay(
  desk: Desk,
  { from, work }: Pick<Landing, 'from' | 'work'>,
  runs: readonly Run[],
): Promise<void> {
  const { place } = desk;
  const incoming = await changedFiles(place.home, { from, to: work });
  const files = await withoutPassingEdits(place);
  const carried = runs.flatMap((run) => {
    const doc = carriedDocument(desk, run, files);
    return doc !== null && !run.undone && run.changedFiles.includes(doc) ? [doc] : [];
  });
  const committed = await Promise.all(carried.map((doc) => contentAt(place.home, from, doc)));
  await replacePassingEdits(
    place,
    (draft) => {
      for (const [at, doc] of carried.entries()) draft.write(doc, committed[at] ?? null);
    },
    (file) => incoming.includes(file),
  );
}

function stepsOf(desk: Desk): { run: Run; progress: Progress }[] {
  const { taskFile } = desk.proposed;
  return (taskFile.showsProgress ? [...desk.ledger.runs.values()] : []).flatMap((run) => {
    const isOpen = (taskFile.graph.get(run.task)?.status ?? 'done') !== 'done';
    const progress = isOpen && progressOf(run, rulesOf(run, desk.proposed).stageOf);
    return progress ? [{ run, progress }] : [];
  });
}

function show(desk: Desk, landed: readonly Run[] = []): Promise<boolean> {
  const { place } = desk;
  const steps = stepsOf(desk).filter(({ run }) => !landed.some(({ task }) => task === run.task));
  // A merge that is held looks again every second, and these would be written twice each time.
  const incoming = steps.flatMap(({ run }) => (run.step.kind === 'land' ? run.changedFiles : []));
  return replacePassingEdits(place, (draft) => {
    for (const { run, progress } of steps)
      recordChange(draft, place.taskFileName, {
        ...changeOf(desk, run, progress),
        at: progress === 'in-progress' ? run.startedAt : run.since,
      });
    for (const file of incoming) draft.edits.delete(file);
  });
}
