import { EventEmitter } from 'node:events';
import type { AgentSession } from '../agents/session.ts';
import type { Size } from '../terminal/emulator.ts';
import { DARK_THEME, type Theme } from '../terminal/queries.ts';
import { Screen } from '../terminal/screen.ts';

/** An agent, or the person's own shell. */
export type Occupier = Pick<AgentSession, 'reading' | 'since' | 'pid' | 'obstacle' | 'press' | 'send'> & {
  on(event: 'change', listener: () => void): unknown;
};

export interface Pane {
  screen: Screen;
  /** Null while it shows set-up or checks, or an agent that has ended. */
  session: Occupier | null;
}

/** The screens of running tasks. */
export class Panes extends EventEmitter<{ change: [task: string]; session: [task: string] }> {
  readonly #panes = new Map<string, Pane>();
  readonly #sizes = new Map<string, Size>();
  /** For a pane that no deck has shown yet: it is likely to get the size that the last one did. */
  #likelySize: Size = { columns: 120, rows: 40 };
  theme: Theme = DARK_THEME;

  get(task: string): Pane | undefined {
    return this.#panes.get(task);
  }

  /** A blank screen in place of the task's last one, so that no program inherits another's modes or words. */
  open(task: string): Pane {
    this.close(task);
    const pane = { screen: new Screen(this.#sizes.get(task) ?? this.#likelySize, () => this.theme), session: null };
    pane.screen.on('change', () => this.emit('change', task));
    this.#panes.set(task, pane);
    this.emit('change', task);
    return pane;
  }

  /** Says which agent is in the pane. `session` is emitted now, and whenever that agent's reading changes. */
  attach(task: string, session: Occupier | null): void {
    const pane = this.#panes.get(task);
    if (pane) pane.session = session;
    session?.on('change', () => this.emit('session', task));
    this.emit('session', task);
  }

  close(task: string): void {
    this.#panes.get(task)?.screen.removeAllListeners('change');
    this.#panes.delete(task);
  }

  resize(task: string, size: Size): void {
    this.#sizes.set(task, size);
    this.#likelySize = size;
    this.#panes.get(task)?.screen.resize(size);
  }
}
