import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { badInput, problemOf, refusal, UserError } from '../errors.ts';
import { type Message, type Method, type Params, PROTOCOL_VERSION, type Result } from '../protocol/messages.ts';
import { envelopeSchema, REQUESTS } from '../protocol/requests.ts';
import { findTask } from '../protocol/snapshot.ts';
import { onMessages, toLine, toLineWithinLimit } from '../protocol/wire.ts';
import { add, startSide } from './actions/add.ts';
import { approve } from './actions/approve.ts';
import { clean } from './actions/clean.ts';
import { promote } from './actions/promote.ts';
import { type Scene, takeConsent } from './actions/scene.ts';
import { start } from './actions/start.ts';
import * as steer from './actions/steer.ts';
import { undo } from './actions/undo.ts';
import { checkCaller, taskBehind } from './callers.ts';
import * as inquiries from './inquiries.ts';
import { readReference } from './reference.ts';
import { review } from './review.ts';
import { repairStacks } from './stack-faults.ts';
import { Viewer } from './viewer.ts';

export interface Host extends Scene {
  /** Brings the work and every client up to date. */
  refresh(): void;
  down(): Promise<void>;
}

type Handlers = { [M in Method]: (params: Params<M>) => Result<M> | Promise<Result<M>> };

/** A client this far behind has stopped reading, and is let go. */
const MOST_UNREAD_BYTES = 64 * 2 ** 20;

/** Once the supervisor stops, a client has this long to read what is left. */
const LAST_READ_MS = 1000;

/** A client waits no longer than this for the forecast to catch up. */
const FRESH_FORECAST_MS = 300;

/** One deck or command. */
export class Connection {
  readonly viewer: Viewer;
  readonly #socket: Socket;
  readonly #host: Host;
  readonly #handlers: Handlers;
  #greeted = false;
  #fromTask: string | null = null;
  #snapshot = { sent: '', latest: '' };

