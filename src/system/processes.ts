import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** Differs between two processes that had the same pid. */
  started: string;
}

const HAS_PROC = process.platform === 'linux';

/** Every live process. Zombies have ended, so they are left out. */
export function listProcesses(): ProcessEntry[] {
  if (!HAS_PROC) return fromPs(['-A']);
  return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? fromProc(Number(name)) : []));
}

export function findProcess(pid: number): ProcessEntry | undefined {
  return (HAS_PROC ? fromProc(pid) : fromPs(['-p', String(pid)]))[0];
}

/** The pids among `entries` whose environment has `variable`, or whose file lock limit is `limit`. */
export function processesWith(entries: readonly ProcessEntry[], variable: string, limit: number): number[] {
  if (!HAS_PROC) {
    const lines = ps(['-A', '-E', '-ww', '-o', 'pid=,command=']);
    return lines.filter((line) => line.split(' ').includes(variable)).map((line) => Number.parseInt(line, 10));
  }
  const hasLimit = new RegExp(`^Max file locks +${limit} `, 'm');
  return entries
    .map(({ pid }) => pid)
    .filter((pid) => hasLimit.test(readProc(pid, 'limits')) || readProc(pid, 'environ').split('\0').includes(variable));
}

function fromProc(pid: number): ProcessEntry[] {
  const stat = readProc(pid, 'stat');
  // The name before it may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, parent, group] = fields;
  const started = fields[19];
  return started === undefined || state === 'Z' ? [] : [{ pid, parent: Number(parent), group: Number(group), started }];
}

function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    // It has just ended, or is another user's.
    return '';
  }
}

function fromPs(selection: string[]): ProcessEntry[] {
  return ps([...selection, '-o', 'pid=,ppid=,pgid=,state=,lstart=']).flatMap((line) => {
    const [pid, parent, group, state, ...started] = line.trim().split(/\s+/);
    return !state || state.startsWith('Z')
      ? []
      : [{ pid: Number(pid), parent: Number(parent), group: Number(group), started: started.join(' ') }];
  });
}

function ps(args: string[]): string[] {
  try {
    return execFileSync('/bin/ps', args, {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
      env: { LC_ALL: 'C', TZ: 'UTC' },
    }).split('\n');
  } catch {
    // ps fails when nothing matches.
    return [];
  }
}
