import { once } from 'node:events';
import path from 'node:path';
import { treeOf } from '../git/refs.ts';
import { newMark } from '../system/family.ts';
import type { ShellJob } from '../system/shell.ts';
import { turns } from '../system/turns.ts';
import type { Desk } from './desk.ts';
import { endOf, keep } from './history.ts';
import { checkInScratch } from './scratch.ts';
import { verdictKey } from './verdict-key.ts';

export interface Verdict {
  /** The command that failed, or null. */
  failed: string | null;
  log: string;
}

interface Question {
  /** What this makes of the scratch worktree is checked, and the verdict is not remembered. */
  build?: (job: ShellJob) => Promise<void>;
  /** Its commands are run in place of the checks. */
  gate?: { name: string; commands: string[] };
}

/** Runs the checks on commits that belong to no task, and remembers the verdict for each tree. */
export class BaseChecks {
  readonly #desk: Desk;
  readonly #inTurn = turns();
  #background = new AbortController();
  readonly #halting = new AbortController();
  #pending = 0;

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  get busy(): boolean {
    return this.#pending > 0;
  }

  /** Beside the work, so that the person knows of a broken base before the agents run into it. */
  checkBase(commit: string): void {
    const desk = this.#desk;
    const told = ({ failed, log }: Verdict): void => {
      if (failed !== null)
        desk.emit('happening', {
          at: Date.now(),
          task: desk.ledger.session.base ?? '',
          text: `warning: "${failed}" already fails here; see ${log}`,
        });
    };
    if (desk.project.settings.checks.length > 0)
      this.verdictOn(commit, this.#background.signal).then(told, () => undefined);
  }

  verdictOn(commit: string, wanted: AbortSignal | null, question: Question = {}): Promise<Verdict> {
    const abort = AbortSignal.any([this.#halting.signal, ...(wanted ? [wanted] : [])]);
    this.#pending++;
    const verdict = this.#inTurn(() => this.#check(commit, question, abort)).finally(() => {
      this.#pending--;
      this.#desk.emit('change');
    });
    return Promise.race([verdict, once(abort, 'abort').then(() => Promise.reject(abort.reason))]);
  }

  /** With no work going on, nobody needs to know about the base. */
  dropBackground(): void {
    if (!this.busy) return;
    this.#background.abort();
    this.#background = new AbortController();
  }

  async halt(): Promise<void> {
    this.#halting.abort();
    await this.#inTurn(async () => undefined);
  }

  async #check(commit: string, { build, gate }: Question, abort: AbortSignal): Promise<Verdict> {
    const desk = this.#desk;
    const { place, ledger, project } = desk;
    const settings = { ...project.settings, checks: gate?.commands ?? project.settings.checks };
    const tree = await treeOf(place.commonDir, commit);
    const log = path.join(place.stateFolder, 'logs', `${gate?.name ?? 'checks'}-${tree.slice(0, 12)}.log`);
    const known = ledger.verdicts.get(verdictKey(tree, settings));
    if (known !== undefined && !build) return { failed: known, log };

    abort.throwIfAborted();
    const mark = newMark();
    desk.updateSession({ scratchMark: mark });
    await desk.journal.sync();
    const trial = { commit, mark, log, abort, build: async (job: ShellJob) => build?.(job) };
    const failure = await checkInScratch({ place, ledger, settings }, trial);
    keep(log, endOf(log));
    const failed = failure?.command ?? null;
    if (!build) desk.write({ type: 'verdict', at: Date.now(), key: verdictKey(tree, settings), failed });
    await desk.reload();
    return { failed, log };
  }
}
