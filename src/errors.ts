export const EXIT = { ok: 0, refused: 1, badInput: 2, interrupted: 130 } as const;

/** An error as it crosses the socket or is shown. */
export interface Problem {
  message: string;
  hint: string | null;
  exitCode: number;
}

/** Something the person can put right. It is shown with its next step and without a stack trace. */
export class UserError extends Error implements Problem {
  readonly hint: string | null;
  readonly exitCode: number;

  constructor({ message, hint, exitCode }: Problem) {
    super(message);
    this.hint = hint;
    this.exitCode = exitCode;
  }
}

/** Bad usage, task file or configuration. */
export function badInput(message: string, hint: string): UserError {
  return new UserError({ message, hint, exitCode: EXIT.badInput });
}

/** A sound request that cannot be carried out as things stand. */
export function refusal(message: string, hint: string | null = null): UserError {
  return new UserError({ message, hint, exitCode: EXIT.refused });
}

export const DISK_FULL_HINT = 'free some space; all work is kept';

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === 'ENOSPC' || errorCode(error) === 'EDQUOT';
}

export function problemOf(error: unknown): Problem {
  if (error instanceof UserError) return { message: error.message, hint: error.hint, exitCode: error.exitCode };
  if (isDiskFull(error)) return { message: 'the disk is full', hint: DISK_FULL_HINT, exitCode: EXIT.refused };
  return { message: error instanceof Error ? error.message : String(error), hint: null, exitCode: EXIT.refused };
}

/** What is wrong and what to do, as one sentence. */
export function explained(error: unknown): string {
  const { message, hint } = problemOf(error);
  return hint === null ? message : `${message}; ${hint}`;
}

/** The `code` of a Node system error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Something outside the repository is wrong, such as the network or a login. Work waits for it, and spends no retry. */
export class Trouble extends UserError {
  /** When a rate limit ends, if that is known. */
  readonly until: number | null;

  constructor(message: string, hint: string, until: number | null = null) {
    super({ message, hint, exitCode: EXIT.refused });
    this.until = until;
  }
}
