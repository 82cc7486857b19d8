import net from 'node:net';
import type { Problem } from '../errors.ts';
import type { Message } from '../protocol/messages.ts';
import type { Snapshot } from '../protocol/snapshot.ts';
import { toLine } from '../protocol/wire.ts';
import { Connection, type Host } from './connection.ts';
import type { Desk } from './desk.ts';
import { Engine } from './engine.ts';
import { listen } from './listen.ts';
import { announce } from './notices.ts';
import { followProgress } from './progress.ts';
import { standDown } from './recovery.ts';
import { buildSnapshot } from './view.ts';
import { watchBase, watchProject } from './watch.ts';

/** How long a new supervisor with no work waits for the client that started it. */
const FIRST_CLIENT_MS = 10_000;

/** A burst of changes makes one snapshot. An answer never waits for this. */
const SNAPSHOT_MS = 100;
/** A snapshot grows with the tasks that have run. Slow ones are sent less often, so that the work keeps its pace. */
const SNAPSHOT_SHARE = 1 / 30;
const SLOWEST_SNAPSHOT_MS = 1000;

/** Serves clients and keeps the engine turning, for as long as there is either a client or work. */
export class Supervisor implements Host {
  readonly engine: Engine;
  readonly #desk: Desk;
  readonly #server = net.createServer((socket) => this.#accept(socket));
  readonly #connections = new Set<Connection>();
  readonly #tidyUps: (() => void)[] = [];
  #awaitingFirstClient: NodeJS.Timeout | null = null;
  #refreshDue = false;
  #snapshotDueAt = 0;
  #nextSnapshot: NodeJS.Timeout | null = null;
  #finishProgress: (() => Promise<void>) | null = null;
  #stopping: Promise<void> | null = null;

  constructor(desk: Desk) {
    this.#desk = desk;
    this.engine = new Engine(desk);
  }

  /** Returns the socket's path. */
  async start(): Promise<string> {
    const desk = this.#desk;
    const { panes } = this.engine;
    const { socket, remove } = await listen(this.#server, desk.place.stateFolder);
    this.#tidyUps.push(
      remove,
      watchProject(desk, () => void desk.reload()),
    );
    this.#tidyUps.push(watchBase(desk, () => this.engine.lookout.lookSoon()));
    this.#finishProgress = followProgress(desk);
    await this.engine.lookout.look();
    announce(this.engine, (notice) => this.#broadcast({ type: 'notice', notice }));
    desk
      .on('happening', (happening) => this.#broadcast({ type: 'happening', happening }))
      .on('change', () => this.#refreshSoon());
    panes.on('session', () => this.#refreshSoon());
    panes.on('change', (task) => {
      for (const { viewer } of this.#connections) viewer.onChange(task);
    });
    this.#awaitingFirstClient = setTimeout(() => this.#stopAwaitingFirstClient(), FIRST_CLIENT_MS);
    this.#refreshSoon();
    return socket;
  }

  snapshot = (): Snapshot => {
    const { place, proposed, ledger, commands, problem } = this.#desk;
    const { panes, guard } = this.engine;
    return buildSnapshot(
      place,
      proposed,
      ledger,
      commands,
      {
        problem,
        warnings: [
          ...guard.complaints.map((complaint) => `merging is paused: ${complaint}`),
          ...this.#desk.warnings.values(),
        ],
        sessionOf: (task) => panes.get(task)?.session ?? null,
        leaderOf: (task) => this.engine.leaderOf(task),
        touched: this.#desk.touched,
        checkingBase: this.engine.baseChecks.busy,
      },
      this.engine.lookout.forecasts,
    );
  };

  refresh(): void {
    // First, so that no client sees a task as at rest in the moment before it starts.
    this.engine.tick();
    clearTimeout(this.#nextSnapshot ?? undefined);
    this.#nextSnapshot = null;
    if (this.#connections.size > 0) {
      const start = performance.now();
      const line = toLine({ type: 'snapshot', snapshot: this.snapshot() } satisfies Message);
      for (const connection of this.#connections) connection.offerSnapshot(line);
      const rest = Math.min((performance.now() - start) / SNAPSHOT_SHARE, SLOWEST_SNAPSHOT_MS);
      this.#snapshotDueAt = performance.now() + Math.max(rest, SNAPSHOT_MS);
    } else if (this.engine.idle && this.#awaitingFirstClient === null) void this.stop();
  }

  down(): Promise<void> {
    return this.stop(() => standDown(this.#desk.journal, this.#desk.place.commonDir));
  }

  /** Ends the agents and lets the process exit. Unless `settle` says otherwise, their stages run again at the next start. */
  stop(settle?: () => Promise<void>): Promise<void> {
    this.#stopping ??= (async () => {
      this.#server.close();
      for (const tidyUp of this.#tidyUps) tidyUp();
      await this.engine.halt();
      await this.#finishProgress?.();
      await settle?.();
      this.#broadcast({ type: 'goodbye' });
      this.#stopAwaitingFirstClient();
      for (const connection of this.#connections) connection.release();
    })();
    return this.#stopping;
  }

  /** The process is about to exit, and this is why. */
  giveUp(problem: Problem): void {
    this.#broadcast({ type: 'failure', id: 0, problem });
  }

  #accept(socket: net.Socket): void {
    this.#desk.journal.checkInPlace();
    const connection = new Connection(socket, this);
    this.#connections.add(connection);
    this.#stopAwaitingFirstClient();
    socket.on('close', () => {
      this.#connections.delete(connection);
      this.#refreshSoon();
    });
  }

  #stopAwaitingFirstClient(): void {
    clearTimeout(this.#awaitingFirstClient ?? undefined);
    this.#awaitingFirstClient = null;
    this.#refreshSoon();
  }

  #refreshSoon(): void {
    if (this.#refreshDue) return;
    this.#refreshDue = true;
    setImmediate(() => {
      this.#refreshDue = false;
      const wait = this.#connections.size === 0 ? 0 : this.#snapshotDueAt - performance.now();
      if (wait <= 0) return this.refresh();
      this.engine.tick();
      this.#nextSnapshot ??= setTimeout(() => this.refresh(), wait);
    });
  }

  #broadcast(message: Message): void {
    for (const connection of this.#connections) connection.send(message);
  }
}
