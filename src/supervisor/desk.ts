import { EventEmitter } from 'node:events';
import { withConsent } from '../config/consent.ts';
import { type Problem, problemOf } from '../errors.ts';
import { advance } from '../pipeline/advance.ts';
import type { RunEvent } from '../pipeline/events.ts';
import type { Run } from '../pipeline/run.ts';
import type { Happening } from '../protocol/messages.ts';
import type { CommandsView } from '../protocol/snapshot.ts';
import { redact, redactProse } from '../system/redact.ts';
import { turns } from '../system/turns.ts';
import { oneLine } from '../text/printable.ts';
import { viewCommands } from './commands-view.ts';
import type { Journal } from './journal.ts';
import type { Place } from './place.ts';
import { loadProject, type Project } from './project.ts';
import { type JournalRecord, type Ledger, runRecord, type Session } from './records.ts';
import { rulesOf } from './route.ts';

interface DeskEvents {
  change: [];
  happening: [Happening];
  moved: [before: Run | undefined, after: Run];
}

/** What the supervisor knows: the person's files as last read, and the journal. Every change to either goes through here. */
export class Desk extends EventEmitter<DeskEvents> {
  readonly place: Place;
  readonly journal: Journal;
  /** As the files have it, commands that have not been agreed to included. */
  proposed: Project;
  commands: CommandsView;
  problem: Problem | null = null;
  /** What working agents have changed and not yet had committed, by task. */
  readonly touched = new Map<string, string[]>();
  /** What is amiss beside the work, by its subject. */
  readonly warnings = new Map<string, string>();
  readonly #inTurn = turns();

  constructor(place: Place, journal: Journal, project: Project) {
    super();
    this.place = place;
    this.journal = journal;
    this.proposed = project;
    this.commands = viewCommands(place, project, journal.ledger);
  }

  get ledger(): Ledger {
    return this.journal.ledger;
  }

  /** What work is done by: only the commands that the person has agreed to. */
  get project(): Project {
    return { ...this.proposed, settings: withConsent(this.proposed.settings, this.ledger.session.consent) };
  }

  /** Reads the files again. If they are broken the last good reading stays, and `problem` says why. */
  reload(): Promise<void> {
    return this.#inTurn(async () => {
      try {
        this.proposed = await loadProject(this.place, this.ledger, this.proposed.taskFile.format === 'none');
        this.commands = viewCommands(this.place, this.proposed, this.ledger);
        this.problem = null;
      } catch (error) {
        this.problem = problemOf(error);
      }
      this.emit('change');
    });
  }

  /** Null says that it has been put right. */
  warn(subject: string, said: string | null): void {
    const text = said && redact(said);
    if (text === (this.warnings.get(subject) ?? null)) return;
    if (text === null) this.warnings.delete(subject);
    else {
      this.warnings.set(subject, text);
      this.emit('happening', {
        at: Date.now(),
        task: this.ledger.session.base ?? '',
        text: `warning: ${oneLine(text)}`,
      });
    }
    this.emit('change');
  }

  write(record: JournalRecord): void {
    this.journal.write(record);
    this.emit('change');
  }

  updateSession(change: Partial<Session>): void {
    this.write({ type: 'session', at: Date.now(), session: { ...this.ledger.session, ...change } });
    if (change.consent) this.commands = viewCommands(this.place, this.proposed, this.ledger);
  }

  /** The run as it is now. Steps and actions wait, so one that they were handed may be out of date. */
  run(task: string): Run {
    const run = this.ledger.runs.get(task);
    if (!run) throw new Error(`"${task}" has no run`);
    return run;
  }

  apply(task: string, event: RunEvent): void {
    const before = this.run(task);
    const { run, lines } = advance(before, redactProse(event), { ...rulesOf(before, this.proposed), now: Date.now() });
    this.record(run, lines);
  }

  record(run: Run, lines: readonly string[]): void {
    const before = this.ledger.runs.get(run.task);
    const at = Date.now();
    const texts = lines.map((line) => oneLine(redact(line)));
    this.write(runRecord(run, texts, at));
    for (const text of texts) this.emit('happening', { at, task: run.task, text });
    if (run.step.kind !== 'agent' && run.step.kind !== 'commit') this.touched.delete(run.task);
    if (before?.state !== run.state) this.emit('moved', before, run);
  }
}