  constructor(socket: Socket, host: Host) {
    this.#socket = socket;
    this.#host = host;
    this.viewer = new Viewer(socket, host.engine.panes);
    this.#handlers = this.#makeHandlers();
    socket
      .on('error', () => socket.destroy())
      .on('close', () => this.viewer.close())
      .on('drain', () => this.#sendSnapshot());
    onMessages(socket, (message) => this.#tryAsInput(message) || void this.#receive(message));
  }

  send(message: Message): void {
    if (this.#greeted) this.#write(toLine(message));
  }

  /** A client that is behind skips to the latest. */
  offerSnapshot(line: string): void {
    this.#snapshot.latest = line;
    if (!this.#socket.writableNeedDrain) this.#sendSnapshot();
  }

  /** The client no longer keeps the process alive, and learns that it has gone when the socket closes. */
  release(): void {
    this.viewer.close();
    this.#socket.unref();
    // A write that is waiting keeps the process alive all the same.
    setInterval(() => this.#socket.writableLength > 0 && this.#socket.destroy(), LAST_READ_MS).unref();
  }

  #sendSnapshot(): void {
    const { sent, latest } = this.#snapshot;
    if (!this.#greeted || latest === sent) return;
    this.#snapshot.sent = latest;
    this.#socket.write(latest);
  }

  /** A key press is the one request that somebody feels, so it skips the schemas and the promises. */
  #tryAsInput(message: unknown): boolean {
    const { id, method, params } = (message ?? {}) as {
      id?: unknown;
      method?: unknown;
      params?: { task?: unknown; bytes?: unknown };
    };
    if (
      !this.#greeted ||
      this.#fromTask !== null ||
      id !== undefined ||
      method !== 'input' ||
      typeof params?.task !== 'string' ||
      typeof params.bytes !== 'string'
    )
      return false;
    try {
      this.#handlers.input({ task: params.task, bytes: params.bytes });
    } catch (error) {
      console.error(error);
    }
    return true;
  }

  async #receive(message: unknown): Promise<void> {
    const { data } = envelopeSchema.safeParse(message);
    if (!data || (!this.#greeted && data.method !== 'hello')) return void this.#socket.destroy();
    const { id, method, params } = data;
    try {
      const result = await this.#handle(method, params);
      if (id === undefined) return;
      await this.#host.engine.desk.journal.sync();
      this.#answer({ type: 'answer', id, result });
    } catch (error) {
      if (!(error instanceof UserError)) console.error(error);
      if (id !== undefined) this.#answer({ type: 'failure', id, problem: problemOf(error) });
    }
  }

  #answer(message: Message): void {
    this.#host.refresh();
    this.#sendSnapshot();
    this.#write(toLineWithinLimit(message, 'the answer'));
  }

  #write(line: string): void {
    if (this.#socket.writableLength > MOST_UNREAD_BYTES) this.#socket.destroy();
    else this.#socket.write(line);
  }

  #handle<M extends Method>(method: M, params: unknown): Result<M> | Promise<Result<M>> {
    checkCaller(this.#fromTask, method);
    const parsed = REQUESTS[method].safeParse(params);
    if (!parsed.success)
      throw badInput(`a malformed "${method}" request`, 'the client and the supervisor may be of different versions');
    return this.#handlers[method](parsed.data as Params<M>);
  }

  #makeHandlers(): Handlers {
    const host = this.#host;
    const { desk, panes } = host.engine;
    const runOf = (task: string): ReturnType<typeof inquiries.startedRun> =>
      inquiries.startedRun(desk.ledger, findTask(host.snapshot(), task).id);
    return {
      hello: (params) => this.#greet(params),
      start: (params) => start(host, params),
      approve: (params) => approve(host, params),
      reject: (params) => steer.reject(host, params),
      kill: (params) => steer.kill(host, params),
      redispatch: (params) => steer.redispatch(host, params),
      resume: (params) => steer.resume(host, params),
      skip: (params) => steer.skip(host, params),
      abort: (params) => steer.abort(host, params),
      add: (params) => add(host, params),
      side: (params) => startSide(host, params),
      pause: (params) => steer.pause(host, params),
      send: (params) => inquiries.send(panes, { ...params, task: runOf(params.task).task }),
      peek: ({ task }) => inquiries.peek(desk.place, runOf(task), panes),
      explain: ({ task }) => inquiries.explain(panes, runOf(task)),
      diff: ({ task }) => inquiries.diff(desk.place, runOf(task)),
      review: ({ task }) => review(desk, runOf(task)),
      reference: ({ task }) => readReference(desk.place, runOf(task)),
      commitEdits: (params) => steer.keepEdits(host, params),
      history: ({ task }) => ({ rows: this.viewer.history(task) }),
      undo: (params) => undo(host, params),
      promote: async ({ consent }) => {
        await desk.reload();
        if (desk.proposed.trunk !== null) takeConsent(desk, consent);
        return promote(host.engine);
      },
      clean: (params) => clean(host, params),
      repair: async ({ consent }) => {
        takeConsent(desk, consent);
        return { saved: await repairStacks(host.engine) };
      },
      down: () => host.down().then(() => null),
      view: (params) => {
        this.viewer.show(params);
        return null;
      },
      input: ({ task, bytes }) => {
        this.viewer.onInput(task);
        panes.get(task)?.session?.press(bytes);
        return null;
      },
    };
  }

  async #greet({ version, taskFile, pid }: Params<'hello'>): Promise<null> {
    const { place, ledger } = this.#host.engine.desk;
    if (version !== PROTOCOL_VERSION)
      throw refusal(
        'the running supervisor is of another version of agentdeck',
        `end it with "kill ${process.pid}"; its work is kept, and the next command carries on`,
      );
    if (taskFile !== null && taskFile !== place.taskFile)
      throw badInput(
        `the supervisor is working from ${place.taskFileName}`,
        'leave out --tasks, or finish that work and close its decks first',
      );
    this.#greeted = true;
    this.#fromTask ??= taskBehind(pid, ledger);
    // The person may have committed in a worktree a moment ago.
    await Promise.race([this.#host.engine.lookout.look(), sleep(FRESH_FORECAST_MS, null, { ref: false })]);
    return null;
  }
}
