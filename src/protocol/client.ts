import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { type Problem, refusal, UserError } from '../errors.ts';
import { writeNow } from '../system/write-now.ts';
import type { Frame } from '../terminal/viewport.ts';
import type { Happening, Message, Method, Notice, Params, Result } from './messages.ts';
import type { Snapshot } from './snapshot.ts';
import { onMessages, toLine, toLineWithinLimit } from './wire.ts';

interface ClientEvents {
  snapshot: [Snapshot];
  happening: [Happening];
  notice: [Notice];
  frame: [task: string, serial: number, frame: Frame];
  goodbye: [];
  close: [];
}

export class Client extends EventEmitter<ClientEvents> {
  readonly #socket: Socket;
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #nextId = 1;
  #snapshot: Snapshot | null = null;
  closed = false;
  /** The supervisor was told to stop, as opposed to having crashed. */
  #saidGoodbye = false;
  #lastWords: Problem | null = null;

  constructor(socket: Socket) {
    super();
    this.#socket = socket;
    // The supervisor is our own program and has checked our version, so its messages are taken as typed.
    onMessages(socket, (message) => this.#receive(message as Message));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.closed = true;
      for (const { reject } of this.#waiting.values()) reject(this.lostError());
      this.emit('close');
    });
  }

  /** The latest. The first comes before the answer to `hello`. */
  get snapshot(): Snapshot {
    if (this.#snapshot === null) throw new Error('the supervisor has sent no snapshot');
    return this.#snapshot;
  }

  async ask<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    if (this.closed) throw this.lostError();
    const id = this.#nextId++;
    this.#socket.write(toLineWithinLimit({ id, method, params }, 'the request'));
    return new Promise((resolve, reject) =>
      this.#waiting.set(id, { resolve: (result) => resolve(result as Result<M>), reject }),
    );
  }

  tell<M extends Method>(method: M, params: Params<M>): void {
    if (!this.closed) writeNow(this.#socket, toLine({ method, params }));
  }

  /** The first snapshot, from the current one on, that passes the test. */
  until(test: (snapshot: Snapshot) => boolean): Promise<Snapshot> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        const passed = test(this.snapshot);
        if (!passed && !this.closed) return;
        this.off('snapshot', look).off('close', look);
        if (passed) resolve(this.snapshot);
        else reject(this.lostError());
      };
      this.on('snapshot', look).on('close', look);
      look();
    });
  }

  close(): void {
    this.#socket.destroy();
  }

  lostError(): UserError {
    if (this.#saidGoodbye)
      return refusal('the supervisor was stopped', 'all work is kept; "agentdeck run --yes" carries on');
    const why = this.#lastWords;
    return refusal(
      `the supervisor ended unexpectedly${why ? `: ${why.message}` : ''}`,
      why?.hint ?? 'all work is kept, and carries on when you run the command again',
    );
  }

  #receive(message: Message): void {
    if (message.type === 'frame') this.emit('frame', message.task, message.serial, message.frame);
    else if (message.type === 'happening') this.emit('happening', message.happening);
    else if (message.type === 'notice') this.emit('notice', message.notice);
    else if (message.type === 'failure' && message.id === 0) this.#lastWords = message.problem;
    else if (message.type === 'goodbye') {
      this.#saidGoodbye = true;
      this.emit('goodbye');
    } else if (message.type === 'snapshot') {
      this.#snapshot = message.snapshot;
      this.emit('snapshot', message.snapshot);
    } else {
      const waiting = this.#waiting.get(message.id);
      this.#waiting.delete(message.id);
      if (message.type === 'answer') waiting?.resolve(message.result);
      else waiting?.reject(new UserError(message.problem));
    }
  }
}
