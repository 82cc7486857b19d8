// What the person's actions share, whether they come by key or by command.
import { commandsOf } from '../../config/consent.ts';
import { badInput, refusal } from '../../errors.ts';
import type { Run } from '../../pipeline/run.ts';
import { findTask, type Snapshot } from '../../protocol/snapshot.ts';
import { shellWord } from '../../text/printable.ts';
import type { Desk } from '../desk.ts';
import type { Engine } from '../engine.ts';

export interface Scene {
  engine: Engine;
  snapshot(): Snapshot;
}

const STATE_WORDS: Record<Run['state'], string> = {
  queued: 'waiting for a slot',
  running: 'running',
  paused: 'paused',
  stopped: 'stopped',
  'awaiting-approval': 'awaiting approval',
  merging: 'merging',
  done: 'done',
};

export function expect(
  { engine: { desk }, snapshot }: Scene,
  task: string,
  verb: string,
  allowed: (run: Run) => boolean,
): Run {
  const view = findTask(snapshot(), task);
  const run = desk.ledger.runs.get(task);
  if (view.state !== 'done' && (view.run === null || !run))
    throw refusal(`${task} cannot be ${verb}: it has not started`, `start it with: agentdeck run ${shellWord(task)}`);
  if (run && run.state !== 'done' && allowed(run)) return run;
  throw refusal(
    `${task} cannot be ${verb}: it is ${STATE_WORDS[run?.state ?? 'done']}`,
    '"agentdeck status" shows where each task stands',
  );
}

/** `preset` is the one that the request names, whose commands were shown with the rest. */
export function takeConsent(desk: Desk, given: string | undefined, preset?: string | null): void {
  const { agreed, fingerprint, needed, byPreset } = desk.commands;
  const more = byPreset[preset?.toLowerCase() ?? ''] ?? [];
  if (agreed && more.length === 0) return;
  if (given !== fingerprint)
    throw badInput(
      'the commands that agentdeck would run have changed since you agreed to them',
      'try again to see them, or pass --yes',
    );
  desk.updateSession({
    consent: commandsOf(desk.proposed.settings),
    stageCommands: [...new Set([...desk.ledger.session.stageCommands, ...needed, ...more])],
  });
}
