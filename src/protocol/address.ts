// How a client finds the one supervisor of a repository, and how a supervisor makes sure that it is the one.
import { linkSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { errorCode } from '../errors.ts';
import { readIfExists } from '../system/files.ts';
import { findProcess } from '../system/processes.ts';
import { PROTOCOL_VERSION } from './messages.ts';

export interface Address {
  pid: number;
  started: string;
  /** Null until it listens. */
  socket: string | null;
  protocol: number;
}

/** Every version reads every other's, so fields are only ever added. */
interface Lock extends Address {
  /** The state folder's path and inode. A lock that matches neither came with a copy of the repository. */
  home: [string, number];
}

const LOCK = /^supervisor\.(\d+)\.lock$/;

export function stateFolder(commonDir: string): string {
  return path.join(commonDir, 'agentdeck');
}

/** The supervisor that holds the lock, if it is alive. */
export function findSupervisor(folder: string): Address | null {
  return liveHolder(folder, latestLock(folder));
}

/**
 * Takes the lock, or returns null if a live supervisor has it. Returns a way to publish the socket.
 * A dead holder's lock is never removed, as two newcomers could both do that; the next number is taken instead.
 */
export function takeLock(folder: string): ((socket: string | null) => void) | null {
  const latest = latestLock(folder);
  if (liveHolder(folder, latest)) return null;
  const draft = path.join(folder, `supervisor.${process.pid}.draft`);
  const started = findProcess(process.pid)?.started ?? '';
  const lock: Lock = {
    pid: process.pid,
    started,
    socket: null,
    protocol: PROTOCOL_VERSION,
    home: [folder, statSync(folder).ino],
  };
  const write = (socket: string | null): void =>
    writeFileSync(draft, JSON.stringify({ ...lock, socket }), { mode: 0o600 });
  try {
    write(null);
    linkSync(draft, lockFile(folder, latest + 1));
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return null;
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
  if (latestLock(folder) !== latest + 1) return null;
  for (const number of lockNumbers(folder)) if (number <= latest) rmSync(lockFile(folder, number), { force: true });
  return (socket) => {
    // Relative where it can be, so that the supervisor is still found after the repository is moved.
    write(socket && path.dirname(socket) === folder ? path.basename(socket) : socket);
    renameSync(draft, lockFile(folder, latest + 1));
  };
}

function liveHolder(folder: string, number: number): Address | null {
  try {
    const {
      pid,
      started,
      socket,
      protocol = 1,
      home,
    } = JSON.parse(readIfExists(lockFile(folder, number))?.toString() ?? '{}') as Partial<Lock>;
    if (home && home[0] !== folder && home[1] !== statSync(folder).ino) return null;
    return typeof pid === 'number' && started && findProcess(pid)?.started === started
      ? { pid, started, socket: socket ? path.resolve(folder, socket) : null, protocol }
      : null;
  } catch {
    // A power cut can leave it empty.
    return null;
  }
}

function lockFile(folder: string, number: number): string {
  return path.join(folder, `supervisor.${number}.lock`);
}

function latestLock(folder: string): number {
  return Math.max(0, ...lockNumbers(folder));
}

function lockNumbers(folder: string): number[] {
  try {
    return readdirSync(folder)
      .flatMap((name) => LOCK.exec(name)?.[1] ?? [])
      .map(Number);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  }
}
