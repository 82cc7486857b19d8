// What the person can ask about a task. `peek` and `diff` need no supervisor, so commands call them directly when none runs.
import { setTimeout as sleep } from 'node:timers/promises';
import { refusal } from '../errors.ts';
import { changedFiles, patch, type Range } from '../git/diff.ts';
import { forkPoint, tipOf } from '../git/refs.ts';
import { snapshotTree } from '../git/snapshots.ts';
import { isWorktree } from '../git/worktrees.ts';
import type { Run } from '../pipeline/run.ts';
import type { Params, Result } from '../protocol/messages.ts';
import { shellWord } from '../text/printable.ts';
import { baseRevision } from './branch-guard.ts';
import { endOf, runFile } from './history.ts';
import type { Occupier, Panes } from './panes.ts';
import type { Place } from './place.ts';
import type { Ledger } from './records.ts';

const SEND_RETRY_MS = 100;

export function startedRun({ runs }: Ledger, task: string): Run {
  const run = runs.get(task);
  if (!run) throw refusal(`${task} has not been run by agentdeck`, `start it with: agentdeck run ${shellWord(task)}`);
  return run;
}

/** The pane's screen, or the last that it showed. */
export function peek(place: Place, run: Run, panes?: Panes): Result<'peek'> {
  return { screen: panes?.get(run.task)?.screen.text() ?? endOf(runFile(place.stateFolder, run, 'screen.txt')) };
}

export async function diff(place: Place, run: Run): Promise<Result<'diff'>> {
  const own = await ownChanges(place, run);
  if (own === null) return { patch: '', files: [], commit: null };
  const [text, files] = await Promise.all([patch(place.home, own.range), changedFiles(place.home, own.range)]);
  return { patch: text, files, commit: own.commit };
}

/** What would merge once the task has shipped, and before that, all that is in its worktree. */
export async function ownChanges({ home }: Place, run: Run): Promise<{ range: Range; commit: string | null } | null> {
  if (run.landed) return { range: { from: run.landed.from, to: run.landed.work }, commit: null };
  if (run.workspace === null || run.step.kind === 'create') return null;
  const { worktree, branch, local } = run.workspace;
  const tip = await tipOf(home, branch);
  const from = await forkPoint(home, baseRevision(run), tip);
  const committed =
    ['setup', 'publish', 'feedback', 'approval', 'merge', 'land', 'settle'].includes(run.step.kind) ||
    !isWorktree(worktree);
  if (committed) return { range: { from, to: tip }, commit: tip };
  return { range: { from, to: await snapshotTree(worktree, local) }, commit: null };
}

/** Waits for a draft or a dialog to be out of the way. */
export async function send(panes: Panes, { task, text, waitMs }: Params<'send'>): Promise<Result<'send'>> {
  const session = sessionOf(panes, task);
  for (const start = performance.now(); !(await session.send(text)); await sleep(SEND_RETRY_MS)) {
    if (panes.get(task)?.session !== session) return { delivered: false, reason: 'the agent ended first' };
    if (performance.now() - start >= waitMs) return { delivered: false, reason: session.obstacle };
  }
  return { delivered: true, reason: null };
}

export function explain(panes: Panes, run: Run): Result<'explain'> {
  const { reading, obstacle } = sessionOf(panes, run.task);
  return { agent: run.attempts.at(-1)?.agent ?? '', reading, obstacle, title: panes.get(run.task)?.screen.title ?? '' };
}

function sessionOf(panes: Panes, task: string): Occupier {
  const session = panes.get(task)?.session;
  if (!session) throw refusal(`${task} has no agent running`, '"agentdeck status" shows where it stands');
  return session;
}
